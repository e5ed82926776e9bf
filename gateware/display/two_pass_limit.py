"""A current limit that measures each picture itself."""

from collections.abc import Sequence

from amaranth.hdl import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..controller.chains import Chain, total_leds
from ..controller.power import Power
from ..controller.supply_limit import SupplyMeter, scaler_for
from ..limiting.summer import Summer
from ..pixels import PixelFormat


class TwoPassLimit(wiring.Component):
    """Takes a new picture twice. It adds up the first pass, and scales every later one.

    Ports:
        i: pixels, in whole rows.
        o: the pixels of every pass but a first one, scaled if they are over `power`'s budget.
        new_picture: a pulse between passes says that the next one is a first pass.
        measured: high for one cycle when that pass has been added up.
    """

    def __init__(
        self, *, chains: Sequence[Chain], power: Power, pixels: PixelFormat, multipliers: bool
    ) -> None:
        self._meter = (
            SupplyMeter(chains=chains, weights=power.weights, pixels=pixels, in_rows=True)
            if power.weights
            else Summer(leds=total_leds(chains), pixels=pixels)
        )
        self._scaler = scaler_for(power, chains, pixels, multipliers=multipliers)
        super().__init__(
            {
                "i": In(pixels.stream),
                "o": Out(pixels.stream),
                "new_picture": In(1),
                "measured": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        meter, scaler = self._meter, self._scaler
        m.submodules.meter = ResetInserter(self.measured)(meter)
        m.submodules.scaler = scaler
        wiring.connect(m, scaler.o, wiring.flipped(self.o))
        m.d.comb += scaler.i.p.eq(self.i.p)
        m.d.sync += self.measured.eq(meter.done)
        with m.If(meter.done):
            m.d.sync += scaler.total.eq(meter.total)
        with m.If(meter.i.ready):
            m.d.sync += meter.i.valid.eq(0)

        with m.FSM():
            with m.State("SCALE"):
                m.d.comb += [scaler.i.valid.eq(self.i.valid), self.i.ready.eq(scaler.i.ready)]
                with m.If(self.new_picture):
                    m.next = "MEASURE"
            with m.State("MEASURE"), m.If(~meter.i.valid):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += meter.i.valid.eq(self.i.valid)
                m.d.sync += [meter.i.p.data.eq(self.i.p.data), meter.i.p.last.eq(0)]
                with m.If(self.i.valid & self.i.p.last):
                    m.next = "FINISH"
            # `SupplyMeter` needs one more pixel, a black one, to finish its sums.
            with m.State("FINISH"), m.If(~meter.i.valid):
                m.d.sync += [meter.i.valid.eq(1), meter.i.p.data.eq(0), meter.i.p.last.eq(1)]
                m.next = "SCALE"
        return m
