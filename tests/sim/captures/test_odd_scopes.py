"""Scope files whose units, titles or stray samples could mislead the reader in silence."""

import numpy as np
import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import check, read_capture
from support.sheets import train

DATA = bytes.fromhex("12a5f0c3007e")
EDGES = train(DATA, t1h=660, reset=3000)


def sampled(step=10, high=3.3):
    """Times in ns, and volts."""
    times = np.arange(0, EDGES[-1][0], step)
    edges_before = np.searchsorted([time for time, _ in EDGES[:-1]], times, "right")
    return times, edges_before % 2 * high


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns):
        path = tmp_path / "scope.csv"
        rows = (",".join(f"{value:.9g}" for value in row) for row in zip(*columns, strict=True))
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return path

    return save


def judged(path, **options):
    report = check(read_capture(path, **options), "ws2812b-v5")
    assert [frame.data for frame in report.frames] == [DATA]
    assert report.verdict != "fail"
    return report


@pytest.mark.parametrize(("title", "ns"), [("TimeMs", 10**6), ("Время (мкс)", 1000)])
def test_an_unknown_unit_is_asked_for(saved, title, ns):
    times, volts = sampled(step=5)
    path = saved(f"{title},CH1", times / ns, volts)
    with pytest.raises(InputError, match="--timescale"):
        read_capture(path)
    judged(path, timescale=f"{ns}ns")


@pytest.mark.parametrize(
    ("header", "ns", "volt"),
    [
        ("% Scope\n% Time (ms), Channel A (V)", 10**6, 1),
        ("# time_ms,ch1_mV", 10**6, 1000),
        ("Time(s),Volt(mV) CH1", 10**9, 1000),
        ("Horizontal Units,us\nSample Interval,1e-8", 10**9, 1),
    ],
)
def test_units_wherever_they_stand(saved, header, ns, volt):
    times, volts = sampled()
    assert judged(saved(header, times / ns, volts * volt)).levels.high == pytest.approx(3.3)


def test_a_net_is_named_without_its_brackets(saved):
    times, volts = sampled()
    judged(saved("time,V(n001),V(n002)", times / 1e9, volts, 3.3 - volts), channel="n001")


@pytest.mark.parametrize(
    ("step", "spikes", "width", "level"),
    [(80, 1, 1, 7), (100, 1, 1, 7), (10, 3, 5, 20), (10, 20, 1, 14)],
)
def test_spikes_are_neither_bits_nor_the_high_level(saved, step, spikes, width, level):
    times, volts = sampled(step)
    for bit in range(spikes):
        at = (3000 + 1280 * bit + 1000) // step
        volts[at : at + width] = level
    assert judged(saved("Time (s),CH1 (V)", times / 1e9, volts)).levels.high == pytest.approx(3.3)


@pytest.mark.parametrize("spikes", [1, 20])
def test_a_spike_of_7_volts_on_a_line_of_5(saved, spikes):
    times, volts = sampled(high=5.0)
    for bit in range(spikes):
        volts[(4000 + 1280 * bit) // 10 :][:3] = 7
    assert "spike of 7.00 V" in judged(saved("Time (s),CH1 (V)", times / 1e9, volts)).notes[0]


def test_an_axis_called_x_is_in_seconds_however_slow_the_signal(saved):
    times, volts = sampled()
    waveform = read_capture(saved("X,CH1,", times / 1e6, volts))
    assert waveform.resolution == 10**10


def test_names_and_units_in_rows_of_settings_as_yokogawa_has_them(file):
    settings = {
        "Header Size": "7",
        "TraceName": '"CH1","CH3"',
        "VUnit": '"V","V"',
        "HResolution": "1.0E-08,1.0E-08",
        "HUnit": '"s","s"',
        "Date": '"2024/03/01","2024/03/01"',
        "Time": '"10:15:00.25","10:15:00.25"',
    }
    head = "".join(f'"{name}",{values}\n' for name, values in settings.items())
    path = file(head + "\n" + "".join(f",{3.3 - v:.4E},{v:.4E},\n" for v in sampled()[1]))
    assert judged(path, channel="CH3").levels.high == pytest.approx(3.3)
    with pytest.raises(InputError, match=r"from 'CH1', 'CH3'$"):
        read_capture(path)


def test_an_overrange_marker_is_off_the_screen(saved):
    times, volts = sampled()
    volts[305:325] = 9.9e37
    assert judged(saved("Time (s),CH1 (V)", times / 1e9, volts)).levels.high == pytest.approx(3.3)


def test_volts_are_judged_with_a_row_a_change(saved):
    times, levels = np.array([(0, 0), *EDGES]).T
    report = judged(saved("Time (s),CH1 (V)", times / 1e9, levels * 1.8))
    assert (report.levels.high, report.levels.verdict) == (pytest.approx(1.8), "fail")
    assert "1.8" in str(report)
    assert any("is a guess" in note for note in report.notes)


def test_counts_are_not_taken_for_volts(saved):
    _, counts = sampled(high=41)
    counts[::7] += 1
    report = judged(saved("Vertical Units,V\nHResolution,1e-8\nWaveform Data,", counts))
    assert report.levels is None
    assert any("counts" in note for note in report.notes)
