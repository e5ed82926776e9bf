"""Levels, edges and spikes in an oscilloscope's samples, and their verdict."""

import re

import numpy as np
import pytest
from PIL import Image

from pixelwire.gateware import Chip, InputError, Limit
from pixelwire.sim import check, read_capture
from pixelwire.sim.scope.analog import measure
from support.exports import samples

DATA, V5 = bytes.fromhex("3c0f81"), "ws2812b-v5"


def trace(high=5.0, low=0.0, *, rise=0, fall=0, rate=100e6, data=DATA, idle=2000, **timing):
    """`rise` and `fall` are time constants in ns."""
    line = samples([data], rate, **{"t0h": 320, "t1h": 660, "period": 1270, "reset": idle} | timing)
    if not rise + fall:
        return low + (high - low) * line.astype(float)
    volts, now = [], low
    for level in line:
        constant = (rise if level else fall) * rate / 1e9
        now += ((high if level else low) - now) * (1 - np.exp(-1 / constant))
        volts.append(now)
    return np.array(volts)


def saved(*channels, rate=100e6):
    rows = (
        f"{n / rate:.9e},{','.join(f'{v:.3f}' for v in row)}\n"
        for n, row in enumerate(zip(*channels, strict=True))
    )
    return f"Time(s),{','.join(f'CH{n + 1}V' for n in range(len(channels)))}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("at", "spike"),
    [(50, [7]), (50, [3, 9, 2.5]), (50, [40] * 5), (215, [9]), (215, [-6]), (50, [-5])],
)
def test_a_spike_is_reported_and_is_no_bit(at, spike, file):
    volts = trace(3.3)
    volts[at : at + len(spike)] = spike
    report = check(read_capture(file(saved(volts))), V5)
    assert ([frame.data for frame in report.frames], report.verdict) == ([DATA], "pass")
    assert (report.levels.low, report.levels.high) == (0, 3.3)
    assert f"spike of {max(spike, key=abs):.2f} V" in report.notes[0]


def test_a_glitch_of_ordinary_height_is_a_pulse(file):
    volts = trace(3.3)
    volts[50] = 3.3
    assert check(read_capture(file(saved(volts))), V5).verdict == "fail"


def test_one_pixel_in_a_long_noisy_capture(file):
    volts = trace(3.3, rate=25e6, idle=2_000_000)
    volts += np.random.default_rng(0).normal(0, 0.12, len(volts))
    report = check(read_capture(file(saved(volts, rate=25e6))), V5)
    assert [frame.data for frame in report.frames] == [DATA]
    assert report.levels.high == pytest.approx(3.3, abs=0.1)


@pytest.mark.parametrize("constant", [20, 80, 150])
@pytest.mark.parametrize("data", [DATA, b"\0\0\1", b"\xff\xff\x7f"])
def test_equally_slow_edges_keep_the_widths(constant, data, file):
    report = check(read_capture(file(saved(trace(rise=constant, fall=constant, data=data)))), V5)
    assert (report.frames[0].data, report.verdict, report.causes) == (data, "pass", ())
    assert 650 <= report.timings["t1h"].min <= report.timings["t1h"].max <= 665
    assert report.levels.rise == pytest.approx(2.2 * constant, rel=0.1)
    assert report.levels.fall == pytest.approx(2.2 * constant, rel=0.1)


def test_edges_are_interpolated(file):
    times, knots = np.arange(0, 9000, 40), []
    for n in range(6):  # ramps of 200 ns, and highs of 333 ns between their middles
        knots += [(1000 + 1257 * n + dt, v) for dt, v in ((0, 0), (200, 5), (333, 5), (533, 0))]
    volts = np.interp(times, *zip(*knots, strict=True))
    measured = check(read_capture(file(saved(volts, rate=25e6))), V5).timings["t0h"]
    assert (measured.min, measured.max) == pytest.approx((333, 333), abs=1)


