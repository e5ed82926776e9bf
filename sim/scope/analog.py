"""Finds the logic levels and the edges in an oscilloscope's samples."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]  # femtoseconds
Volts = NDArray[np.float32]
Places = NDArray[np.intp]

_NS = 10**6
FALLS_AT, RISES_AT = 0.3, 0.7  # an edge is timed at these fractions of the swing
_LONGEST_SPIKE = 100 * _NS
_OVERSHOOT = 0.2  # a spike goes at least this fraction of the swing beyond a level
_SETTLED = 800 * _NS  # about the longest that a bit stays at one level
_MEDIAN_SAMPLES = 200_000  # a median needs no more samples than this


@dataclass(frozen=True, eq=False)
class Analog:
    """An oscilloscope's trace, and what was measured on it.

    `low` and `high` are the voltages at which it settles. `weakest` is the voltage that short
    pulses reach, which is less than `high` if they end too soon. `rise` and `fall` are the times
    between 10% and 90%, in nanoseconds. `spikes` holds indices into `volts`.
    """

    times: Times
    volts: Volts
    low: float
    high: float
    weakest: float
    noise: float
    rise: float | None
    fall: float | None
    spikes: Places

    @property
    def swing(self) -> float:
        return self.high - self.low

    def edges(self) -> tuple[bool, Times, Times]:
        """Returns the first level, the time of each edge, and the sample interval at each edge."""
        # Lower the thresholds if short pulses stay far below the high level, or they would be lost.
        swing = self.weakest - self.low
        swing = swing if swing < 0.8 * self.swing else self.swing
        falling, rising = (self.low + share * swing for share in (FALLS_AT, RISES_AT))
        first, at = _flips(self.volts, falling, rising)
        rises = np.arange(len(at)) % 2 == first
        times = _crossing(self.times, self.volts, at, np.where(rises, rising, falling))

        # Drop the pulses that are only spikes.
        before = np.searchsorted(at, self.spikes, "right") - 1
        before = np.unique(before[(before >= 0) & (before < len(at) - 1)])
        # Interpolation widens a pulse of one sample, so take its width as one sample interval.
        widths, lone = times[before + 1] - times[before], at[before + 1] - at[before] == 1
        steps = self.times[at[before]] - self.times[at[before] - 1]
        before = before[(widths < _LONGEST_SPIKE) | (lone & (steps <= _LONGEST_SPIKE + _NS))]
        before = before[np.diff(before, prepend=-2) > 1]
        kept = np.delete(np.arange(len(at)), np.concatenate([before, before + 1]))
        return first, times[kept], self.times[at[kept]] - self.times[at[kept] - 1]


def measure(times: Times, volts: Volts) -> Analog | None:
    """Measures a trace's levels, edges and spikes. Returns None if it does not have two levels."""
    low, high = _rough_levels(times, volts)
    swing = high - low
    first, at = _flips(volts, low + FALLS_AT * swing, low + RISES_AT * swing)
    if swing <= 0 or not len(at):
        return None
    starts = np.append(0, at)
    lengths = np.diff(times[starts], append=times[-1])
    is_high = np.arange(len(starts)) % 2 != first
    noise = 2.2 * float(np.quantile(np.abs(np.diff(volts[at[0] - 1 :][:_MEDIAN_SAMPLES])), 0.25))
    low, high = (_plateau(volts, starts, lengths, side, noise) for side in (~is_high, is_high))
    if (swing := high - low) <= 0:
        return None

    reached, high = high, _settling_level(times, volts, low, high, np.median(lengths[is_high]))
    swing = high - low
    weakest = _weakest(times, volts, low, high)
    wild = _spikes(times, volts, low, high)
    top = min(low + 0.9 * swing, reached - 0.02 * swing)
    rise, fall = _slopes(times, volts, low + 0.1 * swing, top)
    return Analog(times, volts, low, high, weakest, noise, rise, fall, wild)


def _spikes(times: Times, volts: Volts, low: float, high: float) -> Places:
    """Returns the indices of samples that are spikes.

    A sample far beyond the levels is always a spike. One that is only a little beyond counts only
    in a very short pulse, because elsewhere it is an edge's overshoot.
    """
    swing = high - low
    beyond = np.maximum(volts - np.float32(high), np.float32(low) - volts)
    places = np.flatnonzero(beyond > _OVERSHOOT * swing)
    _, at = _flips(volts, low + FALLS_AT * swing, low + RISES_AT * swing)
    lengths = np.diff(times[at], prepend=times[0], append=times[-1])
    is_brief = lengths[np.searchsorted(at, places, "right")] <= _LONGEST_SPIKE + _NS
    return places[is_brief | (beyond[places] > swing / 2)]


