"""Tables and dumps as Vivado's ILA and Quartus's SignalTap export them."""

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import check, read_capture
from support.exports import changes, samples

PIXEL = bytes.fromhex("10ff05")
LINE = [int(level) for level in samples([PIXEL], 20e6, t0h=300, t1h=700, period=1300, reset=2000)]
ILA = "Sample in Buffer,Sample in Window,TRIGGER,"
RADIXES = {
    "HEX": lambda value: f"{value:02x}",
    "BINARY": lambda value: f"{value:08b}",
    "OCTAL": lambda value: f"{value:03o}",
    "UNSIGNED": str,
    "SIGNED": lambda value: str(value - 256 * (value > 127)),
}


def bus(n, level):
    """The line is bit 7, and the other bits count."""
    return level << 7 | n % 128


def ila(titles, radixes, cells, line=LINE):
    head = [ILA + titles] + [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radixes}"] * bool(radixes)
    rows = (f"{n},{n % len(LINE)},{int(n == 9)},{cells(n, level)}" for n, level in enumerate(line))
    return "\n".join([*head, *rows, ""])


def signaltap(titles, cells, unit="ns", step=50, groups=""):
    unknown = ", ".join("X" * len(cell) for cell in cells(0, 0).split(", "))
    rows = (f"{step * n}, {cells(n, level)}, " for n, level in enumerate(LINE, 1))
    head = ["Groups:", groups, "Data:", f"time unit: {unit}, {titles}, ", f"0, {unknown}, "]
    return "\n".join([*head, *rows, ""])


def read(path, channel=None, **options):
    waveform = read_capture(path, channel, **options)
    report = check(waveform, "sk6812mini-c")
    assert ([frame.data for frame in report.frames], report.verdict) == ([PIXEL], "pass")
    assert (waveform.resolution, report.timings["t0h"].max) == (50 * 10**6, 300)
    return waveform


@pytest.mark.parametrize("radix", RADIXES)
@pytest.mark.parametrize("stated", [True, False])
def test_a_bus_in_any_radix_is_no_obstacle_and_its_bits_can_be_chosen(radix, stated, file):
    def cells(n, level):
        return f"{level},{RADIXES[radix](bus(n, level))}"

    path = file(ila("top/u_leds/dout,top/bus[7:0]", f"HEX,{radix}" * stated, cells))
    assert read(path, "dout", sample_rate="20MHz").notes == ()
    notes = read(path, "bus[7]", sample_rate="20MHz").notes
    assert ["no radix for top/bus[7:0]" in note for note in notes] == [True] * (not stated)
    with pytest.raises(InputError, match=r"from 'top/u_leds/dout', 'top/bus\[0\]', .*bus\[7\]'$"):
        read_capture(path, sample_rate="20MHz")


@pytest.mark.parametrize(
    ("title", "value", "channel"),
    [
        ("d[0:3]", "8", "d[0]"),
        ("d[11:4]", "02", "d[5]"),
        ("d[0:0]", "1", "d"),
        ("d[99:0]", "8" + "0" * 24, "d[99]"),
    ],
)
def test_ranges_of_any_direction_start_and_width(title, value, channel, file):
    path = file(ila(title, "HEX", lambda n, level: value if level else "0"))
    read(path, channel, timescale="50ns")
    read(path, sample_rate="20MHz")  # neither the trigger nor a still bit is active


def test_text_in_other_probes_is_passed_over_but_cannot_be_chosen(file):
    def cells(n, level):
        return ",".join([['","', '"""', '""'][n % 3], ['"SHIFT"', "7"][n % 2], str(level)])

    path = file(ila("char[7:0],state[2:0],dout", "ASCII,HEX,HEX", cells))
    read(path, sample_rate="20MHz")
    with pytest.raises(InputError, match=r"'state\[2:0\]' is a number .* set its radix to hex"):
        read_capture(path, "state[0]", sample_rate="20MHz")


def test_single_wires_are_listed_before_a_wide_bus(file):
    path = file(ila("wide[63:0],dout", "HEX,HEX", lambda n, level: f"{'0f'[n % 2] * 16},{level}"))
    with pytest.raises(InputError, match=r"from 'dout', 'wide\[0\]', .* and 25 more"):
        read_capture(path, sample_rate="20MHz")


def test_each_window_is_a_recording_of_its_own(file):
    path = file(ila("dout", "HEX", lambda n, level: level, line=LINE * 2))
    report = check(read_capture(path, sample_rate="20MHz"), "sk6812mini-c")
    assert ([frame.data for frame in report.frames], report.verdict) == ([PIXEL] * 2, "pass")
    assert "1 gap" in report.notes[0]


