"""A line that is dead, inverted, or rests at the wrong level."""

import numpy as np

from pixelwire.gateware.units import show_time

from ..pulses import Pulses
from ..report import Report
from ..waveform import NS
from .evidence import IDLE, falls_are_steadier, mostly_legal, sample_of

INVERTED_FIX = "Remove the inversion, or measure after the inverting level shifter."


def at_rest(pulses: Pulses, report: Report) -> str | None:
    waveform, chip = pulses.waveform, pulses.chip
    if not len(pulses.highs):
        level = "high" if waveform.ends_high() else "low"
        return (
            f"The strip never changes: there is no whole pulse, and the line stays {level}. "
            "Check the pin or the channel."
        )
    if report.verdict == "pass":
        return None
    spans = np.diff(np.concatenate(([waveform.start], waveform.edges, [waveform.end])))
    high, low = spans[1 - waveform.initial :: 2].max(), spans[waveform.initial :: 2].max()
    if high <= IDLE or (report.verdict == "unknown" and low > IDLE):
        return None
    sample = sample_of(waveform)
    if falls_are_steadier(sample) or (
        low < IDLE and mostly_legal(sample.inverted(), chip) and not mostly_legal(sample, chip)
    ):
        return (
            "Nothing latches, or colours are wrong: the line is inverted. It idles high, and its "
            f"pulses go low. {INVERTED_FIX}"
        )
    if report.verdict == "unknown":
        return None
    return (
        f"Frames latch late or not at all: the line idles high, for up to {show_time(high / NS)}. "
        "It must rest low between frames; look for a pull-up or a released pin."
    )
