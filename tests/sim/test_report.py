"""A report as text."""

from dataclasses import replace

import pytest

from pixelwire.sim import Waveform, check
from pixelwire.sim.report import Levels, Violation, why
from support.sheets import train

SK = "sk6812mini-c"
PIXEL = bytes.fromhex("0f55f0")


def report(*frames, rate=None, order=None, **timing):
    return check(Waveform.from_edges(train(*frames, **timing), sample_rate=rate), SK, order=order)


def paragraphs(found):
    return [part.splitlines() for part in str(found).split("\n\n")]


def test_a_legal_capture():
    assert paragraphs(report(PIXEL)) == [
        [
            "                shortest  longest  limit (ns)",
            "T0H             320 ns    320 ns   200-400           pass",
            "T1H             660 ns    660 ns   600-1000          pass",
            "T0L             960 ns    960 ns   at least 800 ns   pass",
            "T1L             620 ns    620 ns   at least 200 ns   pass",
            "period          1280 ns   1280 ns  at least 1200 ns  pass",
            "low in a frame  620 ns    960 ns   under 20 us       pass",
        ],
        ["1 frame, 0 partial; in wire order (GRB):", "  frame 0 at 0.300 ms, 24 bits: 0f55f0"],
        ["Verdict for sk6812mini-c: pass."],
    ]


@pytest.mark.parametrize(
    ("data", "order", "shown"),
    [
        (PIXEL * 6, "GRB", "0f55f0 " * 5 + "0f55f0"),
        (PIXEL * 6 + b"\1", "GRB", "0f55f0 " * 6 + "..."),
        (PIXEL * 2, "GRBW", "0f55f00f 55f0"),
    ],
)
def test_a_frame_shows_its_first_six_pixels(data, order, shown):
    assert paragraphs(report(data, order=order))[1][1].endswith(f"bits: {shown}")


@pytest.mark.parametrize(("start", "end", "count"), [(1, 0, 1), (0, 1, 1), (1, 1, 2)])
def test_five_frames_are_listed_and_the_partial_ones_counted(start, end, count):
    edges = train(*[PIXEL] * 7)
    edges = [(time - 299_000 * start, level) for time, level in edges[: len(edges) - end]]
    title, *listed = paragraphs(check(Waveform.from_edges(edges), SK))[1]
    assert title == f"7 frames, {count} partial; in wire order (GRB):"
    assert ["(partial)" in line for line in listed] == [start, False, False, False, False]


def test_a_frame_that_is_not_whole_pixels():
    assert paragraphs(report("0" * 26, reset=2_000_000))[2] == [
        "1 violation:",
        "  frame 0, LED 1, bit G6, at 2.032 ms: the frame ends after 26 bits, inside a pixel",
    ]


@pytest.mark.parametrize(
    ("frame", "timing", "reason"),
    [
        (PIXEL, {"t0h": 410}, "T0H is 410 ns, needs 200-400"),
        (
            PIXEL,
            {"t0h": 410, "t1h": 590, "period": 1100},  # T0L and the period are wrong too
            "T0H is 410 ns, needs 200-400; T1H is 590 ns, needs 600-1000",
        ),
        (
            "0",
            {},
            "frame 0, LED 0, bit G7, at 0.300 ms: the frame ends after 1 bit, inside a pixel",
        ),
        (PIXEL, {"t0h": 380, "t1h": 700, "rate": 20e6}, "sample at 100 MHz to settle it"),
    ],
)
def test_the_reason_for_a_verdict_fits_a_line(frame, timing, reason):
    assert why(report(frame, frame, **timing)) == reason


def test_an_assertion_that_cannot_be_settled_gives_the_rate_and_the_notes():
    with pytest.raises(AssertionError, match=r"^too coarse to tell; sample at 20 MHz or more\nAt"):
        report(PIXEL, rate=4e6).assert_ok()
    with pytest.raises(AssertionError, match=r"^The strip never changes"):
        report().assert_ok()


def test_levels_with_and_without_limits_and_edges():
    volts = {"high": 4.9, "low": 0.1, "vdd": 4.5, "verdict": "fail"}
    full = Levels(weakest=3, rise=250, fall=20, vih=3.15, vil=1.35, remarks=("Weak.",), **volts)
    assert paragraphs(replace(report(PIXEL), levels=full))[2:] == [
        [
            "high  4.90 V (3.00 V in short pulses)  at least 3.15 V",
            "low   0.10 V                           at most 1.35 V",
            "rise  250 ns                           from 10% to 90%",
            "fall  20 ns                            from 10% to 90%",
            "Weak.",
        ],
        ["Verdict for sk6812mini-c: pass. Levels, with a supply of 4.5 V: fail."],
    ]
    bare = Levels(weakest=4.9, rise=None, fall=None, vih=None, vil=None, remarks=(), **volts)
    assert paragraphs(replace(report(PIXEL), levels=bare))[2] == ["high  4.90 V", "low   0.10 V"]


def test_violations_can_be_compared_as_sets():
    first, again = (set(report(PIXEL, t0h=420).violations) for _ in range(2))
    assert len(first) == 12
    assert first == again


def test_a_late_violation_s_time_is_right_to_the_microsecond():
    late = Violation("bits", 3_600_000_001_000, 9, 0, "G7", 1, None, SK)
    assert "at 3600000.001 ms" in str(late)
