"""Finds the sender's 0s and 1s in a waveform where the LED would read every bit the same.

Such a waveform can look like a legal frame of white, or of black. What gives it away is that its
highs have two distinct lengths. All times here are in picoseconds.
"""

import numpy as np
from numpy.typing import NDArray

from ..waveform import Times

_Mask = NDArray[np.bool_]

_LEAST_DIFFERENCE = 100_000  # a driver's own jitter can make two lengths that are closer
_FEWEST_PULSES = 24  # among fewer, random jitter can form two groups by chance
_SLOWEST_SAMPLE = 125_000  # 8 MHz; a slower analyzer cannot judge these LEDs' timing
_ROUNDING = 2000  # files round times to the nanosecond
_MOST_DELAYED = 1 / 6  # the share of bits that a driver stretches; one in each byte is usual


def longer_highs(highs: Times, lows: Times, inside: _Mask, blur: int) -> _Mask | None:
    """Returns which highs are the longer ones, if the two lengths look like 0s and 1s.

    `inside` marks the pulses that another follows in the same frame. `blur` is the time between
    samples, or 0 if the file gives none.
    """
    if len(highs) < _FEWEST_PULSES or np.ptp(highs) < max(_LEAST_DIFFERENCE, 1.5 * blur):
        return None
    # The midpoint finds a group of only a few pulses. The mean is not misled by one stray pulse.
    for split in ((highs.min() + highs.max()) / 2, highs.mean()):
        longer = highs > split
        if min((longer & inside).sum(), (~longer & inside).sum()) < 2:
            continue
        short, long = highs[~longer], highs[longer]
        difference = float(long.mean() - short.mean())
        spread = max(float(np.ptp(np.quantile(each, [0.1, 0.9]))) for each in (short, long))
        if difference < max(_LEAST_DIFFERENCE, 1.5 * blur, 2 * spread):
            continue
        if _may_be_sampling(highs[inside], lows[inside], longer[inside], difference):
            continue
        if not _may_be_delays(lows[inside], longer[inside], difference):
            return longer
    return None


def _may_be_sampling(highs: Times, lows: Times, longer: _Mask, difference: float) -> bool:
    """Returns whether the two lengths may be one sample apart, at a rate that the file omits.

    Every time is then a whole number of samples. A driver with a slow clock gives such times too,
    but its bit period is steady, and its highs keep changing with the data.
    """
    steps = np.diff(np.unique(highs))
    step = steps[steps > _ROUNDING].min(initial=int(difference))
    samples = np.concatenate((highs[:1000], lows[:1000])) / step
    if difference > 2 * step or np.mean(np.abs(samples - np.rint(samples)) < 0.1) < 0.9:
        return False
    period_varies = np.ptp(highs + lows) > step / 2
    changes = np.count_nonzero(np.diff(longer))
    return bool(step <= _SLOWEST_SAMPLE + _ROUNDING or period_varies or changes < 4)


def _may_be_delays(lows: Times, longer: _Mask, difference: float) -> bool:
    """Returns whether the driver may just be late or early at a few bits, such as a byte's last.

    A real 1 has a shorter low than a 0. A delay changes the high and leaves the low as it was.
    """
    lows_differ = np.median(lows[~longer]) - np.median(lows[longer]) > difference / 2
    return not lows_differ and min(longer.mean(), 1 - longer.mean()) < _MOST_DELAYED
