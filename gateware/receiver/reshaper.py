"""Sends bits on to the next LED, with highs that suit the chip.

A forwarded bit keeps its period, so whatever is taken from its high is added to its low. The high
must end before the period is known. If the datasheet limits the lows, no single length of high
suits every legal period. The output then copies the input's high, within the bounds that
`forwarded_bit` works out.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..chips import Chip, behaviour
from ..common.counters import at_least, reached
from ..common.naming import named
from ..timing import SAFE_LOW, Ruler, nearest
from .delay import delayed


@dataclass(frozen=True, kw_only=True)
class ForwardedBit:
    """How a 0 or a 1 is sent on, in cycles.

    The output's high is the input's, but at least `shortest_high` and at most `longest_high`.
    `usual_high` is the chip's own, and lies between them. A legal bit is sampled as lasting from
    `shortest_period` to `longest_period`.
    """

    usual_high: int
    shortest_high: int
    longest_high: int
    shortest_period: int
    longest_period: int


def forwarded_bit(chip: Chip, ruler: Ruler, bit: int) -> ForwardedBit:
    """Returns the narrowest bounds on the high that leave a legal low in every legal period."""
    acts, cycle = behaviour(chip), ruler.cycle
    high, low, usual = (chip.t1h, chip.t1l, acts.out1) if bit else (chip.t0h, chip.t0l, acts.out0)
    least_low = max(low.min or Fraction(0), chip.low.min or Fraction(0))
    most_low = min(low.max or acts.latch_after, chip.low.max or acts.latch_after)
    least_period = max((high.min or 0) + least_low, chip.period.min or Fraction(0))
    most_period = min(filter(None, ((high.max or acts.latch_after) + most_low, chip.period.max)))

    shortest = longest = usual
    if least_low:
        shortest = min(usual, least_period - least_low)
    # A limit of many microseconds is on pauses. That is no reason to leave long highs as they are.
    if most_low < min(Fraction(SAFE_LOW), acts.latch_after):
        longest = max(usual, most_period - most_low)

    legal = ruler.span(high)
    return ForwardedBit(
        usual_high=nearest(legal, usual / cycle),
        shortest_high=nearest(legal, shortest / cycle),
        longest_high=nearest(legal, longest / cycle),
        shortest_period=least_period // cycle,
        longest_period=math.ceil(most_period / cycle),
    )


class Reshaper(wiring.Component):
    """Sends a pulse for each one on `level`, with a high within the bounds of `zero` or of `one`.

    A pulse starts `lookahead` + 1 cycles after the input's, which may be before the input has shown
    which bit it is. So a 0 lasts at least until the input has fallen.

    Ports:
        level: the pulses to send on.
        zero_ends: high in the first cycle after a high that is shorter than `threshold`.
        dout: straight from a flip-flop.
    """

    def __init__(
        self, *, zero: ForwardedBit, one: ForwardedBit, threshold: int, lookahead: int
    ) -> None:
        self._zero, self._one = zero, one
        self._threshold, self._lookahead = threshold, lookahead
        super().__init__({"level": In(1), "zero_ends": In(1), "dout": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        late = delayed(m, self.level, self._lookahead)
        begin = named(m, late & ~delayed(m, late, 1))
        age = Signal(range(self._one.longest_high + 1), reset_less=True)  # of the output's high
        sending_one = Signal(reset_less=True)
        was_zero = Signal()
        is_zero = named(m, was_zero | self.zero_ends)  # the input's latest pulse was a 0
        m.d.sync += was_zero.eq(is_zero & ~self.level)

        zero, one = self._zero, self._one
        zero_is_over = named(
            m, at_least(age, zero.longest_high) | at_least(age, zero.shortest_high) & ~late
        )
        one_is_over = named(
            m, reached(age, one.longest_high) | at_least(age, one.shortest_high) & ~late
        )
        m.d.sync += age.eq(age + self.dout)
        with m.If(reached(age, max(self._threshold - self._lookahead, 0)) & ~is_zero):
            m.d.sync += sending_one.eq(1)
        with m.If(zero_is_over & is_zero & ~sending_one | one_is_over):
            m.d.sync += self.dout.eq(0)
        with m.If(begin):
            m.d.sync += [self.dout.eq(1), age.eq(1), sending_one.eq(0)]
        return m
