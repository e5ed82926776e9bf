"""A cause or a symptom is given only where the waveform has evidence for it."""

import random
import re
from itertools import accumulate, cycle

import pytest

from pixelwire.sim import Waveform, check

SK = "sk6812mini-c"
ZERO, ONE = (300, 950), (700, 600)
MIXED = "0011" * 12


def sent(*pulses):
    """Returns a waveform from (high, low) pairs in ns."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=400_000)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end)


def frame(bits, changed=None, zero=ZERO, one=ONE, reset=400_000):
    """`changed` maps a bit's place to a pulse that replaces it."""
    pulses = [(changed or {}).get(n, one if bit == "1" else zero) for n, bit in enumerate(bits)]
    return [*pulses[:-1], (pulses[-1][0], reset)]


def causes(*pulses, chip=SK):
    return check(sent(*pulses), chip).causes


@pytest.mark.parametrize("bits", [MIXED, "01" * 16], ids=["RGB", "RGBW"])
@pytest.mark.parametrize("stray", [[30], [300], [700], [300, 40, 300]])
def test_a_pulse_on_the_idle_line_shifts_no_colour(stray, bits):
    noise = [*((high, 900) for high in stray[:-1]), (stray[-1], 400_000)]
    report = check(sent(*frame(bits), *noise, *frame(bits)), "universal")
    (cause,) = (each for each in report.causes if not each.startswith("Frames are read as GRBW"))
    assert report.verdict == "fail"
    assert cause.startswith(f"The idle line has {len(stray)} stray pulse")
    assert "does not change their colours" in cause


def test_a_stray_pulse_is_not_called_harmless_without_a_reset_after_it():
    found = causes(*frame(MIXED), (300, 60_000), *frame(MIXED))
    assert ["stray pulse" in found[0], "frames are whole" in found[0]] == [True, False]


def test_the_end_of_a_split_frame_is_not_called_harmless():
    found = "\n".join(causes(*frame(MIXED[:-2]), *frame("01"), *frame(MIXED)))
    assert "a pause that split a frame" in found
    assert "frames are whole" not in found


@pytest.mark.parametrize("bit_time", [1250, 2500, 8680])
@pytest.mark.parametrize("chip", [SK, "universal", "sm16703sp"])
def test_bits_sent_as_plain_levels(chip, bit_time):
    for seed in range(5):
        levels = f"1{random.Random(seed).getrandbits(96):096b}0"
        runs = re.findall("(1+)(0+)", levels)
        pulses = [(bit_time * len(high), bit_time * len(low)) for high, low in runs]
        (cause,) = causes(*pulses, (bit_time, 400_000), chip=chip)
        assert "sent as plain levels" in cause, seed


def test_a_slow_driver_with_three_steps_to_a_bit_is_not_called_plain_levels():
    (cause,) = causes(*frame(MIXED, zero=(833, 1667), one=(1667, 833)))
    assert "times too slow" in cause


def test_uneven_pulses_of_two_lengths_are_not_called_0s_and_1s():
    rng = random.Random(1)
    pulses = [(rng.choice([1250, 2500]), rng.randint(700, 4900)) for _ in range(48)]
    assert "0s are too long" not in "".join(causes(*pulses))


def test_white_with_a_late_bit_and_a_short_period_is_not_called_0s_that_are_too_long():
    late = dict.fromkeys(range(7, 48, 8), (900, 300))
    assert "0s" not in "".join(causes(*frame("1" * 48, late, one=(650, 300))))


@pytest.mark.parametrize(
    ("zero", "one", "symptom"),
    [
        (300, 1050, "The timing is off"),
        (450, 700, "Colours may flash towards white"),
        (450, 1050, "Colours may flash towards white"),
        (300, 550, "Colours may be dim"),
        (190, 700, "Colours may be shifted"),
        (190, 1050, "Colours may be shifted"),
    ],
)
def test_each_wrong_high_has_its_own_symptom(zero, one, symptom):
    (cause,) = causes(*frame(MIXED, zero=(zero, 1290 - zero), one=(one, 1290 - one)))
    assert cause.startswith(f"{symptom}: ")


@pytest.mark.parametrize(
    ("bits", "changed", "found"),
    [
        ("1" + MIXED[1:], {0: (1500, 600)}, "only the first pulse"),
        ("1" * 48, {0: (1500, 600)}, "only the first pulse"),
        (MIXED, {0: (450, 950)}, "only the first pulse"),
        (MIXED, dict.fromkeys(range(7, 48, 8), (1500, 600)), "a fault recurs"),
        (MIXED, {19: (3000, 600)}, "so a 1 was stretched"),
    ],
)
def test_a_long_high_that_is_still_read_rightly_has_no_symptom(bits, changed, found):
    (cause,) = causes(*frame(bits, changed))
    assert cause.startswith("The timing is off: ")
    assert found in cause


@pytest.mark.parametrize(
    ("pulse", "symptom", "is_late"),
    [((1500, 950), "black may glow", True), ((150, 1100), "Colours may be wrong", False)],
)
def test_a_late_fetch_is_suggested_only_for_a_time_that_is_too_long(pulse, symptom, is_late):
    (cause,) = causes(*frame(MIXED, dict.fromkeys(range(1, 48, 8), pulse)))
    assert (symptom in cause, "late in fetching" in cause) == (True, is_late)


@pytest.mark.parametrize(
    ("pixels", "size", "extra"), [(3, 80, 32), (7, 80, 32), (5, 24, 16), (2, 32, 16)]
)
def test_pixels_followed_by_settings_are_offered(pixels, size, extra):
    first, second = (bit * (pixels * size) + MIXED[:extra] for bit in "01")
    (cause,) = causes(*frame(first), *frame(second))
    assert re.search(
        rf"followed by settings.*\b{pixels} x {size}[^;]* bits, and {extra} more", cause
    )


def test_settings_are_not_offered_if_the_frames_end_differently():
    (cause,) = causes(*frame("0" * 272), *frame("1" * 272))
    assert "settings" not in cause