@pytest.mark.parametrize("constant", [300, 400, 900])
@pytest.mark.parametrize("chip", [[], ["--chip", V5]])
def test_a_slow_rise_loses_no_pulse_and_is_named(constant, chip, file, cli):
    result = cli("check", file(saved(trace(rise=constant, fall=10))), *chip, "--json").json
    assert result["frames"][0]["bits"] == 24
    assert "two groups of highs" in result["causes"][0]
    assert "both too short" in result["causes"][0]
    assert "The rise is slow" in result["causes"][0]


# The lowest high and the highest low at 5 V, written out from the sheets.
@pytest.mark.parametrize(
    ("chip", "vih", "vil"),
    [
        ("sk6812mini-c", 3.5, 1.5),
        ("xl-4020", 2.5, 1.15),
        ("xl-3527", 3.5, 1.5),
        ("xl-2020", 2.5, 1.25),
        ("ws2812", 3.5, 1.5),
        ("ws2812b", 3.5, 1.5),
        (V5, 3.15, 0.7),
        ("ws2813", 3.5, 0.7),
        ("ws2815", 3.5, 1.5),
        ("ws2815b", 2.7, 1.5),
        ("ws2811", 2.75, 1.5),
        ("ws2814", 3.5, 1.5),
        ("sk6812", 3.4, 1.6),
        ("sk6812-rgbw", 3.4, 1.6),
        ("universal", 3.5, 0.7),
    ],
)
def test_levels_on_both_sides_of_each_limit(chip, vih, vil, file):
    for high, low, verdict in [
        (vih, vil, "pass"),
        (vih - 0.01, 0, "fail"),
        (5, vil + 0.01, "fail"),
    ]:
        volts = trace(high, low, rate=25e6)
        assert check(read_capture(file(saved(volts, rate=25e6))), chip).levels.verdict == verdict


def test_levels_stand_beside_the_timing_verdict(file, cli, tmp_path):
    path = file(saved(trace(1.8)))
    result = cli("check", path, "--chip", V5, "--plot")
    assert result.code == 0
    assert "the highs reach only 1.80 V, and ws2812b-v5 needs 3.15 V" in result.out
    assert result.out.endswith(f"{check(read_capture(path), V5)}\n")
    assert result.out.endswith("pass. Levels, with a supply of 5 V: fail.\n")
    # All the times pass, so only the two traces are red, and they stay below VIH's window.
    red = (np.array(Image.open(tmp_path / "out/check.png"))[:, 150:] == (255, 105, 95)).all(axis=2)
    assert red.any(axis=0).sum() > 800
    assert 30 < np.ptp(np.flatnonzero(red.any(axis=1))) < 60

    levels = cli("check", file(saved(trace(3.3))), "--chip", "sk6812", "--vdd", "4.5V", "--json")
    assert [levels.json["levels"][key] for key in ("high_v", "vih_v", "verdict")] == [
        3.3,
        3.06,
        "pass",
    ]
    assert cli("check", path, "--vdd", "0").code == cli("check", path, "--vdd", "five").code == 2


@pytest.mark.parametrize(
    ("high", "remark"),
    [
        (0.33, "swing is 0.33 V.*attenuation"),
        (33, "swing is 33.00 V.*attenuation"),
        (6, "over its supply"),
    ],
)
def test_levels_that_no_logic_has(high, remark, file):
    report = check(read_capture(file(saved(trace(high)))), V5)
    assert (report.frames[0].data, report.levels.verdict) == (DATA, "fail")
    assert re.search(remark, str(report))


def test_noise_and_crosstalk_are_no_channels(file):
    volts = trace(3.3)
    noise = np.random.default_rng(0).normal(0, 0.15, len(volts))
    assert check(read_capture(file(saved(noise, volts / 12, volts))), V5).levels.high == 3.3
    with pytest.raises(InputError, match=r"no pulse on 'CH1V', and the widest swing is 1\.045 V"):
        read_capture(file(saved(noise)))


