"""Counts a frame's pixels, to find those that the receiver takes."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import reached


class PixelWindow(wiring.Component):
    """Tells whether the pixel that is arriving is among the `take` after the first `skip`.

    With `take` None, the window has no end.

    Ports:
        advance: a pixel is complete. The outputs still describe that pixel in this cycle.
        restart: the next pixel is a frame's first.
        inside: the pixel is in the window.
        final: with `inside`, the pixel is the window's last.
        beyond: the pixel comes after the window.
    """

    def __init__(self, *, skip: int, take: int | None) -> None:
        self._skip, self._take = skip, take
        outputs = {name: Out(1) for name in ("inside", "final", "beyond")}
        super().__init__({"advance": In(1), "restart": In(1), **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        skip, take = self._skip, self._take
        # The count may wrap around in a long frame, because the flags stay set. These two need no
        # `rst`, as `restart` comes before the first pixel.
        count = Signal(range(skip + (take or 0)), reset_less=True)
        begun = Signal(reset_less=True)
        m.d.comb += self.inside.eq((begun if skip else 1) & ~self.beyond)
        m.d.sync += count.eq(Mux(self.restart, 0, count + self.advance))
        if skip:
            skipped = self.advance & reached(count, skip - 1)
            m.d.sync += begun.eq((begun | skipped) & ~self.restart)
        if take is not None:
            m.d.comb += self.final.eq(reached(count, skip + take - 1))
            m.d.sync += self.beyond.eq((self.beyond | self.advance & self.final) & ~self.restart)
        return m
