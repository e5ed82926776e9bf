"""The iCE40's PLL. The limits are Lattice's, as given in IceStorm's icepll."""

from bisect import bisect
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from amaranth.hdl import Instance, IOValue, Value

from .clock import MHZ, Parameters, Pll, Setting

# FILTER_RANGE starts at 1. It goes up by one at each of these phase detector frequencies, in MHz.
_FILTER_STEPS = (17, 26, 44, 66, 101)


class Ice40Pll(Pll):
    inputs = detectors = (10, 133)
    vcos = (533, 1066)
    outputs = (16, 275)

    def settings(self, oscillator: Fraction, rate: Fraction) -> Iterator[Setting]:
        for divider, detector in self.references(oscillator, 16):
            loop_filter = 1 + bisect(_FILTER_STEPS, detector / MHZ)
            for feedback, divq in product(range(1, 129), range(1, 7)):
                parameters = {"DIVR": divider - 1, "DIVF": feedback - 1, "DIVQ": divq}
                parameters["FILTER_RANGE"] = loop_filter
                vco = detector * feedback
                yield Setting(parameters, detector, vco, vco / 2**divq)

    def cell(
        self,
        parameters: Parameters,
        oscillator: Fraction,
        source: Value | IOValue,
        clock: Value,
        locked: Value,
    ) -> Instance:
        ports: dict[str, object] = {f"p_{name}": value for name, value in parameters.items()}
        ports |= {"i_RESETB": 1, "i_BYPASS": 0, "o_LOCK": locked, "o_PLLOUTGLOBAL": clock}
        if isinstance(source, IOValue):
            return Instance("SB_PLL40_PAD", p_FEEDBACK_PATH="SIMPLE", **ports, i_PACKAGEPIN=source)
        return Instance("SB_PLL40_CORE", p_FEEDBACK_PATH="SIMPLE", **ports, i_REFERENCECLK=source)
