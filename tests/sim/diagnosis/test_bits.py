"""Causes for a fault in every bit, or in every 0 or every 1."""

from dataclasses import replace
from itertools import accumulate, cycle, pairwise

import numpy as np
import pytest

from pixelwire.sim import Waveform, check
from pixelwire.sim.scope.analog import Analog
from support.sheets import train

SK, V5 = "sk6812mini-c", "ws2812b-v5"
MIXED = "0011" * 6


def sent(*pulses, lead=300_000, rate=None):
    """From (high, low) pairs in ns."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=lead)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end, sample_rate=rate)


def wave(t0h, t1h, period=1280, bits=MIXED):
    return Waveform.from_edges(train(bits, t0h=t0h, t1h=t1h, period=period))


def said(waveform, chip=SK):
    return "\n".join(check(waveform, chip).causes)


@pytest.mark.parametrize(
    ("chip", "times", "cause"),
    [
        (SK, (600, 781), "white: the 0s are too long, at 600 ns, and are read as 1s. Shorten"),
        (SK, (500, 800), "as 1s. Shorten their highs: a 0 needs 200-400 ns."),
        ("sk6812", (450, 600, 1200), "white: the 0s are too long, at 450 ns"),
        (SK, (200, 361), "dark: there are two groups of highs, at 200 ns and 361 ns, the longer"),
        (SK, (199, 390), "both too short, so every bit is read as a 0"),
        (SK, (300, 499), "as a 0. Lengthen the highs: a 1 needs 600-1000 ns."),
        ("sm16703sp", (300, 499), "a 1 needs at least 700 ns."),
        (SK, (300, 500), "may be dim: the 1s' highs are too short, at 500 ns. Set the driver"),
        (SK, (499, 800), "towards white: the 0s' highs are too long, at 499 ns. Set the driver"),
        (SK, (199.9, 800), "the 0s' highs are too short, at 199.9 ns"),
        ("xl-4020", (480, 800), "the 0s' highs are too long, at 480 ns"),
        (
            SK,
            (190, 550),
            "shifted or be dim: there are two groups of highs, at 190 ns and 550 ns, both too s",
        ),
        (
            SK,
            (450, 1050),
            "white: there are two groups of highs, at 450 ns and 1050 ns, both too l",
        ),
        (SK, (190, 1050), "shifted: the 0s' highs are too short, at 190 ns and the 1s' highs are"),
        (SK, (300, 700, 1199), "period is 1199 ns, and needs at least 1200 ns. Lengthen the lows"),
        (SK, (300, 700, 1000), "the highs are right, but period is 1000 ns"),  # so not the clock
        (V5, (300, 700, 1400), "T0L is 1100 ns, and needs 580-1000 ns. Shorten the lows"),
        (V5, (300, 700, 1279), "T1L is 579 ns, and needs 580-1000 ns. Lengthen the lows"),
    ],
)
def test_wrong_widths(chip, times, cause):
    assert cause in said(wave(*times), chip)


@pytest.mark.parametrize("highs", [(700, 780), (280, 360), (300, 300)])
def test_legal_highs_that_differ_only_a_little_are_taken_as_one_bit(highs):
    assert said(wave(*highs)) == ""


@pytest.mark.parametrize(
    ("high", "low", "cause"),
    [(800, 801, "the 0s are too long"), (800, 800, "T1L is 800 ns"), (700, 1001, "T1L is 1001 ns")],
)
def test_highs_of_one_length_are_0s_only_if_their_lows_are_a_0_s(high, low, cause):
    assert cause in said(wave(high, high, high + low), "ws2812b")


@pytest.mark.parametrize(
    ("bad", "good", "cause"),
    [((390, 900), (370, 900), "0s' highs are too long"), ((300, 1010), (300, 990), "T0L is 1010")],
)
@pytest.mark.parametrize(
    ("wrong", "right", "named"), [(1, 0, False), (2, 0, True), (3, 3, False), (4, 3, True)]
)
def test_most_0s_must_be_wrong_and_more_than_one(bad, good, cause, wrong, right, named):
    one = (700, 600)
    pulses = [one, *[bad] * wrong, *[good] * right, *[one] * 9]
    assert (cause in said(sent(*pulses), V5)) == named


@pytest.mark.parametrize(
    ("times", "factor", "seen", "speed"),
    [
        ((300, 700, 1250), 2, "The strip shows white", "2 times too slow"),
        ((300, 700, 1250), 0.5, "The strip stays dark", "2 times too fast"),
        ((300, 300, 1250), 0.5, "Colours may be wrong", "2 times too fast"),
        ((380, 900, 1250), 1.43, "The strip shows white", "1.43 times too slow"),
        ((210, 650, 1250), 0.86, "Colours may be wrong", "1.16 times too fast"),
        ((390, 700, 1200), 2, "The strip shows white", "2 times too slow"),  # a bit 4% short
        ((205, 700, 1300), 3, "The strip shows white", "3 times too slow"),  # and 4% long
        ((300, 700, 1250), 0.011, "The strip stays dark", "90.9 times too fast"),
    ],
)
def test_a_wrong_clock(times, factor, seen, speed):
    cause = f"{seen}: every time is off by a constant factor of {factor}, so the clock is {speed}."
    assert said(wave(*(factor * time for time in times))).startswith(cause)


@pytest.mark.parametrize(
    "times",
    [
        (380 * 1.12, 900 * 1.12, 1250 * 1.12),  # within 13% of the usual period
        (210 * 0.88, 650 * 0.88, 1250 * 0.88),
        (20_000, 21_500, 125_000),  # a hundred times off
        (3, 7, 12.5),
        (500, 760, 2500),  # at twice the speed, both would be 0s
        (1300, 1900, 2500),  # or 1s
        (900, 1400, 2500),  # or a 0 still too long
    ],
)
def test_the_clock_is_not_blamed(times):
    report = check(wave(*times), SK)
    assert report.verdict == "fail"
    assert "clock" not in "".join(report.causes)


@pytest.mark.parametrize(
    ("highs", "rise", "fall", "fix"),
    [
        ((190, 550), 151, None, "The rise is slow, at 151 ns"),
        ((190, 550), 150, 10, "Set the driver"),
        ((190, 550), 201, 100, "The rise is slow, at 201 ns"),
        ((190, 550), 200, 100, "Set the driver"),
        ((190, 550), 10, 300, "Set the driver"),  # a slow fall would lengthen them
        ((450, 800), None, 300, "The fall is slow, at 300 ns"),
        ((550, 800), 10, 300, "The fall is slow, at 300 ns"),
        ((150, 400), 300, 10, "The rise is slow, at 300 ns"),
    ],
)
def test_an_edge_is_blamed_if_over_150_ns_and_twice_the_other(highs, rise, fall, fix):
    none = np.array([], int)
    assert fix in said(
        replace(wave(*highs), analog=Analog(none, none, 0, 5, 5, 0, rise, fall, none))
    )


def test_lows_that_sampling_excuses_are_passed_over_for_those_that_it_does_not():
    either, one = (540, 450), (800, 150)
    assert "T1L is 150 ns" in said(sent(*[either, either, one, one] * 6, rate=8e6), "ws2812b")


def right_aligned(highs, lead=300_000, tail=300_000):
    pulses = [(high, 1250 - after) for high, after in pairwise(highs)]
    return sent(*pulses, (highs[-1], tail), lead=lead)


@pytest.mark.parametrize(
    ("lead", "tail", "named"), [(20_000, 20_000, False), (20_001, 900, True), (900, 20_001, True)]
)
def test_highs_that_end_their_cells_are_named_only_on_a_line_that_rests_low(lead, tail, named):
    waveform = right_aligned([300, 300, 700, 700] * 6, lead, tail)
    assert ("highs end their bit cells" in said(waveform)) == named
    assert "inverted" not in said(waveform)


@pytest.mark.parametrize(("legal", "named"), [(3, False), (4, True)])
def test_highs_that_end_their_cells_are_not_named_if_over_nine_in_ten_are_illegal(legal, named):
    highs = [300] * legal + ([190, 190, 550, 550] * 10)[legal:]
    assert ("highs end their bit cells" in said(right_aligned(highs))) == named


@pytest.mark.parametrize(("idle", "cause"), [(20_000, "looks inverted"), (20_001, "is inverted")])
def test_an_inverted_line_with_little_rest(idle, cause):
    pulses = [(300, 950), (300, 950), (700, 550), (700, 550)] * 6
    assert cause in said(sent(*pulses, lead=idle).inverted())


@pytest.mark.parametrize(
    ("chip", "times", "first", "speed"),
    [
        (
            "sk6812",
            (125, 375, 1000),
            "two groups of highs, at 125 ns and 375 ns",
            "1.2 times too fast",
        ),
        (SK, (380 * 1.14, 900 * 1.14, 1250 * 1.14), "both too long", "1.14 times too slow"),
    ],
)
def test_wrong_highs_in_a_legal_period_may_be_the_driver_or_its_clock(chip, times, first, speed):
    driver, clock = said(wave(*times), chip).split(" Or else ")
    assert (first in driver, f"the clock is {speed}" in clock) == (True, True)
