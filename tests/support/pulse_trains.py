"""Reads the frames on a wire, and keeps the times that a test may want to judge.

`sheets.legal_frames` judges every pulse. This judges each different pulse once, so it stays quick
on the long recordings of a board that dithers.
"""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .sheets import SHEETS

_LONGEST_PAUSE = 40_000_000  # ps; a longer low is taken for a reset


class Frame(NamedTuple):
    """The times are in ns. `pulses` has each different high, with the low that follows it."""

    data: bytes
    start: Fraction
    end: Fraction  # when the last pulse falls
    pulses: set[tuple[Fraction, Fraction]]


def _ns(picoseconds):
    return Fraction(int(picoseconds), 1000)


def frames_on(wire, chip):
    """Returns the finished frames. Asserts that `chip` can read every high."""
    assert wire.initial == 0, "the line starts high"
    edges = np.append(wire.edges, wire.end)
    times = (np.diff(edges) + 500) // 1000
    lows = times[1::2]
    highs = times[::2][: len(lows)]
    bits = {high: SHEETS[chip].bit(_ns(high)) for high in set(highs.tolist())}
    assert None not in bits.values(), f"{chip} cannot read all of these highs, in ps: {bits}"
    frames = []
    for first, stop in pairwise([0, *(np.flatnonzero(lows > _LONGEST_PAUSE) + 1)]):
        own = highs[first:stop].tolist()
        assert len(own) % 8 == 0, f"a frame of {len(own)} bits"
        pulses = set(zip(own, lows[first : stop - 1].tolist(), strict=False))
        frames.append(
            Frame(
                data=np.packbits([bits[high] for high in own]).tobytes(),
                start=_ns(edges[2 * first] // 1000),
                end=_ns(edges[2 * stop - 1] // 1000),
                pulses={(_ns(high), _ns(low)) for high, low in pulses},
            )
        )
    return frames


def assert_legal(pulses, chip, tolerance=0):
    """Asserts that `chip` allows the pulses, even if the clock is `tolerance` percent off."""
    for percent in {100 - tolerance, 100 + tolerance}:
        for high, low in pulses:
            high, low = high * 100 / percent, low * 100 / percent
            assert SHEETS[chip].allows(high, low), f"{chip}: {float(high)} then {float(low)} ns"


def assert_reset(low, chips, *, fastest, tolerance=0):
    """Asserts that a low between frames is as long as the solver promises, and little longer.

    That is the longest reset of `chips`. Without `fastest`, it has some to spare: 300 us for 280.
    """
    least = max(SHEETS[chip].reset for chip in chips) * (100 + tolerance) / 100
    wanted = least if fastest else least * 15 / 14
    assert wanted <= low <= wanted + 4000, f"a reset of {float(low)} ns, not {float(wanted)}"
