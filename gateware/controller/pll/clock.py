"""The controller's clock and `rst`, from any family's PLL."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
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

from ...units import InputError, show_hertz
from ..ticks import CLOCK

MHZ = 10**6
_USUAL_OSCILLATORS = (12, 16, 24, 25, 27, 48, 50, 100)  # MHz
Parameters = dict[str, int]


class Setting(NamedTuple):
    """A PLL's dividers, and the frequencies that they make."""

    parameters: Parameters
    detector: Fraction
    vco: Fraction
    output: Fraction


class Pll(ABC):
    """A family's PLL. `inputs`, `detectors` and `vcos` are its maker's limits, in MHz."""

    inputs: tuple[int, int]
    detectors: tuple[int, int]
    vcos: tuple[int, int]

    @abstractmethod
    def settings(self, oscillator: Fraction) -> Iterator[Setting]:
        """Those that the dividers allow, or at least all whose output is nearest to `CLOCK`."""

    @abstractmethod
    def cell(
        self, oscillator: Fraction, source: Value | IOValue, clock: Value, locked: Value
    ) -> Instance:
        """Drives `clock` and `locked` from `source`, whose frequency is `oscillator`."""

    def references(self, oscillator: Fraction, most: int) -> Iterator[tuple[int, Fraction]]:
        """Each input divider up to `most` that suits the phase detector, and what it gives."""
        for divider in range(1, most + 1):
            if _within(oscillator / divider, self.detectors):
                yield divider, oscillator / divider

    def solve(self, oscillator: Fraction) -> Setting:
        """Makes exactly `CLOCK`, as every time on the wire is counted in its cycles."""
        if not _within(oscillator, self.inputs):
            reason = "this FPGA's PLL takes {} to {} MHz".format(*self.inputs)
        elif (best := self._best(oscillator)).output == CLOCK:
            return best
        else:
            reason = (
                "this FPGA's PLL needs {} to {} MHz at its phase detector and {} to {} MHz in its "
                "VCO, so the nearest that it makes is {}"
            ).format(*self.detectors, *self.vcos, show_hertz(best.output))
        usable = [n for n in _USUAL_OSCILLATORS if self._best(Fraction(n * MHZ)).output == CLOCK]
        raise InputError(
            f"an oscillator of {show_hertz(oscillator)} cannot give the controller's "
            f"{show_hertz(CLOCK)}: {reason}. Use one of, say, {', '.join(map(str, usable))} MHz"
        )

    def _best(self, oscillator: Fraction) -> Setting:
        """A fast phase detector jitters least, and the middle of the VCO's range is safest."""
        middle = sum(self.vcos) * MHZ // 2
        legal = (each for each in self.settings(oscillator) if _within(each.vco, self.vcos))
        return min(legal, key=lambda s: (abs(s.output - CLOCK), -s.detector, abs(s.vco - middle)))


def _within(frequency: Fraction, megahertz: tuple[int, int]) -> bool:
    return megahertz[0] * MHZ <= frequency <= megahertz[1] * MHZ


class StartUp(wiring.Component):
    """Holds `rst` until the clock has been steady for 10 us. Give it a domain with no `rst`.

    The wait also covers the first 3 us after configuration, in which an iCE40's RAMs read zero.

    Ports:
        locked: from the PLL; may be asynchronous.
        rst: high from power-up, and whenever the lock is lost.
    """

    locked: In(1)
    rst: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steady = Signal()
        wait = Signal(9)
        m.submodules.lock_sync = FFSynchronizer(self.locked, steady)
        m.d.comb += self.rst.eq(~wait[-1])
        with m.If(~steady):
            m.d.sync += wait.eq(0)
        with m.Elif(self.rst):
            m.d.sync += wait.eq(wait + 1)
        return m


class ClockSource(Elaboratable):
    """Drives the clock and `rst` of `sync`, from a `source` whose frequency is `oscillator`.

    `source` is a signal. But if the oscillator is on an iCE40 PLL's own pin, give that pin's pad.
    """

    def __init__(self, pll: Pll, oscillator: Fraction, source: Value | IOValue) -> None:
        self._pll, self._oscillator, self._source = pll, oscillator, source

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.start = start = ClockDomain(reset_less=True, local=True)
        m.submodules.start_up = start_up = DomainRenamer("start")(StartUp())
        m.d.comb += [start.clk.eq(ClockSignal()), ResetSignal().eq(start_up.rst)]
        m.submodules.pll = self._pll.cell(
            self._oscillator, self._source, ClockSignal(), start_up.locked
        )
        return m