def _subsample(values: Volts) -> Volts:
    return values[:: len(values) // _MEDIAN_SAMPLES | 1]


def _highest_held_level(values: Volts, count: int) -> float:
    """Returns the highest level that `count` samples in a row all reach."""
    span = 1
    while (shift := min(span, count - span)) > 0:
        values, span = np.minimum(values[:-shift], values[shift:]), span + shift
    return float(values.max())


def _rough_levels(times: Times, volts: Volts) -> tuple[float, float]:
    """Returns a first estimate of the low and the high level.

    The minimum and the maximum would be misled by spikes. Percentiles would be misled by a capture
    in which the line is mostly idle.
    """
    base = float(np.median(_subsample(volts)))
    away = np.abs(volts - np.float32(base))
    # Find how far the trace goes from its usual level for longer than one spike lasts.
    step = max(int(times[-1] - times[0]) // max(len(times) - 1, 1), 1)
    count = min(_LONGEST_SPIKE // step + 2, len(volts))
    reach = np.partition(away, -count)[-count]
    # Several spikes together last that long too, so prefer a level that is held without a break.
    # If hardly any level is held, all the pulses are short, and the first estimate stands.
    if (held := _highest_held_level(away, count - 1)) > reach / 10:
        reach = min(reach, held)
    if not len(others := volts[away > reach / 4]):
        return base, base
    # Split the samples at the midpoint, and refine the midpoint from the two halves' medians.
    middle = (base + float(np.quantile(_subsample(others), 0.5, method="lower"))) / 2
    low = high = base
    for _ in range(3):
        above = volts > middle
        if above.any() and not above.all():
            low, high = (float(np.median(_subsample(volts[side]))) for side in (~above, above))
            middle = (low + high) / 2
    return low, high


def _flips(volts: Volts, falling: float, rising: float) -> tuple[bool, Places]:
    """Runs a comparator with hysteresis. Returns its first level, and where it flips."""
    side = (volts > rising).view(np.int8) - (volts < falling).view(np.int8)
    at = np.flatnonzero(np.append(True, side[1:] != side[:-1]))
    at = at[side[at] != 0]
    if not len(at):
        return False, at
    return bool(side[at[0]] > 0), at[1:][np.diff(side[at]) != 0]


def _crossing(times: Times, volts: Volts, at: Places, level: NDArray[np.float64] | float) -> Times:
    """Interpolates the time at which `level` is crossed, just before each of the samples `at`."""
    before, after = volts[at - 1].astype(np.float64), volts[at]
    share = np.clip((level - before) / (after - before), 0, 1)
    return times[at - 1] + np.rint(share * (times[at] - times[at - 1])).astype(np.int64)


def _plateau(
    volts: Volts, starts: Places, lengths: Times, side: NDArray[np.bool_], noise: float
) -> float:
    """Returns the voltage at which the longer highs, or the longer lows, settle.

    Slow edges pull the median towards the middle, so then the most common voltage is used.
    """
    longer = side & (lengths >= 0.7 * min(lengths[side].max(), _SETTLED))
    values = np.sort(_subsample(volts[longer.repeat(np.diff(starts, append=len(volts)))]))
    median = float(np.median(values))
    while len(values) > 2:  # keep narrowing down to the densest half
        half = (len(values) + 1) // 2
        first = int(np.argmin(values[half - 1 :] - values[: len(values) - half + 1]))
        values = values[first : first + half]
    densest = float(values.mean())
    return median if abs(densest - median) <= 2 * noise else densest


def _settling_level(times: Times, volts: Volts, low: float, high: float, length: float) -> float:
    """Returns the voltage that an RC edge is heading for, if pulses end just before they reach it.

    It fits the times that the edge takes between three levels. `length` is a typical high's length.
    If the pulses do settle, it returns `high`.
    """
    marks = low + (high - low) * np.array([0.6, 0.75, 0.9])
    first, second = (_slopes(times, volts, a, b)[0] for a, b in pairwise(marks))
    if not first or not second:
        return high
    ends = high + (high - low) * np.linspace(0.001, 0.2, 200)
    spans = -np.diff(np.log(ends[:, None] - [*marks, high]))  # in time constants
    best = int(np.abs(spans[:, 1] / spans[:, 0] - second / first).argmin())
    unsettled = first * _NS * spans[best, 2] / spans[best, 0] > length / 4
    return float(ends[best]) if unsettled and 0 < best < len(ends) - 1 else high


def _weakest(times: Times, volts: Volts, low: float, high: float) -> float:
    """Returns the voltage that nine pulses in ten reach, runts included, but at most `high`."""
    first, at = _flips(volts, low + 0.2 * (high - low), low + 0.35 * (high - low))
    peaks = np.maximum.reduceat(volts, np.append(0, at))[1:-1]
    whole = (np.arange(len(peaks)) % 2 == first) & (np.diff(times[at]) > _LONGEST_SPIKE)
    weak = float(np.quantile(peaks[whole], 0.1)) if whole.any() else high
    return weak if weak < high - 0.03 * (high - low) else high


def _slopes(
    times: Times, volts: Volts, bottom: float, top: float
) -> tuple[float | None, float | None]:
    """Returns the median times to rise from `bottom` to `top` and to fall back, in nanoseconds."""
    first, ends = _flips(volts, bottom, top)
    outside = (volts < bottom) | (volts > top)
    leaves = np.flatnonzero(outside[:-1] & ~outside[1:]) + 1
    found = []
    for at, start, end in (
        (ends[int(first) :: 2], bottom, top),
        (ends[1 - first :: 2], top, bottom),
    ):
        # An edge with no sample on it begins and ends between the same two samples.
        began = at.copy()
        slow = ~outside[at - 1]
        began[slow] = leaves[np.searchsorted(leaves, at[slow]) - 1]
        spans = _crossing(times, volts, at, end) - _crossing(times, volts, began, start)
        found.append(float(np.median(spans)) / _NS if len(at) else None)
    return found[0], found[1]
