"""Causes for resets, pauses and frames' lengths."""

from itertools import accumulate, cycle

import numpy as np
import pytest

from pixelwire.sim import Waveform, check

SK = "sk6812mini-c"
XL = "xl-4020"  # whose sheet allows any low inside a frame
ZERO = (300, 950)


def sent(*pulses, lead=300_000, rate=None):
    """From (high, low) pairs in ns."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=lead)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end, sample_rate=rate)


def run(bits, low=300_000):
    return [ZERO] * (bits - 1) + [(300, low)]


def said(pulses, chip=XL, **options):
    return "\n".join(check(sent(*pulses, **options), chip).causes)


@pytest.mark.parametrize(("rate", "longest"), [(None, 5000), (20e6, 5050)])
def test_a_pause_is_a_low_that_is_surely_over_5_us(rate, longest):
    assert said(run(5, longest) + run(19), rate=rate) == ""
    assert "can latch early" in said(run(5, longest + 0.001) + run(19), rate=rate)


def test_the_longest_pause_is_named_unless_over_one_low_in_eight_is_long():
    three = run(2, 6000) + run(2, 8000) + run(2, 7000)
    cause = "A pause of 8 us inside a frame can latch early; an original WS2812B does after 8.95 us"
    assert cause in said(three + run(18))
    assert said(three + run(17, 950)) == ""


@pytest.mark.parametrize(
    ("runs", "pause", "lead", "tail", "each"),
    [
        ([48, 48], 20_000, 300_000, 300_000, "2 pixels"),
        ([48, 48], 19_999, 300_000, 300_000, None),
        ([24, 24, 48], 30_000, 300_000, 300_000, None),
        ([12, 12], 30_000, 300_000, 300_000, None),
        # A run that the recording cuts may have any length.
        ([5, 24], 30_000, 1000, 300_000, "1 pixel"),
        ([24, 5], 30_000, 300_000, 1000, "1 pixel"),
        ([5, 24, 7], 30_000, 1000, 1000, "1 pixel"),
        ([24, 24], 30_000, 1000, 1000, None),
    ],
)
def test_long_pauses_between_equal_whole_frames_were_meant_as_resets(runs, pause, lead, tail, each):
    pulses = [pulse for bits in runs[:-1] for pulse in run(bits, pause)] + run(runs[-1], tail)
    cause = f"A pause of {pause // 1000} us after each run of {each} looks like a reset"
    assert (cause if each else "can latch early") in said(pulses, lead=lead)


@pytest.mark.parametrize(
    ("extra", "rest", "named"), [(0, 0, False), (1, 0, True), (1, 10**5, False)]
)
def test_more_than_4096_pixels_need_a_reset(extra, rest, named):
    rises = 1250 * np.arange(1, 4096 * 24 + extra + 1)
    edges = np.column_stack((rises, rises + 300)).ravel() * 10**6
    causes = check(Waveform(edges, 0, 0, int(edges[-1]) + (950 + rest) * 10**6), XL).causes
    assert ["4096 pixels have no reset" in cause for cause in causes] == [True] * named


def test_the_shortest_reset_is_named():
    cause = "the reset is too short, at 60 us, where sk6812mini-c needs over 80 us. Hold the line"
    causes = said(run(24, 70_000) + run(24, 60_000) + run(24), SK)
    assert cause in causes
    assert "newer" not in causes


@pytest.mark.parametrize(("rate", "reset", "shown"), [(None, 280_000, 280), (10e6, 279_900, 279.9)])
def test_newer_parts_need_a_reset_of_over_280_us(rate, reset, shown):
    cause = f"reset of {shown} us is too short for newer parts such as ws2812b-v5, which need over"
    assert f"{cause} 280 us" in said(run(24, reset) + run(24), rate=rate)
    assert said(run(24, reset + 0.001) + run(24), rate=rate) == ""


@pytest.mark.parametrize(
    ("lengths", "cause"),
    [
        ([32], "of 24 bits, as its last pixel lacks 16 bits. Either bytes are lost"),
        ([24, 32], "may keep its old colour: a frame of 32 bits is not whole pixels of 24 bits"),
        ([24, 56, 25], "of 24 bits, as its last pixel lacks 16 bits. Look for a transfer"),
        ([28, 40], "shifted from some LED on: a frame of 28 bits"),
    ],
)
def test_the_first_frame_that_is_not_whole_pixels_is_explained(lengths, cause):
    assert cause in said([pulse for bits in lengths for pulse in run(bits)])


def test_a_length_that_is_whole_as_rgb_and_as_rgbw_is_read_as_rgb_with_no_warning():
    report = check(sent(*run(96)))
    assert (report.order, report.causes) == ("GRB", ())


@pytest.mark.parametrize(
    ("runs", "pause", "lead", "both"),
    [
        ([24, 48], 38_000, 300_000, True),
        ([72, 24, 48], 38_000, 300_000, True),
        ([10, 30], 38_000, 1000, True),
        ([24, 48], 19_999, 300_000, False),
        ([30, 42], 38_000, 300_000, False),
    ],
)
def test_a_long_gap_between_pixels_may_be_a_pause_or_a_reset(runs, pause, lead, both):
    pulses = [pulse for bits in runs[:-1] for pulse in run(bits, pause)] + run(runs[-1], lead)
    cause = said(pulses, lead=lead)
    assert ("can latch early" in cause, "meant as a reset" in cause) == (True, both)


@pytest.mark.parametrize(
    ("chip", "lengths", "offered"),
    [
        ("ws2814", [280], "7 pixels of 40 bits,"),
        ("ws2814", [144], "3 pixels of 48 bits,"),
        (SK, [128], "2 pixels of 64 bits,"),
        (SK, [320], "8 pixels of 40 bits or 5 pixels of 64 bits or 4 pixels of 80 bits,"),
        (SK, [40, 56], None),
    ],
)
def test_wider_pixels_are_offered_if_every_frame_is_whole_ones(chip, lengths, offered):
    cause = said([pulse for bits in lengths for pulse in run(bits)], chip)
    assert f"Or else it is {offered}" in cause if offered else "Or else" not in cause
