"""Between the one long strip in the frame store and the rows that the serializer takes."""

from collections.abc import Iterable

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.block_ram import block_ram, read_port, wrapping
from ...pixels import pixel_stream, reorder
from ..design import Design
from .store import READ_LATENCY, frame_reads


def lookup(values: Iterable[int], index: Value) -> Value:
    """A small table in logic, or a constant if all its entries agree."""
    table = [int(value) for value in values]
    return Const(table[0]) if len(set(table)) == 1 else Value.cast(Array(table)[index])


class Scanner(wiring.Component):
    """After `go`, reads the shown frame row by row. LEDs past a chain or the frame are black.

    `rgbw` says whether the pixel is for an RGBW chain. Where those are mixed with RGB chains, they
    get a black filler in every fourth row, for `WireOrder` to drop.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        super().__init__(
            {
                "go": In(1),
                "read": Out(frame_reads(design.leds * design.colours)),
                "o": Out(pixel_stream(design.colours)),
                "rgbw": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        d, size = self.design, self.design.colours
        chain = Signal(range(len(d.chains)))
        # Bytes from a chain's first LED; slower for RGBW chains beside RGB ones.
        row = Signal(range(d.rows * size))
        slow_row = Signal(range(d.rows * size + 1))
        on_chain = Signal()
        lit = Signal()
        step = Signal(range(size))
        coming = Signal(READ_LATENCY)

        spans = list(zip(d.starts, d.chains, strict=True))
        first = lookup((size * (at + (c.leds - 1) * c.reverse) for at, c in spans), chain)
        backwards = lookup((c.reverse for c in d.chains), chain)
        m.d.comb += self.rgbw.eq(lookup((c.has_white for c in d.chains), chain))
        slow = self.rgbw & d.mixed
        filler = row[2:4] == 3
        along = Mux(slow, slow_row, row)
        row_ends = chain == len(d.chains) - 1
        m.d.comb += self.o.p.last.eq(row_ends & (row == (d.rows - 1) * size))

        m.d.sync += coming.eq(coming << 1)
        with m.If(coming[-1]):
            m.d.sync += self.o.p.data.eq(Cat(Mux(lit, self.read.data, 0), self.o.p.data))

        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += [row.eq(0), slow_row.eq(0)]
                with m.If(self.go):
                    m.next = "AIM"
            with m.State("AIM"):
                inside = along < lookup((size * c.leds for c in d.chains), chain)
                m.d.sync += [
                    self.read.offset.eq(first + Mux(backwards, -along, along)),
                    on_chain.eq(inside & ~(slow & filler)),
                ]
                m.next = "FETCH"
            with m.State("FETCH"), m.If(self.read.granted):
                m.d.sync += [
                    lit.eq(on_chain & (self.read.offset < self.read.length)),
                    self.read.offset.eq(self.read.offset + 1),
                    step.eq(wrapping(step, size)),
                    coming[0].eq(1),
                ]
                with m.If(step == size - 1):
                    m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += self.o.valid.eq(coming == 0)
                with m.If(self.o.valid & self.o.ready):
                    m.d.sync += chain.eq(wrapping(chain, len(d.chains)))
                    with m.If(row_ends):
                        m.d.sync += row.eq(row + size)
                        m.d.sync += slow_row.eq(slow_row + Mux(filler, 0, size))
                    m.next = "AIM"
                    with m.If(self.o.p.last):
                        m.next = "IDLE"
        return m


class WireOrder(wiring.Component):
    """Gives each chain its own colour order, and cuts RGBW pixels into rows beside RGB ones."""

    def __init__(self, design: Design) -> None:
        self.design = design
        super().__init__(
            {"i": In(pixel_stream(design.colours)), "o": Out(pixel_stream(design.wire_bits // 8))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        d = self.design
        orders = sorted({c.order for c in d.chains})
        chain = Signal(range(len(d.chains)))
        ordered = Signal(8 * d.colours)
        choices = Array(reorder(self.i.p.data, order) for order in orders)
        moves = self.o.valid & self.o.ready
        m.d.comb += [
            ordered.eq(choices[lookup((orders.index(c.order) for c in d.chains), chain)]),
            self.o.p.data.eq(ordered),
            self.o.p.last.eq(self.i.p.last),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        with m.If(moves):
            m.d.sync += chain.eq(wrapping(chain, len(d.chains)))
        if not d.mixed:
            return m

        # The serializer never takes two pixels running, which gives this memory time to answer.
        m.submodules.rest = rest = block_ram(24, len(d.chains))
        write = rest.write_port()
        read = read_port(m, rest)
        row = Signal(2)
        m.d.comb += [write.addr.eq(chain), write.data.eq(ordered), write.en.eq(moves)]
        m.d.comb += read.addr.eq(chain)
        with m.If(moves & (chain == len(d.chains) - 1)):
            m.d.sync += row.eq(row + 1)
        with m.If(lookup((c.has_white for c in d.chains), chain)):
            m.d.comb += self.o.p.data.eq(Cat(ordered[8:], read.data).bit_select(row * 8, 24))
        return m
