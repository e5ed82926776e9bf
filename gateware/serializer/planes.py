"""From pixels to bit planes: one bit for every chain at a time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ..common.block_ram import block_ram, read_port
from ..common.counters import wrapping
from ..pixels import pixel_stream
from ..timing import ClockError, Timing
from ..units import show_hertz


def plane_stream(width: int) -> stream.Signature:
    """`last` is set on a frame's final plane. The consumer raises `ready` only while `valid`."""
    return stream.Signature(data.StructLayout({"data": width, "last": 1}))


class Slicer(wiring.Component):
    """Gives each pixel out `step` bits at a time, top bits first. Loading takes one cycle.

    With a step of 1, its slices are the planes of a single chain.

    Ports:
        i: pixels.
        o: slices.
        index, final: which slice of its pixel is on offer, and whether it is the last.
    """

    def __init__(self, *, colours: int, step: int) -> None:
        self.step, self.slices = step, 8 * colours // step
        super().__init__(
            {
                "i": In(pixel_stream(colours)),
                "o": Out(plane_stream(step)),
                "index": Out(range(self.slices)),
                "final": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Signal(len(self.i.p.data), reset_less=True)
        last = Signal(reset_less=True)
        m.d.comb += [
            self.i.ready.eq(~self.o.valid),
            self.o.p.data.eq(bits[-self.step :]),
            self.o.p.last.eq(last & self.final),
        ]
        # Loading whether or not a pixel is offered keeps `valid` out of the wide enable.
        with m.If(~self.o.valid):
            m.d.sync += [
                bits.eq(self.i.p.data),
                last.eq(self.i.p.last),
                self.o.valid.eq(self.i.valid),
                self.index.eq(0),
                self.final.eq(0),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [
                bits[self.step :].eq(bits),
                self.index.eq(self.index + 1),
                self.final.eq(self.index == self.slices - 2),
                self.o.valid.eq(~self.final),
            ]
        return m


def most_chains(timing: Timing, bits: int, pixel_cycles: int = 0) -> int:
    """How many get their pixel in the time of a row, from a source that takes `pixel_cycles`."""
    own_cycles = bits // 8 + 1
    return max((bits - 1) * timing.period // max(pixel_cycles, own_cycles), 1)


def row_block_rams(timing: Timing, chains: int, bits: int) -> int:
    """The most that the two rows take. A block is 16 bits wide, and takes any mask of them."""
    if chains == 1:
        return 0
    lanes, step = _tile(timing, chains, bits)
    return -(-lanes * step // 16) * -(-_depth(chains, bits, lanes, step) // 256)


def _depth(chains: int, bits: int, lanes: int, step: int) -> int:
    return 2 << ceil_log2(-(-chains // lanes)) + ceil_log2(bits // step)


def _reads(timing: Timing) -> int:
    """A plane is fetched between the end of a 0's high and the next rise, less the RAM's delay."""
    return timing.period - timing.t0h - 2


def check_chains(timing: Timing, chains: int, bits: int) -> None:
    most = most_chains(timing, bits) if _reads(timing) >= 1 else 1
    if chains > most:
        raise ClockError(
            f"a {show_hertz(timing.clock)} clock can feed at most {most} of the {chains} chains",
            "; use a faster clock or fewer chains",
        )


def _tile(timing: Timing, chains: int, bits: int) -> tuple[int, int]:
    """The chains, and the bits of each, that one word of the row memory must hold."""
    check_chains(timing, chains, bits)
    lanes = 1 << ceil_log2(-(-chains // _reads(timing)))
    return lanes, 4 if chains <= most_chains(timing, bits, bits // 4 + 1) else 8


class Transposer(wiring.Component):
    """Turns rows of pixels into planes, through a memory of two rows.

    A word is a tile of a few bits from each of a few chains. A pixel is then written, and a
    plane read, in a few cycles each, and a chain costs one flip-flop here instead of 24.

    Ports:
        i: pixels. After a `last` in mid-row, the remaining chains get a black one.
        o: planes. A row's first is offered once the whole row is in; the others are never late.
    """

    def __init__(self, *, timing: Timing, chains: int, colours: int) -> None:
        self.chains, self.bits = chains, 8 * colours
        self.lanes, self.step = _tile(timing, chains, self.bits)
        self.groups = -(-chains // self.lanes)
        self.slicer = Slicer(colours=colours, step=self.step)
        depth = _depth(chains, self.bits, self.lanes, self.step)
        tile = data.ArrayLayout(self.step, self.lanes)
        self.memory = block_ram(tile, depth)
        super().__init__({"i": In(pixel_stream(colours)), "o": Out(plane_stream(chains))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.slicer = self.slicer
        m.submodules.memory = self.memory
        filled = Signal(2)
        ends_frame = Signal(2, reset_less=True)
        self._write_rows(m, filled, ends_frame)
        self._read_planes(m, filled, ends_frame)
        return m

    def _write_rows(self, m: Module, filled: Signal, ends_frame: Signal) -> None:
        slicer, port = self.slicer, self.memory.write_port(granularity=1)
        write_bank = Signal()
        chain = Signal(range(self.chains))
        padding = Signal()
        lane_bits = exact_log2(self.lanes)
        group = Signal(range(self.groups))
        room = ~filled.bit_select(write_bank, 1)
        m.d.comb += [
            self.i.ready.eq(slicer.i.ready & room & ~padding),
            slicer.i.valid.eq(self.i.valid & room | padding),
            slicer.i.p.eq(self.i.p),
            slicer.o.ready.eq(1),
            group.eq(chain[lane_bits:]),
            port.addr.eq(Cat(group, slicer.index, write_bank)),
            port.data.eq(Mux(padding, 0, slicer.o.p.data).replicate(self.lanes)),
            port.en.eq(slicer.o.valid << chain[:lane_bits]),
        ]
        with m.If(slicer.o.valid & slicer.final):
            ended = padding | slicer.o.p.last
            m.d.sync += chain.eq(wrapping(chain, self.chains))
            m.d.sync += padding.eq(ended)
            with m.If(chain == self.chains - 1):
                m.d.sync += [
                    padding.eq(0),
                    filled.bit_select(write_bank, 1).eq(1),
                    ends_frame.bit_select(write_bank, 1).eq(ended),
                    write_bank.eq(~write_bank),
                ]

    def _read_planes(self, m: Module, filled: Signal, ends_frame: Signal) -> None:
        port = read_port(m, self.memory)
        read_bank = Signal()
        bit = Signal(range(self.bits))
        word = Signal(range(self.groups))
        plane = Signal(self.groups * self.lanes, reset_less=True)
        fetched = Signal()
        arriving = Signal()
        final_bit = Signal()
        step_bits = exact_log2(self.step)

        fetching = filled.bit_select(read_bank, 1) & ~fetched
        m.d.comb += [
            port.addr.eq(Cat(word, bit[step_bits:], read_bank)),
            self.o.p.data.eq(plane),
            self.o.p.last.eq(final_bit & ends_frame.bit_select(read_bank, 1)),
        ]
        m.d.sync += arriving.eq(fetching)
        with m.If(fetching):
            m.d.sync += word.eq(wrapping(word, self.groups))
            m.d.sync += fetched.eq(word == self.groups - 1)
        with m.If(arriving):
            column = [port.data[n].bit_select(~bit[:step_bits], 1) for n in range(self.lanes)]
            m.d.sync += plane.eq(Cat(plane[self.lanes :], column))
            m.d.sync += self.o.valid.eq(fetched)
        with m.If(self.o.ready):
            m.d.sync += [
                self.o.valid.eq(0),
                fetched.eq(0),
                bit.eq(Mux(final_bit, 0, bit + 1)),
                final_bit.eq(bit == self.bits - 2),
            ]
            with m.If(final_bit):
                m.d.sync += filled.bit_select(read_bank, 1).eq(0)
                m.d.sync += read_bank.eq(~read_bank)
