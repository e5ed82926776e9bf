"""What the LEDs show when no sender is there."""

import math
from fractions import Fraction

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .ticks import CLOCK, TICK_CYCLES


class IdlePolicy(wiring.Component):
    """Asks for the pattern once a beat, from power-up until the first good frame.

    After `seconds` with no frame arriving, `idle` says what follows: "hold" asks for nothing,
    "pattern" for the pattern again, and "black" for one blank frame.

    Ports:
        tick, beat: from `Ticks`.
        receiving: a sender's frame is arriving.
        accepted: pulses when a sender's frame is accepted as good.
        waiting: the store holds a frame that is not yet on show.
        pattern_shown: pulses when a frame of the pattern goes on show.
        draw: a frame of the pattern is wanted.
        blank: the wanted frame should have no pixels, so that the LEDs go dark.
    """

    tick: In(1)
    beat: In(1)
    receiving: In(1)
    accepted: In(1)
    waiting: In(1)
    pattern_shown: In(1)
    draw: Out(1)
    blank: Out(1)

    def __init__(self, *, idle: str, seconds: Fraction) -> None:
        self._idle, self._ticks = idle, math.ceil(seconds * CLOCK / TICK_CYCLES)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        live = Signal()  # a sender is there
        due = Signal(init=1)
        m.d.comb += self.draw.eq(due & ~live & ~self.waiting)
        # Keep asking until the pattern's frame is on show: a sender may cancel or replace it.
        m.d.sync += due.eq(self.beat & ~self.blank | due & ~self.pattern_shown)

        if self._idle != "hold":
            silence = Signal(range(self._ticks + 2))
            m.d.sync += silence.eq(Mux(self.receiving | ~live, 0, silence + self.tick))
            # Wait for one tick more, because the first may come just after the silence begins.
            with m.If(live & (silence > self._ticks)):
                m.d.sync += [live.eq(0), due.eq(1), self.blank.eq(self._idle == "black")]
        with m.If(self.accepted):
            m.d.sync += live.eq(1)
        return m
