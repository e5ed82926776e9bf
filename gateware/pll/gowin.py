"""The PLL of Gowin's GW1N and GW2A. The limits are those in Apicula's packer."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from amaranth.hdl import Const, Instance, IOValue, Value

from .clock import MHZ, Parameters, Pll, Setting, dividers_near

_VCO_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
_MOST_CLKOUT = 400 * MHZ  # on the slowest die
_UNUSED_INPUTS = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
_UNUSED_INPUTS |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}


class GowinPll(Pll):
    """Takes the clock from CLKOUTD, which is CLKOUT divided by an even number.

    CLKOUT alone would not do. It cannot make 24 MHz from 25 or 50 MHz. From 27 MHz it can, but only
    with the phase detector at the very end of its range.
    """

    inputs = detectors = (3, 400)
    outputs = (0.025, 200)

    def __init__(self, *, die: str, vcos: tuple[int, int]) -> None:
        self._die, self.vcos = die, vcos

    def settings(self, oscillator: Fraction, rate: Fraction) -> Iterator[Setting]:
        for divider, detector in self.references(oscillator, 64):
            for feedback in range(1, min(64, _MOST_CLKOUT // detector) + 1):
                clkout = detector * feedback
                last_dividers = [2 * half for half in dividers_near(clkout / rate / 2, 64)]
                for vco_divider, last_divider in product(_VCO_DIVIDERS, last_dividers):
                    parameters = {"IDIV_SEL": divider - 1, "FBDIV_SEL": feedback - 1}
                    parameters |= {"ODIV_SEL": vco_divider, "DYN_SDIV_SEL": last_divider}
                    yield Setting(parameters, detector, clkout * vco_divider, clkout / last_divider)

    def cell(
        self,
        parameters: Parameters,
        oscillator: Fraction,
        source: Value | IOValue,
        clock: Value,
        locked: Value,
    ) -> Instance:
        has_regulator = self._die == "GW1NS-4"
        return Instance(
            "PLLVR" if has_regulator else "rPLL",
            *(("p", name, value) for name, value in parameters.items()),
            *(("i", name, Const(0, width)) for name, width in _UNUSED_INPUTS.items()),
            *[("i", "VREN", 1)] * has_regulator,
            p_DEVICE=self._die,
            p_FCLKIN=f"{float(oscillator / MHZ):g}",
            i_CLKIN=source,
            o_CLKOUTD=clock,
            o_LOCK=locked,
        )
