"""Measures that several diagnoses share."""

from dataclasses import replace

import numpy as np

from pixelwire.gateware.chips import Chip, Limit
from pixelwire.gateware.profiles import CHIPS

from ..checking.checker import illegal
from ..checking.pulses import Mask, Pulses
from ..waveform import NS, Times, Waveform

SAMPLE = 10_000  # pulses enough to try an explanation on
IDLE = 20_000 * NS
LONGEST_BIT = 5000 * NS
LIKE_A_RESET = 20_000_000  # ps; a driver that merely fetches a pixel is quicker
GLITCH = 100_000  # ps; no sender means a high or a low this short
# No sheet allows a longer high than this, in ps, or a shorter bit than this, in fs.
LONGEST_HIGH = int(1000 * max(chip.t1h.max or 0 for chip in CHIPS.values()))
SHORTEST_BIT = 650 * NS
BIT_TIMES = ("t0h", "t1h", "t0l", "t1l", "period")
# A cause begins with this where nothing suggests that the LEDs would show wrong colours.
NO_SYMPTOM = "The timing is off"


def needed(limit: Limit) -> str:
    """A limit with its unit, which a range lacks in a table."""
    return f"{limit} ns" if str(limit)[-1].isdigit() else str(limit)


def sample_of(waveform: Waveform) -> Waveform:
    edges = waveform.edges[: 2 * SAMPLE]
    return replace(waveform, edges=edges, end=int(edges[-1]), gaps=())


def faulty(pulses: Pulses, kinds: tuple[str, ...] = BIT_TIMES) -> Mask:
    """The pulses with an illegal time of one of `kinds`."""
    return np.logical_or.reduce([bad for kind, _, _, bad in illegal(pulses) if kind in kinds])


def mostly_legal(waveform: Waveform, chip: Chip) -> bool:
    bad = faulty(Pulses(waveform, chip))
    return 20 * int(bad.sum()) < len(bad)


def is_like_a_clock(pulses: Pulses) -> bool:
    """Every pulse is alike, and they either have no reset near them or are too slow for bits.

    A frame of black or white is the same, but has a reset before or after it.
    """
    inside = pulses.closed & ~pulses.before_reset
    highs, periods = pulses.highs, pulses.periods[inside if inside.any() else pulses.closed]
    if len(periods) < 8:
        return False
    alike = all(np.ptp(each) <= 2 * pulses.blur + each.min() / 20 for each in (highs, periods))
    has_reset = pulses.before_reset.any() or not pulses.lacks_start.all()
    return bool(alike and (not has_reset or periods.min() * 1000 > LONGEST_BIT))


def falls_are_steadier(waveform: Waveform) -> bool:
    """Than rises. A sender's bits begin with a rise, unless something is amiss."""

    def wobble(edges: Times) -> float:
        periods = np.diff(edges)
        periods = periods[periods < LONGEST_BIT]
        if len(periods) < 2:
            return 0.0
        return float(np.sort(np.abs(periods - np.median(periods)))[:-1].mean())  # but for one stray

    rises, falls = waveform.pulses()
    return 2 * wobble(falls) + 10 * NS < wobble(rises)


def groups(highs: Times, blur: int) -> list[float]:
    """The median of the highs, or of the short and of the long ones if they form two groups.

    This knows nothing of any part, so it shows what the sender meant. All is in picoseconds.
    """
    highs = np.sort(highs[:SAMPLE])
    # The split that leaves the least variance, with a stray pulse or two kept from deciding it.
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
