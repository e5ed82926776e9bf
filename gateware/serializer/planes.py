"""From pixels to bit planes: one bit for every chain at a time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ..common.block_ram import block_ram, read_port
from ..common.counters import reached, stepping
from ..common.naming import named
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
        # These are all loaded while nothing is on offer, and so need no reset.
        index = Signal.like(self.index, reset_less=True)
        final = Signal(reset_less=True)
        bits = Signal(len(self.i.p.data), reset_less=True)
        last = Signal(reset_less=True)
        m.d.comb += [
            self.i.ready.eq(~self.o.valid),
            self.o.p.data.eq(bits[-self.step :]),
            self.o.p.last.eq(last & final),
            self.index.eq(index),
            self.final.eq(final),
        ]
        m.d.sync += index.eq(index + self.o.ready)
        # Loading whether or not a pixel is offered keeps `valid` out of the wide enable.
        with m.If(~self.o.valid):
            m.d.sync += [
                bits.eq(self.i.p.data),
                last.eq(self.i.p.last),
                self.o.valid.eq(self.i.valid),
                index.eq(0),
                final.eq(0),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [
                bits[self.step :].eq(bits),
                final.eq(reached(index, self.slices - 2)),
                self.o.valid.eq(~final),
            ]
        return m


def most_chains(timing: Timing, bits: int, pixel_cycles: int = 0) -> int:
    """How many get their pixel in the time of a row, from a source that takes `pixel_cycles`."""
    own_cycles = bits // 8 + 1
    return max((bits - 1) * timing.period // max(pixel_cycles, own_cycles), 1)


def start_cycles(chains: int) -> int:
    """The longest that an idle serializer takes to begin a frame that is all in. It is proved."""
    return 10 * chains + 10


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
        # Rows written and rows read. The low bit of each is the half of the memory that it is at.
        rows_in = Signal(2)
        rows_out = Signal(2)
        ends_frame = Signal(2, reset_less=True)
        self._write_rows(m, rows_in, rows_out, ends_frame)
        self._read_planes(m, rows_in, rows_out, ends_frame)
        return m

    def _write_rows(self, m: Module, rows_in: Signal, rows_out: Signal, ends_frame: Signal) -> None:
        slicer = self.slicer
        write = self.memory.write_port(granularity=1)
        chain = Signal(range(self.chains))
        padding = Signal()
        lane_bits = exact_log2(self.lanes)
        group = Signal(range(self.groups))
        room = named(m, rows_in ^ rows_out != 2)
        m.d.comb += [
            self.i.ready.eq(slicer.i.ready & room & ~padding),
            slicer.i.valid.eq(self.i.valid & room | padding),
            slicer.i.p.eq(self.i.p),
            slicer.o.ready.eq(1),
            group.eq(chain[lane_bits:]),
            write.addr.eq(Cat(group, slicer.index, rows_in[0])),
            write.data.eq(Mux(padding, 0, slicer.o.p.data).replicate(self.lanes)),
            write.en.eq(slicer.o.valid << chain[:lane_bits]),
        ]
        pixel_ends = named(m, slicer.o.valid & slicer.final)
        row_ends = named(m, pixel_ends & reached(chain, self.chains - 1))
        ended = named(m, padding | pixel_ends & slicer.o.p.last)
        m.d.sync += [
            chain.eq(stepping(chain, self.chains, pixel_ends)),
            padding.eq(ended & ~row_ends),
            rows_in.eq(rows_in + row_ends),
        ]
        with m.If(row_ends):
            m.d.sync += ends_frame.bit_select(rows_in[0], 1).eq(ended)

    def _read_planes(
        self, m: Module, rows_in: Signal, rows_out: Signal, ends_frame: Signal
    ) -> None:
        read = read_port(m, self.memory)
        bit = Signal(range(self.bits))
        word = Signal(range(self.groups))
        plane = Signal(self.groups * self.lanes, reset_less=True)
        fetched = Signal()
        arriving = Signal()
        final_bit = named(m, reached(bit, self.bits - 1))
        step_bits = exact_log2(self.step)

        fetching = named(m, (rows_in != rows_out) & ~fetched)
        taken = self.o.ready
        row_taken = named(m, taken & final_bit)
        m.d.comb += [
            read.addr.eq(Cat(word, bit[step_bits:], rows_out[0])),
            self.o.p.data.eq(plane),
            self.o.p.last.eq(final_bit & ends_frame.bit_select(rows_out[0], 1)),
        ]
        m.d.sync += [
            arriving.eq(fetching),
            word.eq(stepping(word, self.groups, fetching)),
            fetched.eq((fetched | fetching & reached(word, self.groups - 1)) & ~taken),
            self.o.valid.eq(fetched & ~taken),
            bit.eq(Mux(row_taken, 0, bit + taken)),
            rows_out.eq(rows_out + row_taken),
        ]
        with m.If(arriving):
            column = [read.data[n].bit_select(~bit[:step_bits], 1) for n in range(self.lanes)]
            m.d.sync += plane.eq(Cat(plane[self.lanes :], column))
