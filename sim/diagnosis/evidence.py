"""Measurements and rules of thumb that several diagnoses share."""

from dataclasses import replace

import numpy as np

from pixelwire.gateware.chips import Chip, Limit
from pixelwire.gateware.profiles import CHIPS

from ..checking.checker import illegal
from ..checking.pulses import Mask, Pulses
from ..waveform import NS, Times, Waveform

SAMPLE = 10_000  # an explanation is tried on this many pulses, to save time
IDLE = 20_000 * NS  # fs; a line that keeps its level for longer is at rest
LONGEST_BIT = 5000 * NS  # fs
LIKE_A_RESET = 20_000_000  # ps; a driver that only waits for its next pixel pauses for less
GLITCH = 100_000  # ps; no sender makes a shorter high or low on purpose
# ps; the longest high that any datasheet names
LONGEST_HIGH = int(1000 * max(chip.t1h.max or 0 for chip in CHIPS.values()))
SHORTEST_BIT = 650 * NS  # fs; no datasheet allows a shorter bit
BIT_TIMES = ("t0h", "t1h", "t0l", "t1l", "period")
# A cause begins with this where nothing suggests that the LEDs would show wrong colours.
NO_SYMPTOM = "The timing is off"


def needed(limit: Limit) -> str:
    """Formats a limit for a sentence. A range such as 220-380 needs its unit added."""
    return f"{limit} ns" if str(limit)[-1].isdigit() else str(limit)


def sample_of(waveform: Waveform) -> Waveform:
    """Returns the waveform's first `SAMPLE` pulses."""
    edges = waveform.edges[: 2 * SAMPLE]
    return replace(waveform, edges=edges, end=int(edges[-1]), gaps=())


def faulty(pulses: Pulses, kinds: tuple[str, ...] = BIT_TIMES) -> Mask:
    """Returns a mask of the pulses that have an illegal time of any of these kinds."""
    return np.logical_or.reduce([bad for kind, _, _, bad in illegal(pulses) if kind in kinds])


def mostly_legal(waveform: Waveform, chip: Chip) -> bool:
    """Returns whether fewer than one pulse in twenty is illegal for `chip`."""
    bad = faulty(Pulses(waveform, chip))
    return 20 * int(bad.sum()) < len(bad)


def is_like_a_clock(pulses: Pulses) -> bool:
    """Returns whether all pulses are alike, and either have no reset or are too slow for bits.

    The pulses of a black or a white frame are all alike too, but a reset comes before or after.
    """
    inside = pulses.closed & ~pulses.before_reset
    highs, periods = pulses.highs, pulses.periods[inside if inside.any() else pulses.closed]
    if len(periods) < 8:
        return False
    alike = all(np.ptp(each) <= 2 * pulses.blur + each.min() / 20 for each in (highs, periods))
    has_reset = pulses.before_reset.any() or not pulses.lacks_start.all()
    return bool(alike and (not has_reset or periods.min() * 1000 > LONGEST_BIT))


def falls_are_steadier(waveform: Waveform) -> bool:
    """Returns whether the falls are more evenly spaced than the rises.

    Every bit begins with a rise, so in a healthy waveform the rises are the steadier edges.
    """

    def wobble(edges: Times) -> float:
        periods = np.diff(edges)
        periods = periods[periods < LONGEST_BIT]
        if len(periods) < 2:
            return 0.0
        # Leave out the worst period, so that one stray pulse does not decide.
        return float(np.sort(np.abs(periods - np.median(periods)))[:-1].mean())

    rises, falls = waveform.pulses()
    return 2 * wobble(falls) + 10 * NS < wobble(rises)


def groups(highs: Times, blur: int) -> list[float]:
    """Returns the median high, or two medians if the highs form a short and a long group.

    It uses no datasheet, so it shows what the sender meant. Times are in picoseconds.
    """
    highs = np.sort(highs[:SAMPLE])
    # Split where the variance within the groups is least. Drop the extremes first, as strays.
    stray = max(len(highs) // 200, 1)
    kept = highs[stray:-stray] if len(highs) > 4 * stray else highs
    sizes, sums = np.arange(1, len(kept)), np.cumsum(kept, dtype=np.float64)
    if len(sizes):
        apart = (sums[-1] - sums[:-1]) / sizes[::-1] - sums[:-1] / sizes
        split = int(np.argmax(apart**2 * sizes * sizes[::-1])) + 1
        short, long = kept[:split], kept[split:]
        spread = max(float(np.ptp(np.quantile(each, [0.1, 0.9]))) for each in (short, long))
        medians = [float(np.median(short)), float(np.median(long))]
        gap = medians[1] - medians[0]
        if gap > max(2 * spread, 1.5 * blur, 0.2 * medians[0]) and len(kept) >= 6:
            return medians
    return [float(np.median(highs))]
