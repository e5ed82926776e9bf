"""Adding a frame up on its way into the store, so that the wire never waits for the sum."""

from collections.abc import Sequence

from amaranth.hdl import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.streams import moves
from ...current import CurrentMeter
from ..chains import Chain, StripWalk
from ..writes import Op, passes, write_stream
from .shade import Shade


class Tally(wiring.Component):
    """Passes frames on, and gives each COMMIT the sum of the light that the frame will make.

    `shade` is a twin of the one that the pixels will pass on their way out. Pixels past the last
    chain's end do not count.

    Ports:
        i: frames.
        o: the same, a cycle later. A COMMIT waits up to four more for its `total`.
    """

    def __init__(
        self, *, chains: Sequence[Chain], colours: int, depth: int, shade: Shade, spare_ram: bool
    ) -> None:
        leds = sum(chain.leds for chain in chains)
        self._shade, self._meter = shade, CurrentMeter(leds=leds, colours=colours, depth=depth)
        self._walk = StripWalk(chains=chains, spare_ram=spare_ram)
        totalled = write_stream(colours, len(self._meter.total))
        super().__init__({"i": In(write_stream(colours)), "o": Out(totalled)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shade, meter, walk, item = self._shade, self._meter, self._walk, self.i.p
        starts = Signal()
        # What is left of a frame that never ended must not count towards the next.
        m.submodules.shade = ResetInserter(starts)(shade)
        m.submodules.meter = ResetInserter(starts)(meter)
        m.submodules.walk = walk
        wiring.connect(m, shade.o, meter.i)
        has_white = Signal()
        past_end = Signal()
        is_pixel, is_commit = (item.op == Op.PIXEL) & ~past_end, item.op == Op.COMMIT
        m.d.comb += [
            *(self.o.p[name].eq(item[name]) for name, _ in item.shape() if name != "total"),
            self.i.ready.eq(moves(self.o)),
            starts.eq(passes(self.o, Op.START)),
            walk.restart.eq(starts),
            walk.advance.eq(passes(self.o, Op.PIXEL)),
            # A COMMIT goes through as a black pixel, which ends the meter's frame.
            shade.i.p.last.eq(is_commit),
            shade.i.p.rgbw.eq(walk.rgbw),
            shade.i.p.has_white.eq(has_white),
        ]
        with m.If(~is_commit):
            m.d.comb += shade.i.p.data.eq(item.data)
        with m.If(starts):
            m.d.sync += [has_white.eq(item.has_white), past_end.eq(0)]
        with m.Elif(walk.advance & walk.final):
            m.d.sync += past_end.eq(1)

        with m.FSM():
            with m.State("COUNT"), m.If(self.i.valid):
                m.d.comb += shade.i.valid.eq(is_pixel | is_commit)
                with m.If(is_commit & shade.i.ready):
                    m.next = "SUM"
                with m.Elif(~shade.i.valid | shade.i.ready):
                    m.next = "PASS"
            with m.State("SUM"), m.If(meter.done):
                m.d.sync += self.o.p.total.eq(meter.total)
                m.next = "PASS"
            with m.State("PASS"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "COUNT"
        return m
