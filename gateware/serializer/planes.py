"""From pixels to bit planes: one bit for every chain at a time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ..common.block_ram import block_ram, read_port
from ..common.counters import wrapping
from ..pixels import pixel_stream
from ..timing import Timing
from ..units import InputError, show_hertz

ROW_BLOCK_RAMS = 2  # the most that the two rows take, for up to 32 chains


def plane_stream(width: int) -> stream.Signature:
    """`last` is set on a frame's final plane. The consumer raises `ready` only while `valid`."""
    return stream.Signature(data.StructLayout({"data": width, "last": 1}))


class Slicer(wiring.Component):
    """Gives each pixel out `step` bits at a time, top bits first. Loading takes one cycle.

    With a step of 1, its slices are the planes of a single chain.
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


def _tile(timing: Timing, chains: int, bits: int) -> tuple[int, int]:
    """The chains, and the bits of each, that one word of the row memory must hold."""
    # A plane is fetched between the end of a 0's high and the next rise, less the RAM's latency.
    reads = timing.period - timing.t0h - 2
    row = (bits - 1) * timing.period
    if reads < 1 or chains * (bits // 8 + 1) > row:
        most = max(row // (bits // 8 + 1), 1) if reads >= 1 else 1
        raise InputError(
            f"a {show_hertz(timing.clock)} clock can feed at most {most} of the {chains} chains; "
            "use a faster clock or fewer chains"
        )
    lanes = 1 << ceil_log2(-(-chains // reads))
    return lanes, 4 if chains * (bits // 4 + 1) <= row else 8


class Transposer(wiring.Component):
    """Turns rows of pixels into planes, through a memory of two rows.

    A word is a tile of a few bits from each of a few chains. A pixel is then written, and a
    plane read, in a few cycles each, and a chain costs one flip-flop here instead of 24.

    A row's first plane is offered only once the whole row is in, and the others are never late.
    After a `last` in mid-row, the remaining chains get a black pixel.
    """

    def __init__(self, *, timing: Timing, chains: int, colours: int) -> None:
        self.chains, self.bits = chains, 8 * colours
        self.lanes, self.step = _tile(timing, chains, self.bits)
        self.groups = -(-chains // self.lanes)
        self.slicer = Slicer(colours=colours, step=self.step)
        depth = 2 << ceil_log2(self.groups) + ceil_log2(self.slicer.slices)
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
