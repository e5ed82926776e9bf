"""Levels, edges and spikes in an oscilloscope's samples, and their verdict."""

import re

import numpy as np
import pytest
from PIL import Image

from pixelwire.gateware import Chip, InputError, Limit
from pixelwire.sim import check, read_capture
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
    with pytest.raises(InputError, match=r"no pulse on 'CH1V', and the widest swing is 0\.\d+ V"):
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