@pytest.mark.parametrize(
    ("unit", "step", "options"),
    [
        ("ns", 50, {}),
        ("ps", 50_000, {}),
        ("s", 5e-8, {}),
        ("s", 1, {"sample_rate": "20MHz"}),
        ("ns", 1, {"sample_rate": "20MHz"}),
        ("ns", 20, {"sample_rate": "20MHz"}),
        ("s", 1, {"timescale": "50ns"}),
        ("s", 5, {"timescale": "10ns"}),
    ],
)
def test_signaltap_s_times(unit, step, options, file):
    def cells(n, level):
        return f"{level}, {bus(n, level):02X}"

    path = file(signaltap("leds:inst|dout, count[7..0]", cells, unit, step))
    read(path, "dout", **options)
    read(path, "count[7]", **options)


def test_signaltap_s_groups_state_their_radix_and_repeat_their_bits(file):
    groups = "out[1..0] =, out[1], out[0],  binary\nsum[7..0] =, a, b,  unsigned decimal\n"
    titles = "out[1..0], out[1], out[0], sum[7..0]"
    path = file(signaltap(titles, lambda n, v: f"{v}0, {v}, 0, {16 * v + 16}", groups=groups))
    read(path, "out[1]")
    assert read(path, "sum[5]").notes == ()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").encode("utf-8-sig"),
        lambda text: ("Bench, Tuesday\n\n" + text.replace(",", "\t").upper()).encode(),
        lambda text: "\n".join(
            '"' + row.replace(",", '","') + '"' for row in text.split("\n")[:-1]
        ),
    ],
)
def test_tables_that_were_saved_again(saved, file):
    read(file(saved(ila("dout,n[3:0]", "HEX,HEX", lambda n, v: f"{v},a"))), sample_rate="20MHz")
    read(file(saved(signaltap("dout", lambda n, level: str(level)).replace(", ", ","))))


TABLE = ila("dout", "HEX", lambda n, level: level)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {}, "count samples; give the analyzer's clock with --sample-rate"),
        (signaltap("d", lambda n, level: str(level), "s", 1), {}, "count samples"),
        (signaltap("d", lambda n, level: str(level), "ns", 1), {}, "count samples"),
        (TABLE + "999,999", {"sample_rate": 2e7}, f"line {len(LINE) + 3} is cut"),
        (TABLE + "5,5,0,0", {"sample_rate": 2e7}, f"backwards at row {len(LINE) + 1}"),
        (ILA + "dout\n", {"sample_rate": 2e7}, "no rows"),
        ("time unit: ns,\n0,\n5,\n", {}, "no logic channel"),
    ],
    ids=range(7),
)
def test_refusals(text, options, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(text), **options)


def dump(*others):
    names = ["top/dout", *others]
    declared = "".join(f"$var reg 1 {'!#%'[n]} {name} $end\n" for n, name in enumerate(names))
    head = (
        f"$timescale 1ps $end $scope module dut $end\n{declared}$upscope $end $enddefinitions $end"
    )
    marks = "#0 0# 1%\n#1 1#\n#2 0#\n" * bool(others)
    edges = "".join(f"#{n + 2} {level}!\n" for n, level in changes(LINE))
    return f"{head}\n{marks}{edges}#{len(LINE) + 2}\n"


def test_an_ila_s_dump_calls_a_sample_a_picosecond(file):
    path = file(dump("_TRIGGER", "_WINDOW"))
    assert "count samples" in read(path, sample_rate="20MHz").notes[0]
    assert read(path, "dout", sample_rate="20MHz", timescale="50ns").notes == ()
    with pytest.raises(InputError, match="give the analyzer's clock"):
        read_capture(path)


def test_any_dump_with_impossibly_short_pulses_follows_the_rate(file):
    read(path := file(dump()), sample_rate="20MHz")
    assert "under a nanosecond" in read_capture(path).notes[0]


@pytest.mark.parametrize("timescale", ["1ps", "10ps", "1ns"])
@pytest.mark.parametrize("option", [{"sample_rate": "100MHz"}, {"timescale": "10ns"}])
def test_an_ila_s_step_is_a_sample_however_long_its_pulses_are(timescale, option, file):
    declared = "$var reg 1 ! probe $end $var reg 1 J _TRIGGER $end $var reg 1 K _WINDOW $end"
    body = "#0 0! 0J 1K #300 1! #1800 0! #4000 1! #5500 0!"
    text = f"$timescale {timescale} $end {declared} $enddefinitions $end\n{body}\n"
    waveform = read_capture(file(text), **option)
    assert list(waveform.edges // 10**6) == [3000, 18_000, 40_000, 55_000]
    assert waveform.resolution == 10 * 10**6