def test_a_chip_of_one_s_own(file, cli):
    path, times = file(saved(trace(3.3))), {"t0h": Limit(max=400), "t1h": Limit(600)}
    mine = Chip(name="mine", reset=Limit("80us"), **times)
    assert check(read_capture(path), mine).levels.verdict == "unknown"
    text = '[chip]\nt0h.max = 400\nt1h.min = 600\nreset = "80us"\nvih = "{}"\nvil = "1 V"'
    for vih, verdict in {"66%": "pass", "3.4v": "fail"}.items():
        chip = file(text.format(vih), "chip.toml")
        assert cli("check", path, "--chip", chip, "--json").json["levels"]["verdict"] == verdict
    assert "like '2.7V'" in cli("check", path, "--chip", file(text.format("0.7"), "chip.toml")).err


def drawn(*pulses, step=10, low=1.0):
    """Each pulse is (ns, volts) corners from its start, and they start 2 us apart."""
    corners = [(2000 * n + ns, v) for n, pulse in enumerate(pulses, 1) for ns, v in pulse]
    times = np.arange(0, 2000 * (len(pulses) + 2), step)
    volts = np.interp(times, *zip(*corners, strict=True), left=low)
    return measure(times * 10**6, volts.astype(np.float32))


def pulse(top=5, length=600, rise=10, fall=10):
    """From 1 V, so that a swing is not the same as a level."""
    return [(0, 1), (rise, top), (length, top), (length + fall, 1)]


def edges_of(analog):
    return (analog.edges()[1] / 1e6).tolist()


@pytest.mark.parametrize(("rise", "fall"), [(100, 200), (10, 10), (20, 10)])
def test_edges_are_timed_at_70_and_30_percent_and_measured_from_10_to_90(rise, fall):
    analog = drawn(pulse(rise=rise, fall=fall))
    assert (analog.low, analog.high, analog.weakest) == (1, 5, 5)
    assert edges_of(analog) == pytest.approx([2000 + 0.7 * rise, 2600 + 0.7 * fall], abs=0.01)
    assert (analog.rise, analog.fall) == pytest.approx((0.8 * rise, 0.8 * fall), abs=0.01)


def test_a_trace_whose_only_rise_stops_short_keeps_the_level_that_it_began_at():
    analog = drawn([(0, 5), (100, 1)], pulse(top=4.2, length=150), low=5)
    assert (analog.low, analog.high, analog.rise) == (1, 5, None)


def test_a_trace_that_only_falls_has_no_rise():
    analog = drawn([(0, 5), (100, 1)], low=5)
    assert (analog.edges()[0], analog.rise, analog.fall) == (True, None, pytest.approx(80))
    assert edges_of(analog) == pytest.approx([2070])


@pytest.mark.parametrize("count", [1, 2, 50])
def test_a_flat_trace_has_no_levels(count):
    assert measure(np.arange(count) * 10**7, np.full(count, 3, np.float32)) is None


def test_each_edge_has_the_step_of_its_own_samples():
    times = np.array([0, 500, 1000, 1020, 1300, 1600, 1650, 2000, 3000]) * 10**6
    analog = measure(times, np.array([0, 0, 0, 5, 5, 5, 0, 0, 0], np.float32))
    assert analog.edges()[2].tolist() == [20 * 10**6, 50 * 10**6]


@pytest.mark.parametrize(("reached", "top"), [(4.16, 4.16), (4.24, 5)])
def test_short_pulses_that_reach_under_80_percent_set_the_top(reached, top):
    analog = drawn(pulse(rise=100), *[pulse(reached, 200)] * 2, pulse())
    assert (analog.high, analog.weakest) == pytest.approx((5, reached))
    assert edges_of(analog)[0] == pytest.approx(2000 + 100 * 0.7 * (top - 1) / 4)


@pytest.mark.parametrize(
    ("short", "count", "weakest"),
    [
        (pulse(4.87, 200), 2, 4.87),  # over 3% short
        (pulse(4.89, 200), 2, 5),
        (pulse(2.44, 200), 2, 2.44),  # a runt is over 35% of the swing
        (pulse(2.36, 200), 2, 5),
        (pulse(3, 110), 2, 3),  # and longer than a spike
        (pulse(3, 90), 2, 5),
        (pulse(3, 200), 1, 5),  # one in eleven
    ],
)
def test_the_weakest_high_is_what_nine_pulses_in_ten_reach(short, count, weakest):
    analog = drawn(*[short] * count, *[pulse()] * (11 - count))
    assert analog.weakest == pytest.approx(weakest)


