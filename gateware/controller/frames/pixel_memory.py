"""The frame store's memory, a pixel at a time, in the two forms that the FPGAs' RAMs allow."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...common.block_ram import BLOCK_BYTES, block_ram, read_port
from ...common.streams import has_room
from .spram import PlainRam, WordRam, junk

# Two words for a read, and two for a write. It is what the slower form takes for each.
MEMORY_CYCLES = 4


class PixelMemory(wiring.Component):
    """The ports that both forms have. Neither side can hold up the other.

    A read sees every write that was taken before the read was offered. A pixel must not be
    written while a read of it is on offer.

    Ports:
        write: a pixel and its address.
        read: an address, and a tag of the user's own.
        o: the pixel and its tag, a cycle after the read is taken.
    """

    def __init__(self, *, pixels: int, colours: int, tag: ShapeLike) -> None:
        self._pixels, self._colours = pixels, colours

        def of(**fields: ShapeLike) -> stream.Signature:
            return stream.Signature(data.StructLayout(fields))

        super().__init__(
            {
                "write": In(of(address=range(pixels), data=8 * colours)),
                "read": In(of(address=range(pixels), tag=tag)),
                "o": Out(of(data=8 * colours, tag=tag)),
            }
        )


class DualPortMemory(PixelMemory):
    """Block RAMs side by side, a whole pixel wide. It needs next to no cells."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        contents = [junk(self._colours)] * self._pixels
        m.submodules.frame_bytes = memory = block_ram(8 * self._colours, self._pixels, contents)
        write, read = memory.write_port(), read_port(m, memory, enable=self.read.ready)
        m.d.comb += [
            self.write.ready.eq(1),
            write.en.eq(self.write.valid),
            write.addr.eq(self.write.p.address),
            write.data.eq(self.write.p.data),
            self.read.ready.eq(has_room(self.o)),
            read.addr.eq(self.read.p.address),
            self.o.p.data.eq(read.data),
        ]
        with m.If(self.read.ready):
            m.d.sync += [self.o.valid.eq(self.read.valid), self.o.p.tag.eq(self.read.p.tag)]
        return m


class SharedPortMemory(PixelMemory):
    """Two words of a `ram` for each pixel. Reads and writes take turns at its one port.

    | Phase | Address prepared for the RAM | Data from the RAM |
    |-------|------------------------------|-------------------|
    | 0     | the read's first word        |                   |
    | 1     | the read's second word       |                   |
    | 2     | the write's first word       | the first word    |
    | 3     | the write's second word      | the second word   |

    Both are taken in phase 3. A read that finds `o` still full is made again in the next round.
    """

    def __init__(self, *, pixels: int, colours: int, tag: ShapeLike, ram: WordRam) -> None:
        self._ram = ram
        super().__init__(pixels=pixels, colours=colours, tag=tag)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        write, read = self.write, self.read
        phase = Signal(range(MEMORY_CYCLES))
        second, writes_turn = phase
        asked = Signal()
        address = Mux(writes_turn, write.p.address, read.p.address)
        if self._colours == 4:
            word = Cat(second, address)
            rest_to_write, rest_bytes, rest_read = write.p.data[:16], 0b11, ram.read_data
        else:
            # Red and green fill the RAM from the bottom. Blues, two to a word, from the top.
            word = Mux(second, self._from_the_top(address[1:]), address)
            rest_to_write, rest_bytes = write.p.data[:8].replicate(2), 1 << write.p.address[:1]
            rest_read = ram.read_data.word_select(read.p.address[:1], 8)

        m.d.sync += [
            phase.eq(phase + 1),
            ram.addr.eq(word),
            ram.write_data.eq(Mux(second, rest_to_write, write.p.data[-16:])),
            Cat(ram.write, write.ready, read.ready).eq(0),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(phase == 0):
            m.d.sync += asked.eq(read.valid)
        with m.If((phase == 2) & asked & has_room(self.o)):
            m.d.sync += [self.o.p.data[-16:].eq(ram.read_data), read.ready.eq(1)]
        with m.If(read.ready):
            m.d.sync += self.o.p.data[:-16].eq(rest_read)
            m.d.sync += [self.o.p.tag.eq(read.p.tag), self.o.valid.eq(1)]
        with m.If((phase == 2) & write.valid):
            m.d.sync += [ram.write.eq(0b11), write.ready.eq(1)]
        with m.If(write.ready):
            m.d.sync += ram.write.eq(rest_bytes)
        return m

    def _from_the_top(self, offset: Value) -> Value:
        top = self._ram.words - 1
        # With every bit set in `top`, the subtraction needs no carry chain.
        return top ^ offset if top & (top + 1) == 0 else top - offset


def pixel_memory(
    *, pixels: int, colours: int, tag: ShapeLike, block_rams: int | None, spram: type[WordRam]
) -> PixelMemory:
    """A memory of at least `pixels`: in at most `block_rams`, or with None, in an `spram`."""
    words = -(-pixels * colours // 2)
    if block_rams is None:
        ram = spram(1 << ceil_log2(words))
    elif pixels <= (side_by_side := block_rams // colours * BLOCK_BYTES):
        # At a power of two, each block holds a few bits of every pixel, and needs no multiplexer.
        depth = min(1 << ceil_log2(pixels), side_by_side)
        return DualPortMemory(pixels=depth, colours=colours, tag=tag)
    else:
        ram = PlainRam(words)
    return SharedPortMemory(pixels=pixels, colours=colours, tag=tag, ram=ram)
