"""Pulses as bits and frames, and what sampling or a simulator's rounding is allowed to explain."""

from dataclasses import replace
from itertools import accumulate, cycle

import pytest

from pixelwire.gateware import Chip, Limit
from pixelwire.sim import Waveform, check

SK, SLOW = "sk6812mini-c", "ws2811-400k"
ZERO, ONE, LAST = (300, 950), (700, 550), (300, 300_000)
MINE = Chip(name="mine", t0h=Limit(500, None, 550), t1h=Limit(600, None, 650), reset=Limit("80us"))
NS = 10**6


def sent(*pulses, lead=300_000, rate=None):
    """From (high, low) pairs in ns."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=lead)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end, sample_rate=rate)


@pytest.mark.parametrize(
    ("rate", "high", "verdict"),
    [
        (None, 400.000499, "pass"),  # lengths are rounded to a picosecond
        (None, 400.0005, "fail"),
        (20e6, 150.999, "fail"),  # a sample is 50 ns, and a length is off by up to 49
        (20e6, 151, "unknown"),
        (20e6, 248.999, "unknown"),
        (20e6, 249, "pass"),
        (20e6, 351, "pass"),
        (20e6, 351.001, "unknown"),
        (20e6, 449, "unknown"),
        (20e6, 449.001, "fail"),
    ],
)
def test_how_far_a_length_may_be_off(rate, high, verdict):
    assert check(sent((high, 1000), rate=rate), SK).verdict == verdict


@pytest.mark.parametrize(
    ("chip", "rate", "shortest_one"),
    [
        (SK, None, 500),  # halfway from 400 to 600
        (SK, 20e6, 500),
        ("ws2812b", 8e6, 550),  # sampling makes the windows overlap there
        ("ws2812b", 10e6, 650 - 98),  # no 1 can look shorter
        (SK, 8e6, 400 + 122.5),  # no 0 can look longer
    ],
)
def test_where_a_0_becomes_a_1(chip, rate, shortest_one):
    pair = (shortest_one - 0.001, 900), (shortest_one, 900)
    assert check(sent(*pair * 4, rate=rate), chip).frames[0].data == b"\x55"


def test_pulses_that_fit_both_windows_are_counted():
    highs = 650 - 98, 650 - 97.999, 600, 550 + 97.999, 550 + 98
    notes = check(sent(*((high, 700) for high in highs), LAST, rate=10e6), "ws2812b").notes
    assert notes == ("At this sample rate, 3 pulses could be a 0 or a 1; colours may be misread.",)


@pytest.mark.parametrize(
    ("chip", "shortest"),
    [
        ("ws2812b", 250),
        (SLOW, 350),
        ("xl-4020", 200),
        (MINE, 200),
        ("ws2815", 220),
        (replace(MINE, t0l=Limit(400), t1l=Limit(300)), 300),
    ],
)
def test_a_pulse_can_vanish_once_a_sample_is_longer_than_it(chip, shortest):
    for sample, warned in ((shortest, False), (shortest + 0.001, True)):
        notes = check(sent(LAST, rate=1e9 / sample), chip).notes
        assert any("fall between two samples" in note for note in notes) == warned


@pytest.mark.parametrize(
    ("chip", "rate", "pulse", "kinds"),
    [
        # Two lows of 1150 ns round a lost high of 350 may measure 490 less.
        (SLOW, 2e6, (1200, 2159.999), ["t1l"]),
        (SLOW, 2e6, (1200, 2160), []),
        (SLOW, 2e6, (2000, 3000), ["t1h"]),
        # Two highs of 500 ns round a lost low of 200 may measure 245 less.
        (MINE, 4e6, (954.999, 900), ["t1h"]),
        (MINE, 4e6, (955, 900), []),
        (MINE, 4e6, (955, 60_000), ["reset"]),
    ],
)
def test_a_time_is_excused_if_it_could_hold_a_lost_pulse(chip, rate, pulse, kinds):
    report = check(sent(pulse, (500, 900), rate=rate), chip)
    assert [violation.kind for violation in report.violations] == kinds


@pytest.mark.parametrize(
    ("chip", "rate", "low"),
    [
        (SK, None, 50_000),
        (SK, 20e6, 50_000 - 49),
        (SK, 20e3, 25_000),  # however coarse the samples, half of it must be seen
        ("tm1809", None, 24_000),
        (replace(MINE, low=Limit(max="60us")), None, 60_001),
    ],
)
def test_the_shortest_low_that_ends_a_frame(chip, rate, low):
    report = check(sent((300, low - 0.001), (300, low), LAST, rate=rate), chip)
    assert [frame.bits for frame in report.frames] == [2, 1]


@pytest.mark.parametrize(("rest", "partial"), [(49_999.999, True), (50_000, False)])
def test_a_frame_is_partial_without_50_us_of_rest_on_each_side(rest, partial):
    after_a_high = [(0, 1), (9000, 0), (9000 + rest, 1), (9300 + rest, 0)]
    for waveform in (
        sent(ZERO, LAST, lead=rest),
        sent(ZERO, (300, rest)),
        Waveform.from_edges(after_a_high, end=10**6),
    ):
        assert [frame.partial for frame in check(waveform).frames] == [partial]


@pytest.mark.parametrize("before", [49_999, 50_000])
@pytest.mark.parametrize("after", [49_999, 50_000])
def test_a_gap_in_the_recording_cuts_a_frame_unless_a_reset_was_seen(before, after):
    waveform = sent((300, 120_000), ZERO, LAST)  # low from 300,300 to 420,300
    gap = (300_300 + before) * NS, (420_300 - after) * NS
    report = check(replace(waveform, gaps=(gap,)))
    assert [frame.partial for frame in report.frames] == [before < 50_000, after < 50_000]
    assert "reset" not in report.timings


@pytest.mark.parametrize(
    ("gap", "frames"),
    [
        ((1000, 2000), [(3, False)]),
        ((1000, 299_000), [(3, True)]),
        ((301_600, 302_000), [(2, True), (1, True)]),
        ((303_000, 304_000), [(3, True)]),
        ((400_000, 500_000), [(3, False)]),
    ],
)
def test_a_gap_before_inside_or_after_the_only_frame(gap, frames):
    waveform = replace(sent(ZERO, ZERO, LAST), gaps=((gap[0] * NS, gap[1] * NS),))
    assert [(frame.bits, frame.partial) for frame in check(waveform).frames] == frames


def test_each_time_is_counted_under_its_kind_and_an_unfinished_low_under_none():
    report = check(sent(ZERO, (320, 900), ONE, LAST, (710, 100)), SK)
    assert {kind: (t.count, t.min, t.max) for kind, t in report.timings.items()} == {
        "t0h": (3, 300, 320),
        "t1h": (2, 700, 710),
        "t0l": (2, 900, 950),
        "t1l": (1, 550, 550),
        "period": (3, 1220, 1250),
        "reset": (1, 300_000, 300_000),
        "low": (3, 550, 950),
    }


def test_a_frame_has_its_first_rise_and_only_its_whole_bytes():
    frames = check(sent(*[ONE] * 14, LAST, *[ZERO] * 7, ONE, ONE, lead=1000)).frames
    assert [(f.time, f.bits, f.data) for f in frames] == [(1000, 15, b"\xff"), (318_800, 9, b"\1")]


def rounded(*pulses):
    """As from a simulator with steps of 50 ps, whose clock may be off by 1%."""
    return replace(sent(*pulses), tick=50_000)


@pytest.mark.parametrize(
    ("high", "verdict", "noted"),
    [
        (196, "fail", False),
        (198, "pass", True),
        (200, "pass", False),
        (400, "pass", False),
        (404, "pass", True),
        (408, "fail", False),
    ],
)
def test_a_rounded_clock_is_allowed_for_and_noted_only_where_it_mattered(high, verdict, noted):
    report = check(rounded(*[(high, 1008)] * 23, (high, 300_000)), SK)
    note = "Times may be off by 1.00%, as the simulator rounded its clock."
    assert (report.verdict, report.notes) == (verdict, (note,) * noted)


def test_a_rounded_clock_may_shorten_a_reset():
    report = check(rounded(*[(304, 1008)] * 9, (304, 49_496), (304, 49_500), (304, 1008)), SK)
    assert [frame.bits for frame in report.frames] == [11, 1]


@pytest.mark.parametrize(("reset", "causes"), [(277_200, 1), (277_204, 0)])
def test_a_rounded_clock_may_explain_a_reset_too_short_for_newer_parts(reset, causes):
    frame = [(304, 1008)] * 23 + [(304, reset)]
    assert len(check(rounded(*frame * 2), SK).causes) == causes
