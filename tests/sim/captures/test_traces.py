"""Which analog channel is a signal, and whether its values are volts."""

import numpy as np
import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import read_capture
from pixelwire.sim.captures import read_named

NS = 10**6


def square(high, run=6, runs=5):
    return (np.arange(runs) % 2).repeat(run) * float(high)


def table(titles, *columns, times=None):
    rows = zip(times or range(0, 100 * len(columns[0]), 100), *columns, strict=True)
    return f"Time (ns),{titles}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def rippled(volts, ripple):
    return volts + np.arange(len(volts)) % 2 * ripple


@pytest.mark.parametrize(
    ("volts", "edges"),
    [
        (square(0.1), 4),
        (square(0.9, run=3), 4),
        (square(1, run=2), 4),
        (square(3.3, runs=3), 2),
        (rippled(square(3.3), 0.35), 4),
    ],
)
def test_a_signal_that_just_stands_out(volts, edges, file):
    assert len(read_capture(file(table("A (V)", volts))).edges) == edges


@pytest.mark.parametrize(
    ("volts", "detail"),
    [
        (square(0), ""),
        (square(0.099), ", and the widest swing is 0.099 V"),
        (square(0.9, run=2), ", and the widest swing is 0.900 V"),
        (square(3.3, runs=2), ", and the widest swing is 3.300 V"),
        (rippled(square(3.3), 0.4), ", and the widest swing is 3.700 V"),
    ],
)
def test_what_is_too_small_brief_or_noisy_is_no_pulse(volts, detail, file):
    with pytest.raises(InputError, match=f"no pulse on 'A .V.'{detail}; check"):
        read_capture(file(table("A (V)", volts)))


@pytest.mark.parametrize(("title", "high"), [("B (V)", 3.3), ("B", 1)])
def test_a_swing_under_a_volt_yields_to_any_other_channel(title, high, file):
    titles = f"A (V),{title}"
    name, wave = read_named(file(table(titles, square(0.99), square(high))), None)
    assert (name, wave.resolution, wave.analog is None) == (title, 100 * NS, title == "B")
    with pytest.raises(InputError, match="several channels are active"):
        read_capture(file(table(titles, square(1), square(high))))


@pytest.mark.parametrize(
    ("title", "high", "stray", "are_volts"),
    [
        ("A (V)", 15, 1, True),
        ("A (V)", 16, 1, False),
        ("A (V)", 16, 0, True),
        ("A (V)", 16, 0.5, True),
        ("A (V)", 61, 0.5, True),
        ("A", 60, 0.5, True),
        ("A", 61, 0.5, False),
    ],
)
def test_volts_or_a_converter_s_counts(title, high, stray, are_volts, file):
    values = square(high)
    values[1] = stray
    wave = read_capture(file(table(title, values)))
    assert (wave.analog is not None, wave.notes == ()) == (are_volts, are_volts)


def test_uneven_samples_are_as_coarse_as_the_longest_step_at_an_edge(file):
    times = [-900, 0, 10, 500, 900, 930, 2000]
    wave = read_capture(file(table("A (V)", [3, 3, 0, 0, 0, 3, 3.1], times=times)))
    assert (wave.initial, wave.start, wave.end) == (1, -900 * NS, 2000 * NS)
    assert wave.resolution == 30 * NS
