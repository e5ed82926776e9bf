"""Drives the clock and reset of `sync`, from an oscillator or from any family's PLL."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    DomainRenamer,
    Elaboratable,
    Instance,
    IOValue,
    Module,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

MHZ = 10**6
Parameters = dict[str, int]
_START_UP = Fraction(10, 10**6)  # seconds


def same_rate(a: Fraction, b: Fraction) -> bool:
    """Returns whether two rates are within 10 ppm, which is less than a crystal's error.

    A user can therefore write any rate with six digits.
    """
    return abs(a - b) <= b / 10**5


class Setting(NamedTuple):
    """A PLL's dividers, and the frequencies that they make."""

    parameters: Parameters
    detector: Fraction
    vco: Fraction
    output: Fraction


class Pll(ABC):
    """Describes the PLL of one FPGA family.

    `inputs`, `detectors`, `vcos` and `outputs` are the frequency ranges, in MHz, of its input, its
    phase detector, its VCO and its output.
    """

    inputs: tuple[float, float]
    detectors: tuple[float, float]
    vcos: tuple[int, int]
    outputs: tuple[float, float]

    @abstractmethod
    def settings(self, oscillator: Fraction, rate: Fraction) -> Iterator[Setting]:
        """Yields the settings that the dividers allow. It may skip those far from `rate`."""

    @abstractmethod
    def cell(
        self,
        parameters: Parameters,
        oscillator: Fraction,
        source: Value | IOValue,
        clock: Value,
        locked: Value,
    ) -> Instance:
        """Returns the PLL's cell, which drives `clock` and `locked`.

        `source` is its input, and `oscillator` is that input's frequency.
        """

    def references(self, oscillator: Fraction, most: int) -> Iterator[tuple[int, Fraction]]:
        """Yields each legal input divider up to `most`, with the phase detector's frequency."""
        for divider in range(1, most + 1):
            if _within(oscillator / divider, self.detectors):
                yield divider, oscillator / divider

    @cache  # noqa: B019 (each configuration asks, and there are only a few PLLs)
    def nearest(self, oscillator: Fraction, rate: Fraction) -> Setting | None:
        """Returns the legal setting whose output is nearest to `rate`.

        Returns None if the oscillator is out of range. Between equally near settings, it prefers
        the fastest phase detector, which jitters least, and then the middle of the VCO's range.
        """
        if not _within(oscillator, self.inputs):
            return None
        middle = sum(self.vcos) * MHZ // 2
        legal = (
            each
            for each in self.settings(oscillator, rate)
            if _within(each.vco, self.vcos) and _within(each.output, self.outputs)
        )
        return min(
            legal,
            key=lambda s: (abs(s.output - rate), -s.detector, abs(s.vco - middle)),
            default=None,
        )

    def nearest_rate(self, oscillator: Fraction, rate: Fraction) -> Fraction:
        """Returns the frequency nearest to `rate` that this PLL, or the bare oscillator, gives."""
        setting = self.nearest(oscillator, rate)
        return min(
            oscillator, setting.output if setting else oscillator, key=lambda r: abs(r - rate)
        )


def _within(frequency: Fraction, megahertz: tuple[float, float]) -> bool:
    return megahertz[0] * MHZ <= frequency <= megahertz[1] * MHZ


def dividers_near(ratio: Fraction, most: int) -> set[int]:
    """Returns the whole numbers on either side of `ratio`, kept within 1 to `most`."""
    return {min(max(n, 1), most) for n in (math.floor(ratio), math.ceil(ratio))}


class StartUp(wiring.Component):
    """Holds `rst` until a clock of `rate` has been steady for 10 to 20 us.

    Give it a domain with no `rst`. The wait also covers the first 3 us after configuration, in
    which an iCE40's RAMs read zero.

    Ports:
        locked: from the PLL; may be asynchronous.
        rst: high from power-up, and whenever the lock is lost.
    """

    def __init__(self, rate: Fraction) -> None:
        self._cycles = math.ceil(rate * _START_UP)
        super().__init__({"locked": In(1), "rst": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steady = Signal()
        wait = Signal(ceil_log2(self._cycles) + 1)
        m.submodules.lock_sync = FFSynchronizer(self.locked, steady)
        m.d.comb += self.rst.eq(~wait[-1])
        with m.If(~steady):
            m.d.sync += wait.eq(0)
        with m.Elif(self.rst):
            m.d.sync += wait.eq(wait + 1)
        return m


class ClockSource(Elaboratable):
    """Drives the clock and `rst` of `sync`, from a `source` whose frequency is `oscillator`.

    Get `rate` from `Pll.nearest_rate`. If it equals `oscillator`, the PLL is left out.

    `source` is usually a signal. Give the pin's pad instead if an iCE40's PLL is used and the
    oscillator is on that PLL's dedicated pin.
    """

    def __init__(
        self, pll: Pll, *, oscillator: Fraction, rate: Fraction, source: Value | IOValue
    ) -> None:
        self._pll, self._oscillator, self._rate, self._source = pll, oscillator, rate, source

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.start = start = ClockDomain(reset_less=True, local=True)
        m.submodules.start_up = start_up = DomainRenamer("start")(StartUp(self._rate))
        m.d.comb += [start.clk.eq(ClockSignal()), ResetSignal().eq(start_up.rst)]
        if self._rate == self._oscillator:
            m.d.comb += [ClockSignal().eq(self._source), start_up.locked.eq(1)]
            return m
        setting = self._pll.nearest(self._oscillator, self._rate)
        assert setting and setting.output == self._rate
        m.submodules.pll = self._pll.cell(
            setting.parameters, self._oscillator, self._source, ClockSignal(), start_up.locked
        )
        return m
