"""Test patterns, written to the frame store as a sender's frames are."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import wrapping
from ..pixels import join
from .design import Design
from .frames.scan import lookup
from .frames.store import frame_writes

_DIM = 16


class Patterns(wiring.Component):
    """Writes a frame after `draw`, which is empty with `blank`. `cancel` abandons it silently.

    The first pattern shows red, green and blue on LEDs 0 to 2, and the chain's number in white on
    LEDs 3 to 7, in binary, lowest bit first. `next` steps to all red, all green and all blue.
    On each, every 16th LED is brighter or lit, and these move away from LED 0.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        super().__init__(
            {
                "draw": In(1),
                "blank": In(1),
                "cancel": In(1),
                "next": In(1),
                "active": Out(1),
                "o": Out(frame_writes(design.colours)),
            }
        )

    def _level(self, light: int) -> int:
        """The value that the gamma curve turns into `light`."""
        return round(255 * (light / 255) ** (1 / self.design.gamma))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        d, out = self.design, self.o
        chain = Signal(range(len(d.chains)))
        led = Signal(range(max(c.leds for c in d.chains)))
        pattern = Signal(2)
        position = Signal(4)
        beat = Signal(3)
        with m.If(self.next):
            m.d.sync += pattern.eq(pattern + 1)

        digit = (led < 8) & (chain << 3).bit_select(led[:3], 1)
        marked = Cat(Mux(pattern == 0, (led == n) | digit, pattern == n + 1) for n in range(3))
        moving = led[:4] == position
        # The dot is dimmer than a digit, so that it cannot be misread as one.
        on = Mux(moving, self._level(2 * _DIM), self._level(_DIM))
        off = Mux(moving & (marked == 0), self._level(_DIM // 4), 0)
        pixel = join([Const(0, 8) | Mux(lit, on, off) for lit in marked])
        m.d.comb += [out.data[-24:].eq(pixel), out.small.eq(1)]

        m.d.sync += [Cat(out.start, out.pixel, out.commit).eq(0), beat.eq(beat + 1)]
        with m.If(self.cancel):
            m.d.sync += self.active.eq(0)
        with m.Elif(~self.active):
            m.d.sync += [chain.eq(0), led.eq(0), beat.eq(0)]
            m.d.sync += [self.active.eq(self.draw), out.start.eq(self.draw)]
        with m.Elif(out.commit):
            m.d.sync += [self.active.eq(0), position.eq(position + 1)]
        with m.Elif(beat == 0):
            m.d.sync += [out.pixel.eq(~self.blank), out.commit.eq(self.blank)]
        with m.Elif(beat == 5):
            m.d.sync += [beat.eq(0), led.eq(led + 1)]
            with m.If(led == lookup((c.leds - 1 for c in d.chains), chain)):
                m.d.sync += [led.eq(0), chain.eq(wrapping(chain, len(d.chains)))]
                m.d.sync += out.commit.eq(chain == len(d.chains) - 1)
        return m
