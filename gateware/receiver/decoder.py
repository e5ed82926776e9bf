"""Decodes a line's pulses into bits and resets."""

import math
from fractions import Fraction

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..chips import Chip
from ..common.counters import reached
from ..timing import nearest
from ..units import InputError, show_hertz, show_time
from .delay import delayed

USUAL_SAMPLE = Fraction(50)  # ns; short enough where a datasheet gives no better guide


def check_sampling(what: str, chip: Chip, cycle: Fraction, longest_cycle: Fraction) -> None:
    """Refuses a `cycle` that is over `longest_cycle`, or too long to tell a 0 from a 1."""
    assert chip.t0h.max and chip.t1h.min
    # Sampling can lengthen a 0 and shorten a 1 by up to a cycle each.
    gap = chip.t1h.min - chip.t0h.max
    longest_cycle = min(gap / 2 or USUAL_SAMPLE, longest_cycle)
    if cycle > longest_cycle:
        raise InputError(
            f"{what} cannot sample every {show_time(cycle)}; "
            f"use a clock of {show_hertz(math.ceil(1000 / longest_cycle) * 10**6)} or more"
        )


def safe_threshold(chip: Chip, cycle: Fraction, wanted: int) -> int:
    """Returns the threshold nearest to `wanted` cycles that reads every legal high correctly."""
    assert chip.t0h.max and chip.t1h.min
    if chip.t0h.max == chip.t1h.min:  # then no threshold does
        return wanted
    longest_zero, shortest_one = math.ceil(chip.t0h.max / cycle), chip.t1h.min // cycle
    return nearest(range(longest_zero + 1, shortest_one + 1), Fraction(wanted))


class BitDecoder(wiring.Component):
    """Times a line's pulses. A high of `threshold` cycles or more is a 1.

    Ports:
        level: the line, already synchronized.
        rise, fall: high in the first cycle after each edge.
        is_one: with `fall`, the bit that has just ended.
        age: the cycles since the last edge, up to one more than `latch_after`.
        reset: high for one cycle, when the line has been low for `latch_after` cycles and still is.
    """

    def __init__(self, *, threshold: int, latch_after: int) -> None:
        self._threshold, self._latch_after = threshold, latch_after
        flags = {name: Out(1) for name in ("rise", "fall", "is_one", "reset")}
        super().__init__({"level": In(1), "age": Out(range(latch_after + 2)), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        before = delayed(m, self.level, 1)
        # These two and `is_one` follow `age`. Registers are smaller and faster than comparisons.
        is_due = Signal()  # `age` has reached `latch_after`
        counting = Signal()  # `age` has not passed it
        m.d.comb += [
            self.rise.eq(self.level & ~before),
            self.fall.eq(~self.level & before),
            self.reset.eq(~self.level & ~before & is_due & counting),
        ]
        with m.If(self.level != before):
            m.d.sync += [self.age.eq(1), self.is_one.eq(0), is_due.eq(0), counting.eq(1)]
        with m.Else():
            m.d.sync += [
                self.age.eq(self.age + counting),
                self.is_one.eq(self.is_one | reached(self.age, self._threshold - 1)),
                is_due.eq(is_due | reached(self.age, self._latch_after - 1)),
                counting.eq(~is_due),
            ]
        return m
