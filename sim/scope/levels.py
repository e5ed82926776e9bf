"""Compares an analog capture's voltages with a chip's input thresholds."""

from pixelwire.gateware.chips import Chip, input_levels
from pixelwire.gateware.units import InputError, Quantity, volts

from ..report import Levels, Verdict
from .analog import Analog

_OVER_SUPPLY = 0.5  # volts; the four main datasheets let DIN exceed VDD by this much at most


def supply(vdd: Quantity) -> float:
    """Returns the LEDs' supply voltage as a number, and refuses an impossible one."""
    if not 1 <= (value := volts(vdd, "vdd")) <= 24:
        raise InputError(f"vdd is {vdd!r}; give the LEDs' supply, from 1 to 24 V, like 5 or '4.5V'")
    return float(value)


def judge_levels(analog: Analog, chip: Chip, vdd: float) -> Levels:
    vih, vil = input_levels(chip, vdd)
    # Round to 10 mV, so that the verdict agrees with the printed voltages.
    low, high, weakest = (round(v, 2) + 0 for v in (analog.low, analog.high, analog.weakest))
    faults = []
    if not 0.6 < analog.swing < 20:
        faults.append(
            f"The swing is {analog.swing:.2f} V, which is not a logic signal's. The probe is "
            "probably set to the wrong attenuation: match its x1/x10 switch to the channel's "
            "setting."
        )
    elif vih is not None and weakest < vih:
        which = "highs" if high < vih else "short highs"
        fix = "Put a 74AHCT buffer in the line, powered from the LEDs' supply"
        if high >= vih:
            fix = "The rise is too slow for them; drive the line with a 74AHCT buffer"
        faults.append(
            f"The strip may flicker or stay dark: the {which} reach only {min(high, weakest):.2f} "
            f"V, and {chip.name} needs {vih:.2f} V. {fix}."
        )
    elif high > vdd + _OVER_SUPPLY:
        faults.append(
            f"The first LED may be damaged: the highs are at {high:.2f} V, over its supply of "
            f"{vdd:g} V. Drive the line from that supply, or give the real one with --vdd."
        )
    if vil is not None and low > vil:
        faults.append(
            f"The strip may flicker or freeze: the lows stay at {low:.2f} V, and {chip.name} needs "
            f"{vil:.2f} V or less. Join the grounds with a short, thick wire."
        )
    verdict: Verdict = "fail" if faults else "pass"
    if not faults and None in (vih, vil):
        verdict = "unknown"
        faults.append(
            f"{chip.name} has no input levels to judge by; a chip file takes vih and vil."
        )
    return Levels(
        high=high,
        low=low,
        weakest=weakest,
        rise=analog.rise,
        fall=analog.fall,
        vdd=vdd,
        vih=vih,
        vil=vil,
        verdict=verdict,
        remarks=tuple(faults),
    )
