"""Shifts each chain's level out to the fan-out's shift registers."""

import math
from fractions import Fraction

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.sn74ahct595 import OUTPUTS, registers_for

BITS = len(OUTPUTS)


def fill_cycles(period: int) -> int:
    """Returns the cycles that it takes to fill a register, at `period` cycles for each bit."""
    return BITS * period


def low_and_high(period: int) -> tuple[Fraction, Fraction]:
    """Returns the cycles for which the shift clock is low, and the cycles for which it is high.

    A `period` of 1 is split evenly. In any other odd period, the high gets the extra cycle, which
    lengthens the data's hold time. The clock has a heavier load than the data, so it is more often
    late than early.
    """
    low = Fraction(period // 2 or Fraction(1, 2))
    return low, period - low


class Shifter(wiring.Component):
    """Copies `levels` to shift registers, eight to each, and latches them `latency` cycles later.

    `period` is the shift clock's period in cycles. A period of 1 needs `ddr`, which makes the
    clock for a DDR output. Outputs with no chain get the level `spare`.

    Ports:
        start: a pulse begins a copy. `levels` must then hold for `fill_cycles(period)` cycles.
        levels: each chain's level. Bit 0 goes to the first register's QA.
        data: to each register's SER. It changes as the shift clock falls.
        clock: to every SRCLK. For DDR, bit 0 is the first half of the cycle.
        latch: to every RCLK. It rises as the shift clock falls for the eighth time.
    """

    def __init__(self, *, chains: int, period: int, ddr: bool, spare: int) -> None:
        self._period, self._spare = period, spare
        self.latency = fill_cycles(period) + 1
        super().__init__(
            {
                "start": In(1),
                "levels": In(chains),
                "data": Out(registers_for(chains)),
                "clock": Out(2 if ddr else 1),
                "latch": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # `half` counts the shift clock's lows and highs. At the full rate, it counts both as one.
        full_rate = self._period == 1
        halves = BITS if full_rate else 2 * BITS
        low, high = map(math.ceil, low_and_high(self._period))
        half = Signal(range(halves))
        wait = Signal(range(high))
        filled = Signal()
        running = self.start | (half != 0) | (wait != 0)
        final_wait = high - 1 if high == low else Mux(half[0], high - 1, low - 1)
        half_ends = running & (wait == final_wait)
        with m.If(running):
            m.d.sync += wait.eq(Mux(half_ends, 0, wait + 1))

        output = ~half[-3:]  # QH first
        levels = Cat(self.levels, Const(self._spare, 1).replicate(-len(self.levels) % BITS))
        m.d.sync += [
            half.eq(half + half_ends),
            self.data.eq(
                Cat(
                    levels[at : at + BITS].bit_select(output, 1)
                    for at in range(0, len(levels), BITS)
                )
            ),
            self.clock.eq(Cat(0, running) if full_rate else half[0].replicate(len(self.clock))),
            filled.eq(half_ends & (half == halves - 1)),
            # Only the latch's rise matters, so it can stay high until halfway into the next copy.
            self.latch.eq(filled | self.latch & ~half[-1]),
        ]
        return m
