"""Adalight's greeting, for the programs that wait for it."""

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..ticks import CLOCK, TICK_CYCLES

GREETING = b"Ada\n"
# A board that detects the baud rate sends its greeting at this rate, as Adafruit's sketch does.
GREETING_BAUD = 115_200
GREETING_TICKS = round(CLOCK / TICK_CYCLES)


class Greeter(wiring.Component):
    """Puts `GREETING` in a stream of answers: at power-up, and after each second of silence.

    Ports:
        i: the bytes of status answers. They wait while a greeting is sent.
        o: to the transmitter.
        heard: the port is in use, so the second of silence starts again.
        tick: from `Ticks`.
        greeting: high until the greeting's last byte has left the transmitter.
    """

    i: In(stream.Signature(8))
    o: Out(stream.Signature(8))
    heard: In(1)
    tick: In(1)
    greeting: Out(1, init=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ticks = Signal(range(GREETING_TICKS + 1))
        sent = Signal(range(len(GREETING) + 1))
        is_due = ticks == GREETING_TICKS
        m.d.sync += ticks.eq(Mux(self.heard | self.i.valid | is_due, 0, ticks + self.tick))
        with m.If(self.greeting):
            m.d.comb += [
                self.o.p.eq(Const(int.from_bytes(GREETING, "little"), 32).word_select(sent[:2], 8)),
                self.o.valid.eq(sent != len(GREETING)),
            ]
            with m.If(self.o.ready):
                m.d.sync += [sent.eq(sent + 1), self.greeting.eq(self.o.valid)]
        with m.Else():
            wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
            m.d.sync += [sent.eq(0), self.greeting.eq(is_due & ~self.i.valid)]
        return m
