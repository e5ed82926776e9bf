"""Compares the times of a line's pulses with a datasheet, for the LED model."""

import math

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..chips import Chip, Limit
from ..common.counters import at_least, reached
from ..common.naming import named
from ..timing import Ruler
from .reshaper import forwarded_bit


class PulseJudge(wiring.Component):
    """Flags a time that is outside the chip's limits by more than sampling can explain.

    An LED before this one may have cut a legal bit's high, or stretched it, and the low then makes
    up the difference. So a low is not flagged if a `Reshaper` could have made it from a legal bit.

    Ports:
        rise, fall, is_one, age: from a `BitDecoder`.
        bad_high: high with `fall`, if the high that has ended is illegal.
        bad_bit: high with `rise`, if the low or the period that has ended is illegal in a frame.
    """

    def __init__(self, *, chip: Chip, ruler: Ruler, age_bits: int) -> None:
        self._chip, self._cycle = chip, ruler.cycle
        self._bits = [forwarded_bit(chip, ruler, bit) for bit in (0, 1)]
        inputs = {name: In(1) for name in ("rise", "fall", "is_one")}
        super().__init__({**inputs, "age": In(age_bits), "bad_high": Out(1), "bad_bit": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chip, age = self._chip, self.age
        period = Signal(len(age) + 1)  # cycles since the last rise; it stops at its top bit
        m.d.sync += period.eq(Mux(self.rise, 1, period + ~period[-1]))
        was_one = Signal()
        with m.If(self.fall):
            m.d.sync += was_one.eq(self.is_one)

        bad_lows = []
        for limit, bit in zip((chip.t0l, chip.t1l), self._bits, strict=True):
            may_be_stretched = Signal()
            may_be_cut = Signal()
            with m.If(self.fall):
                m.d.sync += may_be_stretched.eq(age == bit.shortest_high)
                m.d.sync += may_be_cut.eq(at_least(age, bit.longest_high))
            stretched = may_be_stretched & self._has_lasted(m, period, bit.shortest_period)
            cut = may_be_cut & ~self._has_lasted(m, period, bit.longest_period + 1)
            too_short = named(m, self._too_short(age, limit) | self._too_short(age, chip.low))
            too_long = named(m, self._too_long(age, limit) | self._too_long(age, chip.low))
            bad_lows.append(too_short & ~stretched | too_long & ~cut)

        bad_high = Mux(self.is_one, self._outside(age, chip.t1h), self._outside(age, chip.t0h))
        bad_bit = Mux(was_one, bad_lows[1], bad_lows[0]) | self._outside(period, chip.period)
        m.d.comb += [self.bad_high.eq(self.fall & bad_high), self.bad_bit.eq(self.rise & bad_bit)]
        return m

    def _has_lasted(self, m: Module, period: Signal, cycles: int) -> Value:
        """Returns `period >= cycles` from a register, which is faster than a comparison."""
        lasted = Signal()
        m.d.sync += lasted.eq(~self.rise & (lasted | reached(period, max(cycles - 1, 0))))
        return lasted

    def _too_short(self, cycles: Value, limit: Limit) -> Value:
        return ~at_least(cycles, limit.min // self._cycle) if limit.min else Const(0)

    def _too_long(self, cycles: Value, limit: Limit) -> Value:
        return at_least(cycles, math.ceil(limit.max / self._cycle) + 1) if limit.max else Const(0)

    def _outside(self, cycles: Value, limit: Limit) -> Value:
        return self._too_short(cycles, limit) | self._too_long(cycles, limit)
