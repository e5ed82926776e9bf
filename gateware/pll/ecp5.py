"""The ECP5's PLL. It keeps to Lattice's phase detector limit, which is stricter than ecppll's."""

from collections.abc import Iterator
from fractions import Fraction

from amaranth.hdl import Instance, IOValue, Signal, Value

from .clock import MHZ, Parameters, Pll, Setting, dividers_near

# The loop's analogue settings, as Project Trellis's ecppll gives them.
_LOOP = {"ICP_CURRENT": 12, "LPF_RESISTOR": 8, "MFG_ENABLE_FILTEROPAMP": 1, "MFG_GMCREF_SEL": 2}
_TIED_LOW = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP")
_TIED_HIGH = ("PHASEDIR", "PHASESTEP", "PHASELOADREG")


class Ecp5Pll(Pll):
    """Takes the clock from CLKOS. CLKOP is only the feedback, at the phase detector's frequency."""

    inputs = detectors = (10, 400)
    vcos = (400, 800)
    outputs = (3.125, 400)

    def settings(self, oscillator: Fraction, rate: Fraction) -> Iterator[Setting]:
        for divider, detector in self.references(oscillator, 128):
            for feedback in range(1, self.vcos[1] * MHZ // detector + 1):
                vco = detector * feedback
                for output_divider in dividers_near(vco / rate, 128):
                    parameters = {"CLKI_DIV": divider, "CLKFB_DIV": 1, "CLKOP_DIV": feedback}
                    parameters["CLKOS_DIV"] = output_divider
                    yield Setting(parameters, detector, vco, vco / output_divider)

    def cell(
        self,
        parameters: Parameters,
        oscillator: Fraction,
        source: Value | IOValue,
        clock: Value,
        locked: Value,
    ) -> Instance:
        loop = Signal()
        return Instance(
            "EHXPLLL",
            *(("a", name, str(value)) for name, value in _LOOP.items()),
            *(("p", name, value) for name, value in parameters.items()),
            *(("i", name, int(name in _TIED_HIGH)) for name in (*_TIED_LOW, *_TIED_HIGH)),
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOS_ENABLE="ENABLED",
            # An output has no phase shift when its CPHASE is its divider minus one.
            p_CLKOP_CPHASE=parameters["CLKOP_DIV"] - 1,
            p_CLKOS_CPHASE=parameters["CLKOS_DIV"] - 1,
            i_CLKI=source,
            i_CLKFB=loop,
            o_CLKOP=loop,
            o_CLKOS=clock,
            o_LOCK=locked,
        )
