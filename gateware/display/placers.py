"""Finds the place on the canvas of each pixel that a display is given."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import at_least, reached
from ..common.naming import named
from ..common.streams import has_room, moves
from ..pixels import PixelFormat
from .canvas import stroke_stream


class OrderedPlacer(wiring.Component):
    """Places pixels that come in reading order. A picture is shown only if it has `leds` pixels.

    Ports:
        i: pixels, up to one a cycle.
        o: a stroke for each, in the same cycle.
        in_picture: a picture has begun, and has not yet ended.
        wrong_length: high for one cycle when a picture turns out to be too short or too long.
    """

    def __init__(self, *, leds: int, pixel_format: PixelFormat) -> None:
        self._leds = leds
        super().__init__(
            {
                "i": In(pixel_format.stream),
                "o": Out(stroke_stream(leds, pixel_format)),
                "in_picture": Out(1),
                "wrong_length": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        last = self.i.p.last
        address = Signal(range(self._leds))
        too_long = Signal()
        at_end = named(m, reached(address, self._leds - 1))
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
            self.o.p.address.eq(address),
            self.o.p.data.eq(self.i.p.data),
            # A wrong picture may spoil the canvas, because the next whole one replaces all of it.
            self.o.p.write.eq(1),
            self.o.p.show.eq(last & at_end & ~too_long),
        ]
        m.d.sync += self.wrong_length.eq(moves(self.i) & (last != at_end) & ~too_long)
        with m.If(moves(self.i)):
            m.d.sync += [self.in_picture.eq(~last), too_long.eq(~last & (too_long | at_end))]
            m.d.sync += address.eq(address + 1)
            with m.If(last | at_end):
                m.d.sync += address.eq(0)
        return m


class AddressedPlacer(wiring.Component):
    """Places pixels that bring their own `x` and `y`.

    Ports:
        i: points, up to one a cycle.
        o: a stroke for each, a cycle later.
        outside: high for one cycle when a point lies outside the picture. It is not drawn, but its
            `last` still counts.
    """

    def __init__(self, *, width: int, height: int, pixel_format: PixelFormat) -> None:
        self._width, self._height = width, height
        point = {"data": pixel_format.bits, "last": 1, "x": range(width), "y": range(height)}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(point))),
                "o": Out(stroke_stream(width * height, pixel_format)),
                "outside": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        point = self.i.p
        is_outside = named(m, at_least(point.x, self._width) | at_least(point.y, self._height))
        m.d.comb += self.i.ready.eq(has_room(self.o))
        m.d.sync += self.outside.eq(moves(self.i) & is_outside)
        with m.If(self.i.ready):
            m.d.sync += [
                self.o.valid.eq(self.i.valid),
                self.o.p.address.eq(point.y * self._width + point.x),
                self.o.p.data.eq(point.data),
                self.o.p.write.eq(~is_outside),
                self.o.p.show.eq(point.last),
            ]
        return m
