"""The frame store's memory, addressed by pixel. There are two forms, for two kinds of RAM."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..common.block_ram import block_ram, read_port
from ..common.streams import has_room
from ..pixels import PixelFormat
from .spram import PlainRam, WordRam, junk

# In this many cycles, `SharedPortMemory` makes one read and one write, of two words each.
MEMORY_CYCLES = 4


class PixelMemory(wiring.Component):
    """Declares the ports of `DualPortMemory` and `SharedPortMemory`.

    Reads and writes never delay each other.

    A read sees every write that was taken before the read was offered. A pixel must not be
    written while a read of it is on offer.

    Ports:
        write: a pixel and its address.
        read: an address, and a tag that is handed back with the pixel.
        o: the pixel and its tag, a cycle after the read is taken.
    """

    def __init__(self, *, pixels: int, pixel_format: PixelFormat, tag: ShapeLike) -> None:
        self._pixels, self._format = pixels, pixel_format

        def of(**fields: ShapeLike) -> stream.Signature:
            return stream.Signature(data.StructLayout(fields))

        super().__init__(
            {
                "write": In(of(address=range(pixels), data=pixel_format.bits)),
                "read": In(of(address=range(pixels), tag=tag)),
                "o": Out(of(data=pixel_format.bits, tag=tag)),
            }
        )


class DualPortMemory(PixelMemory):
    """Stores pixels in block RAMs that together are a whole pixel wide. It takes almost no logic.

    It starts full of junk, so that a simulation shows any read of a pixel that was never written.
    With `zeroed`, it starts at 0, which takes no room in exported Verilog.
    """

    def __init__(
        self, *, pixels: int, pixel_format: PixelFormat, tag: ShapeLike, zeroed: bool = False
    ) -> None:
        self._zeroed = zeroed
        super().__init__(pixels=pixels, pixel_format=pixel_format, tag=tag)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        contents = [0 if self._zeroed else junk(self._format.colours)] * self._pixels
        m.submodules.frame_bytes = memory = block_ram(self._format.bits, self._pixels, contents)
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
    """Stores pixels in a 16-bit `ram`, at two accesses a pixel. Reads and writes take turns.

    | Cycle | Address prepared for the RAM | Data from the RAM |
    |-------|------------------------------|-------------------|
    | 0     | the read's first word        |                   |
    | 1     | the read's second word       |                   |
    | 2     | the write's first word       | the first word    |
    | 3     | the write's second word      | the second word   |

    The read and the write are both taken from their streams in cycle 3. If `o` is still full, the
    read is not taken, and is made again in the next round.
    """

    def __init__(
        self, *, pixels: int, pixel_format: PixelFormat, tag: ShapeLike, ram: WordRam
    ) -> None:
        self._ram = ram
        super().__init__(pixels=pixels, pixel_format=pixel_format, tag=tag)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self._ram
        write, read = self.write, self.read
        cycle = Signal(range(MEMORY_CYCLES))
        second, writes_turn = cycle
        asked = Signal()
        address = Mux(writes_turn, write.p.address, read.p.address)
        if self._format.rgbw:
            word = Cat(second, address)
            rest_to_write, rest_bytes, rest_read = write.p.data[:16], 0b11, ram.read_data
        else:
            # A pixel is a word and a half. Its red and green make a word, counted from the bottom
            # of the RAM. Its blue shares a word with its neighbour's, counted from the top.
            word = Mux(second, self._from_the_top(address[1:]), address)
            rest_to_write, rest_bytes = write.p.data[:8].replicate(2), 1 << write.p.address[:1]
            rest_read = ram.read_data.word_select(read.p.address[:1], 8)

        m.d.sync += [
            cycle.eq(cycle + 1),
            ram.addr.eq(word),
            ram.write_data.eq(Mux(second, rest_to_write, write.p.data[-16:])),
            Cat(ram.write, write.ready, read.ready).eq(0),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(cycle == 0):
            m.d.sync += asked.eq(read.valid)
        with m.If((cycle == 2) & asked & has_room(self.o)):
            m.d.sync += [self.o.p.data[-16:].eq(ram.read_data), read.ready.eq(1)]
        with m.If(read.ready):
            m.d.sync += self.o.p.data[:-16].eq(rest_read)
            m.d.sync += [self.o.p.tag.eq(read.p.tag), self.o.valid.eq(1)]
        with m.If((cycle == 2) & write.valid):
            m.d.sync += [ram.write.eq(0b11), write.ready.eq(1)]
        with m.If(write.ready):
            m.d.sync += ram.write.eq(rest_bytes)
        return m

    def _from_the_top(self, offset: Value) -> Value:
        top = self._ram.words - 1
        # If `top` is all ones, XOR gives the same as subtraction, in fewer cells.
        return top ^ offset if top & (top + 1) == 0 else top - offset


def pixel_memory(
    *,
    pixels: int,
    pixel_format: PixelFormat,
    tag: ShapeLike,
    spram: type[WordRam] | None,
    block_rams: int,
    block_bytes: int,
) -> PixelMemory:
    """Makes a memory that holds `pixels` pixels.

    It uses `spram` if that is given, or else at most `block_rams` block RAMs of `block_bytes` each.
    """
    words = -(-pixels * pixel_format.colours // 2)
    if spram:
        ram = spram(1 << ceil_log2(words))
    elif pixels <= (side_by_side := block_rams // pixel_format.colours * block_bytes):
        # Round up to a power of two if there is room. Yosys then gives each block a few bits of
        # every pixel, and needs no multiplexer to choose between blocks.
        depth = min(1 << ceil_log2(pixels), side_by_side)
        return DualPortMemory(pixels=depth, pixel_format=pixel_format, tag=tag)
    else:
        ram = PlainRam(words)
    return SharedPortMemory(pixels=pixels, pixel_format=pixel_format, tag=tag, ram=ram)
