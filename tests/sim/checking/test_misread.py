"""A sender whose 0s and 1s are all read as the same bit fails. Plain white and black pass."""

import json

import numpy as np
import pytest

from pixelwire.sim import Strip, Waveform, check

BITS = np.unpackbits(np.frombuffer(bytes.fromhex("1032080a0040210503000c30"), np.uint8)) == 1
LOOSE = "xl-4020"  # its datasheet allows any high under 470 ns, or from 580 to 1000


def sent(highs, periods=1300, *, rate=None, is_stated=True, jitter=0, seed=0):
    """Returns one frame. Times are in ns, and each edge is moved by up to `jitter`."""
    rng = np.random.default_rng(seed)
    periods = np.broadcast_to(periods, len(highs))
    rises = 400_000 + (1000 * rng.random() if rate else 0) + periods.cumsum() - periods
    edges = np.column_stack((rises, rises + highs)).ravel()
    edges = edges + rng.uniform(-jitter, jitter, len(edges))
    if rate:
        edges = np.ceil(edges * rate / 1e9) * 1e9 / rate
    edges = np.rint(edges).astype(np.int64) * 10**6
    sample = round(1e15 / rate) if rate and is_stated else 0
    return Waveform(edges, 0, 0, int(edges[-1]) + 400_000 * 10**6, sample)


@pytest.mark.parametrize("rate", [None, 24e6, 100e6])
@pytest.mark.parametrize(
    ("zero", "one", "kind", "cause"),
    [
        (650, 800, "t0h", "The strip shows white"),
        (700, 880, "t0h", "The strip shows white"),
        (200, 360, "t1h", "The strip stays dark"),
        (260, 410, "t1h", "The strip stays dark"),
    ],
)
def test_two_lengths_that_are_read_as_one_bit_fail(zero, one, kind, cause, rate):
    report = check(sent(np.where(BITS, one, zero), rate=rate), LOOSE)
    assert (report.verdict, {each.kind for each in report.violations}) == ("fail", {kind})
    assert len(report.violations) == (BITS == (kind == "t1h")).sum()
    assert [each.partition(":")[0] for each in report.causes] == [cause]
    assert set(report.frames[0].data) == {255 if kind == "t0h" else 0}  # as the LED reads it


@pytest.mark.parametrize("highs", [(570, 720), (600, 780), (600, 800), (250, 380)])
def test_the_command_finds_no_chip_for_them(highs, file, cli):
    waveform = sent(np.where(BITS, highs[1], highs[0]), 1200 if highs == (600, 800) else 1300)
    changes = "".join(f"#{time} {1 - n % 2}!\n" for n, time in enumerate(waveform.edges))
    header = "$timescale 1fs $end $var wire 1 ! din $end $enddefinitions $end\n#0 0!\n"
    done = cli("check", file(f"{header}{changes}#{waveform.end}\n"), "--json")
    assert done.code == 1
    assert {chip["verdict"] for chip in json.loads(done.out)["chips"].values()} == {"fail"}


def test_a_strip_reports_them():
    strip = Strip(sent(np.where(BITS, 720, 570)), chip="ws2812", leds=4)
    with pytest.raises(AssertionError, match="T0H is 570 ns, and WS2812 allows 200-500"):
        strip.assert_timing()


def test_one_lit_led_late_in_a_long_frame_is_enough():
    highs = np.full(24 * 600, 620)
    highs[-16:-8] = 790
    assert check(sent(highs), LOOSE).verdict == "fail"


def test_one_odd_pulse_does_not_hide_them():
    highs = np.where(BITS, 760, 610)
    highs[40] = 990
    assert check(sent(highs), LOOSE).verdict == "fail"


def test_the_lows_need_not_differ():
    highs = np.where(BITS, 770, 610)
    assert check(sent(highs, highs + 640), LOOSE).verdict == "fail"


@pytest.mark.parametrize("high", [270, 760], ids=["black", "white"])
@pytest.mark.parametrize("is_stated", [True, False])
@pytest.mark.parametrize("rate", [None, 8e6, 10e6, 12e6, 24e6])
def test_one_length_passes_with_jitter_and_sampling(rate, is_stated, high):
    for seed in range(12):
        options = {"rate": rate, "is_stated": is_stated, "jitter": (0, 5, 25)[seed % 3]}
        waveform = sent(np.full(48, high), 1500 + seed // 6 * 13, seed=seed, **options)
        report = check(waveform, LOOSE)
        assert report.causes == (), seed
        assert report.verdict in ("pass", "unknown" if waveform.resolution else "pass"), seed


@pytest.mark.parametrize("high", [260, 700], ids=["black", "white"])
def test_a_driver_that_is_late_at_one_bit_of_each_byte_passes(high):
    highs = np.tile([high] * 7 + [high + 170], 12)
    report = check(sent(highs, highs + 990), LOOSE)
    assert (report.verdict, report.causes) == ("pass", ())


@pytest.mark.parametrize(("odd", "kind"), [(3000, "t1h"), (30, "t0h")])
def test_held_highs_and_glitches_are_not_taken_for_the_other_bit(odd, kind):
    highs = np.where(BITS, odd, 710 if kind == "t1h" else 310)
    report = check(sent(highs, 4000), "sk6812mini-c")
    assert {(each.kind, each.measured) for each in report.violations} == {(kind, odd)}
