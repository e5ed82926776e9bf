"""A current limit that measures each picture itself."""

from collections.abc import Sequence

from amaranth.hdl import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.chains import Chain, total_leds
from ..common.streams import moves
from ..limiting.power import Power
from ..limiting.summer import Summer
from ..limiting.supply_limit import SupplyMeter, scaler_for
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
        m.d.sync += self.measured.eq(meter.done)
        with m.If(meter.done):
            m.d.sync += scaler.total.eq(meter.total)

        # Each pixel waits in a register, which keeps the paths to the stages before it short.
        held = Signal.like(self.i.p)
        is_held = Signal()
        m.d.comb += [self.i.ready.eq(~is_held), scaler.i.p.eq(held), meter.i.p.data.eq(held.data)]
        with m.If(~is_held):
            m.d.sync += [held.eq(self.i.p), is_held.eq(self.i.valid)]

        with m.FSM():
            with m.State("SCALE"):
                m.d.comb += scaler.i.valid.eq(is_held)
                with m.If(moves(scaler.i)):
                    m.d.sync += is_held.eq(0)
                with m.If(self.new_picture):
                    m.next = "MEASURE"
            with m.State("MEASURE"):
                m.d.comb += meter.i.valid.eq(is_held)
                with m.If(moves(meter.i) & held.last):
                    m.d.sync += held.data.eq(0)
                    m.next = "FINISH"
                with m.Elif(moves(meter.i)):
                    m.d.sync += is_held.eq(0)
            with m.State("FINISH"):  # `SupplyMeter` needs a black pixel to finish its sums
                m.d.comb += [meter.i.valid.eq(1), meter.i.p.last.eq(1)]
                with m.If(meter.i.ready):
                    m.d.sync += is_held.eq(0)
                    m.next = "SCALE"
        return m
