"""From a sender's values to light: the curve, and the white."""

from dataclasses import dataclass

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...colour import ExtractWhite, Gamma
from ...common.streams import moves
from ...pixels import pixel_stream


@dataclass(frozen=True, kw_only=True)
class Curve:
    """`gains` has one for each colour."""

    gamma: float
    gains: tuple[float, ...]


def unshaded_stream(colours: int) -> stream.Signature:
    """A `pixel_stream` that also says how each pixel's white is to be made."""
    fields = {
        "data": 8 * colours,
        "last": 1,
        "rgbw": 1,  # the pixel's chain has white
        "has_white": 1,  # the sender gave the white itself
    }
    return stream.Signature(data.StructLayout(fields))


class Shade(wiring.Component):
    """Applies a `curve`, and then extracts white. With neither, it is only wires.

    `mixed` says that some chains have no white, so theirs must not count towards the current.

    Ports:
        i: pixels, up to one a cycle.
        o: the same at `depth` bits a colour, a cycle later for each of the two steps.
    """

    def __init__(
        self, *, colours: int, depth: int, curve: Curve | None, extract_white: bool, mixed: bool
    ) -> None:
        self._colours, self._depth, self._curve = colours, depth, curve
        self._extract_white, self._mixed = extract_white, mixed
        super().__init__(
            {"i": In(unshaded_stream(colours)), "o": Out(pixel_stream(colours, depth))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pixels = pixel_stream(self._colours).create()
        extract = self.i.p.rgbw & ~self.i.p.has_white
        m.d.comb += [
            pixels.valid.eq(self.i.valid),
            self.i.ready.eq(pixels.ready),
            pixels.p.data.eq(self.i.p.data),
            pixels.p.last.eq(self.i.p.last),
        ]
        if self._mixed:
            m.d.comb += pixels.p.data[:8].eq(Mux(self.i.p.rgbw, self.i.p.data[:8], 0))

        if self._curve:
            gamma = Gamma(gamma=self._curve.gamma, balance=self._curve.gains, depth=self._depth)
            m.submodules.gamma = gamma
            wiring.connect(m, pixels, gamma.i)
            # A colour stage holds one pixel, so one register keeps this flag beside it.
            extract_held = Signal()
            with m.If(moves(gamma.i)):
                m.d.sync += extract_held.eq(extract)
            pixels, extract = gamma.o, extract_held
        if self._extract_white:
            m.submodules.white = white = ExtractWhite(depth=self._depth)
            wiring.connect(m, pixels, white.i)
            m.d.comb += white.bypass.eq(~extract)
            pixels = white.o
        wiring.connect(m, pixels, wiring.flipped(self.o))
        return m