@pytest.mark.parametrize(("volts", "spikes"), [(5.79, 0), (5.81, 1), (-1, 0), (-1.01, 1)])
def test_a_spike_goes_a_fifth_of_a_swing_beyond_the_levels_or_in_a_long_pulse_half(volts, spikes):
    assert len(drawn(pulse(), pulse(volts, 10), pulse()).spikes) == spikes


@pytest.mark.parametrize(
    ("step", "length", "kept"),
    [
        (2, 98, False),
        (2, 100, True),
        (100, 100, False),  # one sample, which interpolation would widen
        (100, 200, True),
        (125, 125, True),
    ],
)
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_spike_of_100_ns_or_more_is_a_pulse(step, length, kept, place):
    pulses = [pulse(length=750, rise=step, fall=step)] * 4
    pulses.insert(place, pulse(8, length, step, step))
    starts = [time // 2000 - 1 for time in edges_of(drawn(*pulses, step=step))]
    assert starts == [n for n in range(5) if kept or n != place for _ in ("rise", "fall")]


@pytest.mark.parametrize("place", [0, 2])
def test_a_spike_before_the_first_edge_or_after_the_last_takes_no_edge_away(place):
    pulses = [pulse(), pulse()]
    pulses.insert(place, pulse(-5, 10))
    assert len(edges_of(drawn(*pulses))) == 4


@pytest.mark.parametrize("count", [1, 9])
def test_tall_spikes_are_not_taken_for_the_high_level(count):
    assert drawn(*[pulse(40, 90)] * count, pulse(), pulse()).high == 5


@pytest.mark.parametrize(("dip", "weakest"), [(1.76, 3), (1.84, 5)])
def test_ringing_is_a_runt_only_after_a_dip_below_20_percent(dip, weakest):
    ringing = [(0, 1), (10, 5), (600, 5), (610, dip), (620, 3), (800, 3), (810, 1)]
    assert drawn(ringing, ringing).weakest == weakest


def test_a_spike_above_the_levels_can_be_the_furthest(file):
    volts = trace(5, 1)
    volts[[50, 100]] = 9, -2.5
    assert "spike of 9.00 V" in check(read_capture(file(saved(volts))), V5).notes[0]


def test_the_spike_furthest_from_the_levels_is_named_with_its_time(file):
    volts = trace(5, 1)
    volts[[50, 100, 150]] = 8, -2.5, 8.2
    note = check(read_capture(file(saved(volts))), V5).notes[0]
    assert note.startswith("There is a spike of -2.50 V at 1000 ns, with 3 samples outside")


def test_noise_is_measured_as_its_deviation_and_does_not_move_the_levels():
    volts = trace(5, 1, rate=500e6)
    volts += np.random.default_rng(0).normal(0, 0.1, len(volts))
    analog = measure(np.arange(len(volts)) * 2 * 10**6, volts.astype(np.float32))
    assert (analog.low, analog.high, analog.noise) == pytest.approx((1, 5, 0.1), abs=0.006)


@pytest.mark.parametrize(("constant", "high"), [(100, 5), (200, 5), (300, 5), (500, None)])
def test_an_rc_edge_within_20_percent_of_settling_gives_where_it_was_heading(constant, high):
    volts = trace(5, 1, rise=constant, fall=10, data=b"\xff")
    analog = measure(np.arange(len(volts)) * 10**7, volts.astype(np.float32))
    reached = 5 - 4 * np.exp(-660 / constant)
    assert analog.high == pytest.approx(high or reached, abs=0.05)
    assert analog.weakest == pytest.approx(reached if constant > 100 else 5, abs=0.05)


def test_the_level_is_where_a_pulse_dwells_and_not_its_median():
    assert drawn(*[pulse(length=800, rise=700, fall=300)] * 3).high == 5
