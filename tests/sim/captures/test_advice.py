"""Where a message gives advice, following it works. Gaps and foreign formats are named."""

import io
import re
import zipfile

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import check, read_capture
from support.exports import FRAMES, RATE, at_changes, changes, dsl, saleae, samples, scope

LINE = samples()
HEX = [frame.hex() for frame in FRAMES]


@pytest.mark.parametrize(
    ("layout", "flag", "value"),
    [
        (scope("Spannung\n", lambda n, t, v: f"{v:.2f}"), "--sample-rate", "24MHz"),
        (scope("", lambda n, t, v: f"{n},{v * 1000:.0f}mV"), "--sample-rate", "24MHz"),
        (scope("t,CH1\n", lambda n, t, v: f"{t * 1e6:.5f},{v:.2f}"), "--timescale", "1us"),
        (at_changes("Time,D0\n", lambda n, v: f"{n * 10**12 // RATE},{v}"), "--timescale", "1ps"),
        (at_changes("Tick,D0\n", lambda n, v: f"{n * 10**12 // RATE},{v}"), "--timescale", "1ps"),
        (at_changes("Tick,D0\n", lambda n, v: f"{n},{v}"), "--sample-rate", "24MHz"),
    ],
)
def test_a_missing_rate_or_unit(layout, flag, value, file, cli):
    path = file(layout(LINE))
    assert flag in cli("check", path).err
    assert [f["hex"] for f in cli("check", path, flag, value, "--json").json["frames"]] == HEX


@pytest.mark.parametrize(
    "data",
    [
        scope("Second,Volt,Volt\n", lambda n, t, v: f"{t:.9e},{v:.2f},{3 - v:.2f}")(LINE),
        at_changes("Time [s],DIN,din\n", lambda n, v: f"{n / RATE:.12f},{v},{1 - v}")(LINE),
        at_changes("Time [s],A,A\n", lambda n, v: f"{n / RATE:.12f},{v},{1 - v}")(LINE),
        dsl(LINE, others={7: 1 - LINE}),
    ],
    ids=["units", "case", "alike", "dsl"],
)
def test_each_channel_on_offer_can_be_chosen(data, file, cli):
    path = file(data)
    true, inverse = re.findall(r"'(.*?)'", cli("check", path).err)
    assert [f["hex"] for f in cli("check", path, "--channel", true, "--json").json["frames"]] == HEX
    assert "inverted" in cli("check", path, "--channel", inverse).out


@pytest.mark.parametrize(
    ("title", "names"),
    [
        ("CH1V", ["ch1", "1"]),
        ("Kanal A", ["a"]),
        ("CH1_Voltage(mV)", ["CH1"]),
        ("DIN [V]", ["din"]),
    ],
)
def test_a_channel_by_a_part_of_its_title(title, names, file):
    path = file(
        scope(f"Time [s],{title},Other\n", lambda n, t, v: f"{t:.9e},{v * 999:.0f},0")(LINE)
    )
    for name in names:
        assert check(read_capture(path, name)).frames[0].data == FRAMES[0]


def test_a_thinned_export_is_as_coarse_as_its_rows(file):
    text = scope("Sample rate,1 GSa/s\nTime [s],A\n", lambda n, t, v: f"{t:.12f},{v > 1.6:d}")(LINE)
    assert read_capture(file(text)).resolution == pytest.approx(1e15 / RATE, rel=1e-3)


def with_a_hole(start, end):
    rows = [(n, "X" if n == start else v) for n, v in changes(LINE) if not start < n < end]
    rows = sorted({*rows, (start, "X"), (end, LINE[end])}, key=lambda row: row[0])
    parts = (0, LINE[:start]), (end / RATE, LINE[end:])
    csv = "Time [s],D0\n" + "".join(f"{n / RATE:.12f},{v}\n" for n, v in rows)
    return [saleae(1, 0, *parts), saleae(1, 1, *parts), csv]


@pytest.mark.parametrize("kind", range(3), ids=["digital", "analog", "csv"])
@pytest.mark.parametrize(("start", "end"), [(1625, 1985), (1645, 2005), (1625, 2005)])
def test_what_was_not_recorded_is_no_level(start, end, kind, file):
    """Bits are 30 samples long from sample 1440, so the gaps begin and end in highs and in lows."""
    report = check(read_capture(file(with_a_hole(start, end)[kind])), "ws2812b")
    assert report.verdict == "pass"
    assert [frame.partial for frame in report.frames] == [True, True, False]
    assert report.frames[-1].data == FRAMES[1]
    assert "Nothing was recorded in 1 gap" in report.notes[0]


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("capture", zipped(meta_json="{}"), "Logic 2 session.*Export Raw Data"),
        ("capture", zipped(capture_csv=""), "zip archive.*unpack"),
        ("a.dsl", zipped(header="[header]\ndevice mode = 1"), "oscilloscope's .dsl.*CSV"),
        ("a.dsl", zipped(header="[header]", data=""), "old DSView's .dsl.*CSV"),
        ("a.csv.gz", b"\x1f\x8b\x08", "compressed file.*unpack"),
        ("capture", b"\x0f\x0f:WFM#003", "Tektronix.*CSV"),
        ("capture", b"#9000001234WAVEDESC\0", "LeCroy.*CSV"),
        ("capture", b"RG01\0\0", "Rigol.*CSV"),
        ("capture", b"\x89PNG\r\n", "a picture"),
        ("a.PSDATA", b"\1\0\2", "PicoScope.*CSV"),
        ("a.wlf", b"\1\0\2", "wlf2vcd"),
        ("a.bin", b"\1\0\2", "Logic 1.*CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_is_named_with_the_way_out(name, data, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(data, name))
