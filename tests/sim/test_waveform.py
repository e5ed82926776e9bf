"""A waveform's own arithmetic, in femtoseconds."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import Waveform, distort

NS, HOURS = 10**6, 3600 * 10**15


def shape(wire):
    """Its first level, its edges, and its end, in nanoseconds."""
    return wire.initial, (wire.edges / NS).tolist(), wire.end / NS


@pytest.mark.parametrize(
    ("unit", "size"),
    {"fs": 1, "ps": 10**3, "ns": 10**6, "us": 10**9, "ms": 10**12, "s": 10**15}.items(),
)
def test_units(unit, size):
    wire = Waveform.from_edges([(2, 1)], unit=unit, end=3)
    assert (wire.start, wire.edges.tolist(), wire.end, wire.resolution) == (
        *(0, [2 * size], 3 * size, 0),
    )


@pytest.mark.parametrize(
    ("changes", "start", "expected"),
    [
        ([], 0, (0, [], 0)),
        ([(0, 1), (5, 0)], 0, (1, [5], 5)),
        ([(-3, 1), (5, 0)], -3, (1, [5], 5)),
        ([(2, 1), (2, 0), (4, 1), (6, 1)], 0, (0, [4], 6)),
    ],
)
def test_the_start_the_end_and_changes_that_cancel(changes, start, expected):
    wire = Waveform.from_edges(changes)
    assert (wire.start / NS, shape(wire)) == (start, expected)


def test_two_hours_and_no_more():
    assert Waveform.from_edges([(2 * HOURS, 1)], unit="fs").end == 2 * HOURS
    for time in (2 * HOURS + 1, -2 * HOURS - 1):
        with pytest.raises(InputError, match="2 hours"):
            Waveform.from_edges([(time, 1)], unit="fs")


def test_the_error_says_where_time_runs_backwards():
    with pytest.raises(InputError, match=r"after 0\.000000007 s"):
        Waveform.from_edges([(5, 1), (7, 0), (7, 1), (6, 0), (9, 1)])


@pytest.mark.parametrize(("rate", "step"), [(1, 10**15), ("1000GHz", 1000), ("24MHz", 41_666_667)])
def test_sample_rates(rate, step):
    assert Waveform.from_edges([], sample_rate=rate).resolution == step


@pytest.mark.parametrize("rate", [0.99, 10**12 + 1])
def test_sample_rates_out_of_range(rate):
    with pytest.raises(InputError, match="1 Hz to 1000 GHz"):
        Waveform.from_edges([], sample_rate=rate)


@pytest.mark.parametrize(
    ("inverted", "rises", "falls", "lows", "ends_high"),
    [(False, [1, 6], [3, 10], [3, 5], True), (True, [3, 10], [6, 15], [4, 6], False)],
)
def test_pulses_have_both_edges(inverted, rises, falls, lows, ends_high):
    wire = Waveform.from_edges([(1, 1), (3, 0), (6, 1), (10, 0), (15, 1)], unit="fs", end=21)
    wire = wire.inverted() if inverted else wire
    assert [each.tolist() for each in (*wire.pulses(), wire.lows())] == [rises, falls, lows]
    assert wire.ends_high() == ends_high


def on_grid(grid, tick, count=18):
    """Edges that are one and two steps of `grid` apart in turn. Both are in picoseconds."""
    times = np.cumsum([grid * (1 + n % 2) for n in range(count)]).tolist()
    wire = Waveform.from_edges([(t, 1 - n % 2) for n, t in enumerate(times)], unit="ps")
    return replace(wire, tick=1000 * tick)


@pytest.mark.parametrize(
    ("wire", "drift"),
    [
        pytest.param(on_grid(41_666, 1), 0.0002, id="24 MHz in steps of 1 ps"),
        pytest.param(on_grid(41_600, 100), 0.01, id="1% at most"),
        pytest.param(on_grid(40_000, 1), 0, id="a multiple of 5 ns is exact"),
        pytest.param(on_grid(41_666, 0), 0, id="no simulator"),
        pytest.param(on_grid(41_666, 1, count=17), 0, id="too few edges to tell"),
        pytest.param(on_grid(4000, 1), 0.0002, id="250 MHz"),
        pytest.param(on_grid(3999, 1), 0, id="too fine for a clock"),
        pytest.param(on_grid(21_000, 1050), 0.01, id="20 steps"),
        pytest.param(on_grid(21_000, 1051), 0, id="under 20 steps, which is chance"),
    ],
)
def test_the_allowance_for_a_simulator_s_rounded_clock(wire, drift):
    assert wire.drift() == pytest.approx(drift)


def test_a_ddr_output_in_each_pair_of_levels():
    first = Waveform.from_edges([(20, 1), (50, 0)], end=60)
    second = Waveform.from_edges([(10, 1), (30, 0)], end=60)
    assert shape(Waveform.from_ddr(first, second, clock="100MHz")) == (0, [15, 35, 40, 45], 60)
    uneven = Waveform.from_ddr(first, second, clock="100MHz", duty=0.4)
    assert shape(uneven) == (0, [14, 34, 40, 44], 60)


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ({}, [10, 20, 30, 40]),
        ({"slow_rise": 3, "slow_fall": 1}, [13, 21, 33, 41]),
        ({"slow_rise": 10}, []),
        ({"glitches": [(14, 2), (20, 5)]}, [10, 14, 16, 25, 30, 40]),
    ],
)
def test_faults_move_edges_exactly(faults, expected):
    wire = Waveform.from_edges([(10, 1), (20, 0), (30, 1), (40, 0)], end=50)
    assert shape(distort(wire, **faults)) == (0, expected, 50)


def test_faults_of_a_line_that_starts_high_and_ends_at_an_edge():
    wire = Waveform.from_edges([(0, 1), (10, 0), (20, 1)])
    assert shape(distort(wire, slow_rise=3, slow_fall=1)) == (1, [11, 23], 23)
    assert shape(distort(wire, slow_rise="1000s"))[2] == 10**12 + 20
    for time in (-0.001, 10**12 + 1):
        with pytest.raises(InputError, match="0 to 1000 s"):
            distort(wire, slow_rise=time)
