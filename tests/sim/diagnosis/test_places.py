"""Causes for faults at particular places in a frame."""

from itertools import accumulate, cycle

import pytest

from pixelwire.sim import Waveform, check

SK, V5 = "sk6812mini-c", "ws2812b-v5"
ZERO, ONE, LONG = (300, 950), (700, 600), (700, 950)


def sent(*pulses, lead=300_000, rate=None):
    """From (high, low) pairs in ns."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=lead)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end, sample_rate=rate)


def frame(changed, bits=24, rest=ZERO):
    """`changed` has the pulses that differ from the rest, by their place."""
    *pulses, (high, _) = (changed.get(n, rest) for n in range(bits))
    return [*pulses, (high, 300_000)]


def said(pulses, chip=SK, **options):
    return "\n".join(check(sent(*pulses, **options), chip).causes)


# Lengths are alike within 60 ns and two samples, and a high is long by twice that.
STRETCHES = [
    (None, (420, 950), False),
    (None, (421, 950), True),
    (None, (700, 1009), True),
    (None, (700, 1010), False),
    (None, (700, 891), True),
    (None, (700, 890), False),
    (100e6, (460, 950), False),
    (100e6, (461, 950), True),
]


@pytest.mark.parametrize(("rate", "pulse", "named"), STRETCHES)
def test_a_first_pulse_with_a_0_s_low_and_a_longer_high(rate, pulse, named):
    cause = f"only the first pulse of a frame is long, at {pulse[0]} ns"
    assert (cause in said(frame({0: pulse}), rate=rate)) == named


@pytest.mark.parametrize(("zeros", "named"), [(5, False), (6, True)])
def test_a_first_pulse_is_compared_with_six_others_at_least(zeros, named):
    pulses = frame({0: LONG} | dict.fromkeys(range(1, zeros + 1), ZERO), rest=ONE)
    assert ("first pulse" in said(pulses)) == named


@pytest.mark.parametrize(
    ("firsts", "named"),
    [([LONG, ZERO], False), ([LONG, ZERO, LONG], True), ([LONG, ZERO] * 25 + [LONG], False)],
)
def test_most_of_the_first_fifty_frames_must_begin_with_a_long_pulse(firsts, named):
    pulses = [pulse for first in firsts for pulse in frame({0: first}, 8)]
    assert ("first pulse" in said(pulses)) == named


@pytest.mark.parametrize(("lead", "named"), [(2500, False), (2501, True)])
def test_a_pulse_is_a_frame_s_first_only_after_more_than_a_bit_s_low(lead, named):
    assert ("first pulse" in said(frame({0: LONG}), lead=lead)) == named


def test_the_first_colour_on_the_wire_is_named():
    assert said(frame({0: LONG}), "ws2811").startswith("The first LED may show red")


@pytest.mark.parametrize(("rate", "pulse", "named"), STRETCHES)
def test_a_legal_pulse_with_a_0_s_low_and_a_longer_high_in_every_pixel(rate, pulse, named):
    ones = dict.fromkeys(range(12, 20), ONE)
    causes = said(frame(ones | {10: pulse, 34: pulse}, 48), "xl-4020", rate=rate)
    cause = "a fault recurs at the same bit (bit R5) of every pixel, whose high is "
    assert (f"{cause}{pulse[0]} ns" in causes) if named else causes == ""


@pytest.mark.parametrize(("low", "named"), [(830, False), (829, True)])
def test_a_low_shows_what_a_bit_was_meant_as_only_if_the_two_lows_differ(low, named):
    ones = dict.fromkeys(range(12, 20), (700, low))
    assert ("recurs" in said(frame(ones | {10: LONG, 34: LONG}, 48))) == named


LATE = (300, 1500)


@pytest.mark.parametrize(
    ("places", "bits", "where"),
    [
        ([16, 40], 48, "(bit B7) of every pixel"),
        ([7, 15], 24, "(bit 0) of every byte"),
        ([7], 24, None),
        ([7, 14], 24, None),
        ([2, 26], 240, "(bit G5) of every pixel"),  # in one pixel of five
        ([2, 26], 264, None),
        ([*range(2, 72, 8), 5], 72, "(bit 5) of every byte"),  # nine faults of ten
        ([*range(2, 64, 8), 5], 72, None),
    ],
)
def test_a_long_low_recurs_if_it_is_often_at_one_bit_and_seldom_elsewhere(places, bits, where):
    causes = said(frame(dict.fromkeys(places, LATE), bits), V5)
    cause = f"Colours may be wrong: a fault recurs at the same bit {where}, whose low is 1500 ns."
    assert causes.startswith(cause) if where else causes == ""


@pytest.mark.parametrize(("low", "named"), [(19_999, True), (20_000, False)])
def test_a_low_like_a_reset_is_no_late_fetch(low, named):
    assert ("recurs" in said(frame({7: (300, low), 15: (300, low)}), V5)) == named


@pytest.mark.parametrize(("second", "part"), [(LATE, "low"), ((390, 950), "high")])
def test_the_high_is_blamed_if_most_of_the_faults_are_in_it(second, part):
    assert f"whose {part} is" in said(frame({7: (390, 950), 15: second}), V5)


def test_the_high_is_blamed_though_most_pixels_have_no_fault():
    assert "whose high is 390 ns" in said(frame(dict.fromkeys([2, 26], (390, 950)), 240), V5)


def test_a_bit_is_named_only_from_frames_whose_start_was_seen():
    cut, whole = frame({3: LATE, 11: LATE}, 20), frame({7: LATE, 15: LATE})
    assert "at the same bit of every byte" in said(cut, V5, lead=1000)
    assert "at the same bit (bit 0) of every byte" in said(cut + whole, V5, lead=1000)


@pytest.mark.parametrize(("elsewhere", "named"), [(ZERO, False), (ONE, True)])
def test_a_picture_whose_only_1s_are_at_one_bit_shows_no_recurring_fault(elsewhere, named):
    pulses = frame({2: elsewhere, 7: (1100, 600), 15: (1100, 600)})
    assert ("recurs" in said(pulses)) == named


@pytest.mark.parametrize(
    ("rate", "pulse", "length"),
    [
        (None, (99, 950), 99),
        (None, (100, 950), None),
        (None, (300, 99), 99),
        (None, (300, 100), None),
        (20e6, (50, 950), 50),  # surely under 100 ns
        (20e6, (51, 950), None),
        (20e6, (300, 50), 50),
        (20e6, (300, 51), None),
    ],
)
def test_a_glitch_is_a_high_or_a_low_of_under_100_ns(rate, pulse, length):
    causes = said(frame({4: pulse}, 25), rate=rate)
    cause = f"a glitch of {length} ns at 0.305 ms (1 such"
    assert (cause in causes, "25 bits" in causes) == (bool(length), not length)


@pytest.mark.parametrize(("count", "bits", "named"), [(1, 5, True), (2, 39, False), (2, 40, True)])
def test_glitches_on_the_beat_are_one_pulse_in_twenty_at_most_or_only_one(count, bits, named):
    pulses = frame(dict.fromkeys(range(1, count + 1), (50, 1200)), bits)
    assert ("a glitch of 50 ns" in said(pulses)) == named


@pytest.mark.parametrize(
    ("rate", "high", "named"), [(None, 99, True), (None, 100, False), (20e6, 51, False)]
)
def test_a_low_that_the_recording_cuts_short_is_no_glitch(rate, high, named):
    causes = said([ZERO] * 5 + [(high, 10)], rate=rate)
    assert ("a glitch of 99 ns" in causes) if named else "glitch" not in causes


def test_a_brief_pulse_that_the_sheet_allows_is_no_glitch():
    assert said(frame({4: (50, 1200)}), "xl-4020") == ""


WIDE = [(400, 850), (800, 450), (400, 850)] * 16


@pytest.mark.parametrize("chip", ["ws2812b", "sk6812mini-c", "sm16703sp"])
@pytest.mark.parametrize(("high", "shown"), [(1500, 1500), (4500, 4.5), (30_000, 30)])
def test_one_high_that_an_interrupt_held(chip, high, shown):
    (cause,) = check(sent(*WIDE[:20], (high, 850), *WIDE[21:]), chip).causes
    assert f"one high of {shown} " in cause
    assert "among highs of 400 ns and 800 ns" in cause
    assert "turns it into a 1" in cause


@pytest.mark.parametrize(("count", "stretched"), [(2, True), (4, True), (5, False)])
def test_a_few_long_highs_before_a_0_s_low_are_0s_and_many_are_1s(count, stretched):
    pulses = [(400, 850)] * 48
    for at in (5, 16, 19, 30, 41)[:count]:
        pulses[at] = (600, 850)
    (cause,) = check(sent(*pulses), "ws2812b").causes
    assert (f"{count} highs of up to 600 ns" if stretched else "1s' highs are too short") in cause


def test_a_1_with_a_pause_after_it_is_no_stretched_0():
    assert check(sent(*WIDE[:19], (800, 850), *WIDE[20:]), "sk6812mini-c").causes == ()


def test_a_stretched_0_is_named_beside_a_fault_in_every_bit():
    first, second = check(sent(*WIDE[:20], (4500, 850), *WIDE[21:]), "universal").causes
    assert ("0s' highs are too long" in first, "one high of 4.5 us" in second) == (True, True)


@pytest.mark.parametrize("high", [20_001, 30_000, 200_000])
@pytest.mark.parametrize("low", [850, 2000])
def test_a_very_long_first_pulse_is_no_idle_high(high, low):
    (cause,) = check(sent((high, low), *WIDE[1:]), "sk6812mini-c").causes
    assert "only the first pulse of a frame is long" in cause


def test_twenty_glitches_among_48_bits():
    pulses = [part for n in range(48) for part in ([(300, 400), (30, 520)] if n < 20 else [ZERO])]
    (cause,) = check(sent(*pulses), "sk6812mini-c").causes
    assert "(20 such pulses in all)" in cause


def test_a_1_that_an_interrupt_held():
    (cause,) = check(sent(*WIDE[:19], (3000, 450), *WIDE[20:]), "ws2812b").causes
    assert "one high of 3 us" in cause
    assert "so a 1 was stretched. Look" in cause
