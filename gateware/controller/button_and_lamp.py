"""The board's own button, and its lamps: the LEDs that are on the board itself."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class Button(wiring.Component):
    """Debounces a button by sampling it at each `beat`. Any bouncing is over by the next sample.

    Ports:
        pin: high while the button is down; may be asynchronous.
        beat: pulses when the button is to be sampled.
        pressed: pulses with the first `beat` that finds the button down.
    """

    pin: In(1)
    beat: In(1)
    pressed: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        down = Signal()
        was_down = Signal()
        m.submodules.pin_sync = FFSynchronizer(self.pin, down)
        with m.If(self.beat):
            m.d.sync += was_down.eq(down)
            m.d.comb += self.pressed.eq(down & ~was_down)
        return m


class Lamp(wiring.Component):
    """Stretches an event so that the eye can see it.

    Ports:
        event: a pulse lights the lamp.
        fade: slow pulses that set how long the lamp stays lit.
        lit: high from an `event` until the second `fade` after it.
    """

    event: In(1)
    fade: In(1)
    lit: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        glow = Signal(2)
        m.d.sync += glow.eq(Mux(self.event, 0b11, glow >> self.fade))
        m.d.comb += self.lit.eq(glow[0])
        return m
