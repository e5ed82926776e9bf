"""The rules of thumb that several diagnoses share, just on each side."""

import numpy as np
import pytest

from pixelwire.gateware import CHIPS, Limit
from pixelwire.sim import Waveform
from pixelwire.sim.diagnosis.evidence import (
    SAMPLE,
    falls_are_steadier,
    groups,
    mostly_legal,
    needed,
    sample_of,
)
from support.sheets import train


@pytest.mark.parametrize(
    ("highs", "blur", "found"),
    [
        ([300], 0, [300]),
        ([300] * 4 + [700] * 3, 0, [300]),  # too few to tell
        ([700, 300] * 4, 0, [300, 700]),
        ([300] * 20 + [700], 0, [300]),  # one in 200, or else one, is a stray
        ([300] * 20 + [700] * 2, 0, [300, 700]),
        ([300] * 2 + [700] * 20, 0, [300, 700]),
        ([300] * 397 + [700] * 2, 0, [300, 700]),
        ([300] * 398 + [700] * 2, 0, [300]),
        ([300, 700] * 5 + [90_000], 0, [300, 700]),
        ([500, 600] * 5, 0, [550]),  # groups are more than a fifth apart
        ([500, 601] * 5, 0, [500, 601]),
        ([300, 450] * 5, 100, [375]),  # and more than a sample and a half
        ([300, 451] * 5, 100, [300, 451]),
        ([280, 300, 320, 380, 380, 380] * 5, 0, [350]),  # and more than twice their spread
        ([280, 300, 320, 381, 381, 381] * 5, 0, [300, 381]),
        ([300, 300, 300, 360, 380, 400] * 5, 0, [330]),
        ([300] * 30 + [500] * 30 + [720] * 3, 0, [300, 500]),  # a few far ones are no group
        ([300] * 30 + [400] * 2 + [700] * 4, 0, [300, 700]),
    ],
)
def test_highs_form_one_group_or_two(highs, blur, found):
    assert groups(np.array(highs), blur) == found


@pytest.mark.parametrize(
    ("zeros", "ones", "mostly"), [(1, 19, False), (1, 20, True), (2, 38, False)]
)
def test_mostly_legal_is_fewer_than_one_bad_pulse_in_twenty(zeros, ones, mostly):
    waveform = Waveform.from_edges(train("0" * zeros + "1" * ones, t0h=450))
    assert mostly_legal(waveform, CHIPS["sk6812mini-c"]) == mostly


@pytest.mark.parametrize(
    ("rises", "falls", "steadier"),
    [
        ([0, 10] * 4 + [0], [0] * 9, False),  # by more than 10 ns
        ([0, 11] * 4 + [0], [0] * 9, True),
        ([0, 50] * 4 + [0], [0, 20] * 4 + [0], False),  # and twice their own wobble
        ([0, 51] * 4 + [0], [0, 20] * 4 + [0], True),
        ([0] * 8 + [400], [0] * 9, False),  # one stray period is not counted
        ([0] * 7 + [400, 0], [0] * 9, True),
        ([0, 11, 0], [0] * 3, True),
        ([0, 400], [0] * 2, False),
        ([0, 11, 0], [0, 0, 3750], True),  # a period of 5 us is a pause
    ],
)
def test_falls_are_steadier_than_rises(rises, falls, steadier):
    """Each edge is this many ns late."""
    edges = []
    for n, (rise, fall) in enumerate(zip(rises, falls, strict=True), 1):
        edges += [(1250 * n + rise, 1), (1250 * n + 700 + fall, 0)]
    assert falls_are_steadier(Waveform.from_edges(edges)) == steadier


def test_a_sample_is_the_first_pulses_and_ends_with_them():
    sample = sample_of(Waveform.from_edges(train("0" * (SAMPLE + 1), t0h=300, period=1000)))
    assert len(sample.edges) == 2 * SAMPLE
    assert sample.end == (300_000 + 1000 * (SAMPLE - 1) + 300) * 10**6


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        (Limit(min=220, max=380), "220-380 ns"),
        (Limit(min=5, max=380), "5-380 ns"),
        (Limit(min=580), "at least 580 ns"),
        (Limit(min="80us"), "at least 80 us"),
    ],
)
def test_a_limit_is_given_its_unit_once(limit, text):
    assert needed(limit) == text
