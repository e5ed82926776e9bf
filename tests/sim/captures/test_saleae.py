"""Saleae's binary exports, of a few samples each."""

import math
import struct

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import read_capture
from pixelwire.sim.captures import read_named

US = 10**9
PULSE = [0, 0, 3, 3, 3, 0, 0, 0]


def export(kind, *parts, version=1, count=None):
    count = struct.pack("<Q", len(parts) if count is None else count) if version else b""
    return b"<SALEAE>" + struct.pack("<ii", version, kind) + count + b"".join(parts)


def digital(level, *us, rate=1e6, claimed=None):
    """`us` are the part's beginning, its edges and its end."""
    begin, *edges, end = (time / 1e6 for time in us)
    head = struct.pack("<IdddQ", level, rate, begin, end, claimed or len(edges))
    return head + struct.pack(f"<{len(edges)}d", *edges)


def analog(us, volts, rate=1e6, every=1, claimed=None):
    head = struct.pack("<dddqQ", us / 1e6, 0, rate, every, claimed or len(volts))
    return head + struct.pack(f"<{len(volts)}f", *volts)


FIRST = digital(0, 2, 3, 5, 10)


@pytest.mark.parametrize(
    ("parts", "initial", "times", "gaps"),
    [
        ([FIRST], 0, [2, 3, 5, 10], []),
        ([digital(1, -2, 3, 5, 5)], 1, [-2, 3, 5, 5], []),
        ([FIRST, digital(1, 9, 12, 20)], 0, [2, 3, 5, 10, 12, 20], []),
        ([FIRST, digital(0, 11.01, 20)], 0, [2, 3, 5, 20], []),
        ([FIRST, digital(0, 11.02, 20)], 0, [2, 3, 5, 20], [(10, 11.02)]),
        ([FIRST, digital(0, 10, 15), digital(1, 14, 17, 20)], 0, [2, 3, 5, 15, 17, 20], []),
        ([FIRST, digital(1, 15, 16, 17, 18, 20)], 0, [2, 3, 5, 17, 18, 20], [(10, 15)]),
        ([digital(0, 2, 3, 5, 10, 10), digital(0, 15, 20)], 0, [2, 3, 5, 20], [(10, 15)]),
    ],
)
def test_parts_join_within_a_sample_and_a_high_at_a_gap_is_lost(parts, initial, times, gaps, file):
    name, wave = read_named(file(export(0, *parts)), None)
    assert (name, wave.initial, wave.resolution) == ("digital", initial, US)
    assert [time / US for time in (wave.start, *wave.edges, wave.end)] == times
    assert [(start / US, end / US) for start, end in wave.gaps] == gaps


def test_the_note_counts_the_gaps_and_times_the_first(file):
    (note,) = read_capture(file(export(0, FIRST, digital(0, 15, 20), digital(0, 30, 40)))).notes
    assert "in 2 gaps, the first at 10 us" in note


@pytest.mark.parametrize(("begin", "start"), [(3600, 3600), (3601, 0), (-3601, 0)])
def test_a_range_from_past_the_first_hour_counts_from_its_beginning(begin, start, file):
    wave = read_capture(file(export(0, digital(0, *((begin + n) * 1e6 for n in (0, 1, 2, 4))))))
    assert (wave.start, wave.end) == (start * 10**15, (start + 4) * 10**15)


@pytest.mark.parametrize(
    ("rates", "fs"), [([1], 10**15), ([1e12], 1000), ([1e6, 2e6], US), ([2e6, 1e6], US)]
)
def test_the_slowest_part_gives_the_rate(rates, fs, file):
    parts = [digital(0, *range(4 * n, 4 * n + 5), rate=rate) for n, rate in enumerate(rates)]
    assert read_capture(file(export(0, *parts))).resolution == fs


@pytest.mark.parametrize(
    ("every", "asked", "step"), [(0, None, 1), (1, None, 1), (3, None, 3), (3, "500kHz", 2)]
)
def test_analog_samples_are_as_far_apart_as_they_were_thinned(every, asked, step, file):
    path = file(export(1, analog(10, PULSE, every=every)))
    name, wave = read_named(path, None, sample_rate=asked)
    assert (name, wave.resolution, wave.analog.high) == ("analog", step * US, 3)
    # Both edges are timed 70% of the way from one sample to the next.
    times = [time / US for time in (wave.start, *wave.edges, wave.end)]
    assert times == pytest.approx([10 + step * n for n in (0, 1.7, 4.7, 7)])


@pytest.mark.parametrize(("begin", "gaps"), [(15.5, ()), (17, ()), (18, ((16 * US, 18 * US),))])
def test_analog_parts_may_overlap_by_half_a_sample(begin, gaps, file):
    path = file(export(1, analog(0, PULSE), analog(8, PULSE), analog(begin, PULSE)))
    wave = read_capture(path, "any name")
    assert (len(wave.edges), wave.gaps) == (6, gaps)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (export(2), "format 1, type 2, which is not read"),
        (export(-1, version=-1), "format -1, type -1, which is not read"),
        (export(0), "claims 0 parts"),
        (export(0, count=100_001), "claims 100001 parts"),
        (export(0, count=100_000), "is cut"),
        (export(0, FIRST)[:-1], "is cut"),
        (export(0, FIRST, digital(0, 10, 20, claimed=19_999_998)), "is cut"),
        (export(0, FIRST, digital(0, 10, 20, claimed=19_999_999)), "over 20,000,000 edges"),
        (export(1, analog(0, PULSE), analog(8, [], claimed=49_999_992)), "is cut"),
        (export(1, analog(0, PULSE), analog(8, [], claimed=49_999_993)), "50,000,000 analog"),
        (export(0, digital(2, 2, 3, 5, 10)), "an invalid level"),
        (export(0, FIRST, digital(0, 10, 15), digital(0, 13.9, 20)), "parts overlap"),
        (export(0, digital(0, 2, 5, 3, 10)), "out of order"),
        (export(0, digital(0, 2, 3, 5, math.nan)), "out of order"),
        (export(0, digital(0, 2, 3, 5, 1e18)), "out of order"),
        (export(0, digital(0, 2, 3, 5, 7201e6)), "limit of 2 hours"),
        (export(0, digital(0, 2, 3, 5, 10, rate=0.5)), "sample rate is 0.5"),
        (export(0, digital(0, 2, 3, 5, 10, rate=1e12 + 1)), r"sample rate is 1e\+12"),
        (export(1, analog(0, [])), "a part is empty"),
        (export(1, analog(0, PULSE), analog(8, PULSE), analog(16, [math.inf])), "invalid samples"),
        (export(1, analog(0, PULSE), analog(8, PULSE), analog(15.49, PULSE)), "overlaps another"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_and_limits(data, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(data))
