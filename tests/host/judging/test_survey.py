"""With no part named, a pass means LED data that a real part would read as shown."""

from itertools import accumulate, cycle

import pytest

from pixelwire.host.judging.survey import survey
from pixelwire.sim import Waveform, check

ZERO, ONE = (400, 850), (800, 450)
MIXED = [ZERO, ONE, ONE, ZERO] * 12


def sent(pulses, rest=400_000, rate=None):
    """From (high, low) pairs in ns, with `rest` before and after."""
    *times, end = accumulate((time for pulse in pulses for time in pulse), initial=rest)
    return Waveform.from_edges(zip(times, cycle((1, 0))), end=end + rest, sample_rate=rate)


def surveyed(pulses, **options):
    return survey(sent(pulses, **options), None, vdd=5, progress=lambda _: None)


def passing(found):
    return [name for name, finding in found.parts.items() if finding.verdict == "pass"]


@pytest.mark.parametrize("hertz", [1e3, 25e3, 50e3, 100e3, 190e3, 400e3, 800e3, 1e6, 2e6, 8e6])
@pytest.mark.parametrize("duty", [0.01, 0.25, 0.5, 0.75])
def test_no_running_clock_passes(hertz, duty):
    found = surveyed([(duty * 1e9 / hertz, (1 - duty) * 1e9 / hertz)] * 48, rest=100)
    assert (passing(found), found.report.verdict != "pass") == ([], True)
    if not 200e3 <= hertz <= 1.5e6:
        assert "clock, and not like LED data" in found.report.causes[0]


def test_a_serial_line_s_highs_are_not_called_right():
    pulses = [(8700 * high, 8700 * low) for high, low in [(1, 2), (2, 1), (1, 1), (2, 2)] * 6]
    assert "highs are right" not in str(surveyed(pulses).report)


@pytest.mark.parametrize(("pulse", "verdict"), [((5000, 5000), "fail"), ((300, 9700), "unknown")])
def test_a_slow_burst_is_called_a_clock(pulse, verdict):
    report = surveyed([pulse] * 24).report
    assert (report.verdict, len(report.causes)) == (verdict, 1)
    assert "a 100 kHz clock, and not like LED data" in report.causes[0]


@pytest.mark.parametrize(
    "pulses", [[ZERO] * 24, [ONE] * 24, MIXED, [(300, 6000), (700, 6000)] * 12]
)
def test_black_white_and_slow_frames_pass(pulses):
    assert surveyed(pulses).report.verdict == "pass"


def test_the_middle_of_a_frame_passes_only_if_it_has_both_bits():
    assert surveyed(MIXED, rest=100).report.verdict == "pass"
    found = surveyed([ONE] * 24, rest=100)
    assert (found.report.verdict, found.parts["ws2812b"].verdict) == ("unknown", "unknown")
    assert "may be a clock" in found.report.notes[-1]
    assert check(sent([ONE] * 24, rest=100), "ws2812b").verdict == "pass"


@pytest.mark.parametrize(
    ("pulses", "part", "why"),
    [
        ([*MIXED[:-1], (2001, 850)], "sm16703sp", "a high of 2001 ns is no bit"),
        ([*MIXED[:7], (1500, 850), *MIXED[8:]], "sm16703sp", "a 0 of 1500 ns is read as a 1"),
        ([(99, 1200), *MIXED[1:]], "xl-4020", "a glitch of 99 ns is no bit"),
        ([(990, 99), *MIXED[1:]], "xl-3527", "a glitch of 99 ns is no bit"),
        ([(250, 950), (460, 740)] * 12, "sk6812", "a measured part reads a 1 of 460 ns as a 0"),
        (
            [(250, 950), (460, 740)] * 16,
            "sk6812-rgbw",
            "a measured part reads a 1 of 460 ns as a 0",
        ),
    ],
)
def test_what_a_sheet_allows_but_no_part_would_read_so(pulses, part, why):
    assert check(sent(pulses), part).verdict == "pass"
    found = surveyed(pulses)
    assert (found.parts[part].verdict, found.parts[part].why) == ("fail", why)
    assert found.report.chip.name != part
    assert found.report.verdict == "pass" or found.report.violations


@pytest.mark.parametrize(
    ("pulses", "part"),
    [
        ([*MIXED[:-1], (2000, 850)], "sm16703sp"),
        ([(100, 1200), *MIXED[1:]], "xl-4020"),
        ([(250, 950), (490, 740)] * 12, "sk6812"),
    ],
)
def test_just_inside_those_limits(pulses, part):
    assert part in passing(surveyed(pulses))
