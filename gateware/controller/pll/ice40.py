"""The iCE40's PLL, with Lattice's limits as IceStorm's icepll has them."""

from bisect import bisect
from collections.abc import Iterator
from fractions import Fraction

from amaranth.hdl import Instance, IOValue, Value

from .clock import MHZ, Pll, Setting

# The loop filter's range is 1, and one more from each of these MHz at the phase detector.
_FILTER_STEPS = (17, 26, 44, 66, 101)
_DIVQ = 5  # the VCO is then at 768 MHz; no other power of two puts it in its range


class Ice40Pll(Pll):
    inputs = detectors = (10, 133)
    vcos = (533, 1066)

    def settings(self, oscillator: Fraction) -> Iterator[Setting]:
        for divider, detector in self.references(oscillator, 16):
            loop_filter = 1 + bisect(_FILTER_STEPS, detector / MHZ)
            for feedback in range(1, 129):
                parameters = {"DIVR": divider - 1, "DIVF": feedback - 1, "DIVQ": _DIVQ}
                parameters["FILTER_RANGE"] = loop_filter
                vco = detector * feedback
                yield Setting(parameters, detector, vco, vco / 2**_DIVQ)

    def cell(
        self, oscillator: Fraction, source: Value | IOValue, clock: Value, locked: Value
    ) -> Instance:
        ports = {f"p_{name}": value for name, value in self.solve(oscillator).parameters.items()}
        ports |= {"i_RESETB": 1, "i_BYPASS": 0, "o_LOCK": locked, "o_PLLOUTGLOBAL": clock}
        if isinstance(source, IOValue):
            return Instance("SB_PLL40_PAD", p_FEEDBACK_PATH="SIMPLE", **ports, i_PACKAGEPIN=source)
        return Instance("SB_PLL40_CORE", p_FEEDBACK_PATH="SIMPLE", **ports, i_REFERENCECLK=source)
