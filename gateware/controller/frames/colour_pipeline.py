"""The colour stages that a design turns on, joined up."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...colour import Dither, ExtractWhite, Gamma
from ...current import CurrentLimit, CurrentMeter
from ...pixels import pixel_stream
from ..design import Design


class ColourPipeline(wiring.Component):
    """Passes pixels from `i` to `o`; with no stage on, it is only wires.

    For the current limit, each frame first passes `arriving` on its way into the store, through a
    copy of the stages. That way no time on the wire is lost to adding it up. `keep` comes with the
    `last` of a frame that was stored, `measuring` is high until its sum is known, and `take` says
    that it is the next frame on `i`. `extract` and `arriving_extract` go with their pixels.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        pixels = pixel_stream(design.colours)
        super().__init__(
            {
                "i": In(pixels),
                "extract": In(1),
                "o": Out(pixels),
                "arriving": In(pixels),
                "arriving_extract": In(1),
                "keep": In(1),
                "measuring": Out(1),
                "take": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        d = self.design
        pixels = self._shade(m, "", wiring.flipped(self.i), self.extract)
        if d.budget is not None:
            sizes = {"leds": d.leds, "colours": d.colours, "depth": d.depth}
            meter, limit = CurrentMeter(**sizes), CurrentLimit(budget=d.budget, **sizes)
            arriving = wiring.flipped(self.arriving)
            m.submodules.meter = meter
            wiring.connect(m, self._shade(m, "meter_", arriving, self.arriving_extract), meter.i)
            pixels = _through(m, "limit", pixels, limit)

            newest_total = Signal.like(meter.total)
            with m.If(meter.done & self.measuring):
                m.d.sync += [newest_total.eq(meter.total), self.measuring.eq(0)]
            with m.If(self.keep):
                m.d.sync += self.measuring.eq(1)
            with m.If(self.take):
                m.d.sync += limit.total.eq(newest_total)
        if d.dither:
            pixels = _through(m, "dither", pixels, Dither(chains=len(d.chains), colours=d.colours))
        wiring.connect(m, pixels, wiring.flipped(self.o))
        return m

    def _shade(
        self, m: Module, prefix: str, pixels: stream.Interface, extract: Value
    ) -> stream.Interface:
        d = self.design
        if d.has_curve:
            gamma = Gamma(gamma=d.gamma, balance=d.gains, depth=d.depth)
            pixels = _through(m, f"{prefix}gamma", pixels, gamma)
            beside_pixel = Signal()
            m.d.sync += beside_pixel.eq(Mux(gamma.i.ready, extract, beside_pixel))
            extract = beside_pixel
        if d.extract_white:
            white = ExtractWhite(depth=d.depth)
            pixels = _through(m, f"{prefix}white", pixels, white)
            m.d.comb += white.bypass.eq(~extract)
        return pixels


def _through(
    m: Module, name: str, pixels: stream.Interface, stage: wiring.Component
) -> stream.Interface:
    m.submodules[name] = stage
    wiring.connect(m, pixels, stage.i)
    return stage.o
