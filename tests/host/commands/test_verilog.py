"""What the flags of `verilog` put in an export's opening comment. The body is left out."""

import re
from pathlib import Path
from unittest.mock import Mock

import pytest

from pixelwire.host.verilog import files, module


@pytest.fixture
def comment(cli, monkeypatch):
    def export(flags):
        path, *_ = cli("verilog", *flags.split(), "--json").json["files"]
        text = Path(path).read_text().partition("\n\n")[0]
        return [" ".join(line.split()[1:]) for line in text.splitlines()]

    monkeypatch.setattr(module, "_convert", lambda *_: "")
    return export


@pytest.mark.parametrize(
    ("flags", "lines"),
    [
        (
            "",
            [
                "chip 'universal', clock 12 MHz +/-0%",
                "chains 1, FIFO depth 256, order GRB, not inverted",
                "T0H 4 cycles 333 ns",
                "longest pause 1 cycles 83 ns",
                "in s_axis_tdata[23:0] a pixel, 0xRRGGBB; LED 0 of each chain first",
                "out dout to the chains",
                "A source that gives a pixel every 345 cycles of clk is never late.",
            ],
        ),
        (
            "--chains 2 --fifo-depth 0 --order GRBW --invert",
            [
                "chains 2, FIFO depth 0, order GRBW, inverted",
                "in s_axis_tdata[31:0] a pixel, 0xRRGGBBWW; LED 0 of each chain first",
                "out dout[1:0] to the chains",
            ],
        ),
        ("--fanout", ["chip 'universal', clock 48 MHz +/-0%", "out data to each register's SER"]),
        ("--receiver", ["chip 'universal', clock 48 MHz, order GRB"]),
        (
            "--wishbone",
            [
                "Registers, for 256 LEDs a chain (word addresses):",
                "1 STATUS bit 0 BUSY, bit 1 DONE",
                "4 PIXELS",
                "A pixel's word is 0x00RRGGBB, whatever the order on the wire.",
                "The peripheral takes a window of 2048 bytes.",
                "Write pixels only while BUSY is clear. DONE can be set with a frame to come.",
            ],
        ),
        (
            "--wishbone --fanout --chains 8 --leds 2 --order GRBW "
            "--double-buffer --free-running --brightness",
            [
                "chip 'universal', clock 48 MHz +/-0%",
                "0 CONTROL bit 0 START, bit 1 SWAP, bit 2 RUN, bit 3 STOP",
                "31 BRIGHTNESS",
                "A pixel's word is 0xRRGGBBWW, whatever the order on the wire.",
                "Its index in PIXELS is led * 8 + chain.",
                "Write a picture, set SWAP, and write the next once SWAPPING is clear.",
                "out shift_clock to every SRCLK",
            ],
        ),
        (
            "--fanout --clock 75MHz",
            [
                "The shift clock runs at 25 MHz.",
                "At a register, it and the latch may be 24 ns later than the data, or 10 ns "
                "earlier.",
            ],
        ),
        (
            "--width 4 --height 3 --serpentine --chains 8,4 --latency 1 --pace 60hz",
            [
                "chains 2, FIFO depth 0, order GRB, not inverted",
                "A matrix of 4 x 3, with pace 60 Hz:",
                "chain 0 has 8 LEDs, from (x, y) = (0, 0) to (0, 1)",
                "in colour[23:0] 0xRRGGBB; taken 1 cycle after ask",
            ],
        ),
        (
            "--width 1 --leds 3 --chains 2 --pace PULSE",
            [
                "A matrix of 1 x 6, with pace pulse:",
                "out x the point's column, from the left",
                "in colour[23:0] 0xRRGGBB; taken in the cycle of ask",
                "in start asks for a frame",
            ],
        ),
        (
            "--axi-lite --leds 5",
            [
                "Registers, for 5 LEDs a chain (byte addresses):",
                "4 STATUS bit 0 BUSY, bit 1 DONE",
                "16 PIXELS",
                "in s_axi_awprot[2:0] ignored",
                "out s_axi_rresp[1:0] always OKAY",
            ],
        ),
    ],
)
def test_the_comment_has_the_settings_and_the_ports(flags, lines, comment):
    found = comment(flags)
    assert [line for line in lines if line not in found] == []
    assert [line.split()[1] for line in found[found.index("Ports:") + 1 :][:2]] == ["clk", "rst"]


@pytest.mark.parametrize("flags", ["", "--async-stream", "--fanout", "--fanout --async-stream"])
def test_only_a_stream_with_its_own_clock_has_its_ports_and_notes(flags, comment):
    text = "\n".join(comment(flags))
    assert ("in s_axis_clk" in text) == ("need not be related" in text) == ("async" in flags)


def test_the_receiver_s_times_are_its_cycles(comment):
    times = re.findall(r"(\d+) cycles (\d+) ns", "\n".join(comment("--receiver --clock 100MHz")))
    assert times
    assert all(10 * int(cycles) == int(ns) for cycles, ns in times)


def test_the_c_header_has_byte_offsets(comment):
    comment("--wishbone --chains 2 --leds 5 --name leds --header own.h")
    macros = dict(re.findall(r"#define LEDS_(\w+) (.*)", Path("own.h").read_text()))
    names = ("CHAINS", "LEDS", "STATUS", "PIXELS", "STATUS_DONE")
    assert [macros[name] for name in names] == ["2u", "5u", "0x04u", "0x10u", "(1u << 1)"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--leds 5",
            "has no --leds; drop it, or give --wishbone, or give --axi-lite, or give --wi",
        ),
        ("--axi-lite --fifo-depth 0", "the axi-lite core has no --fifo-depth; drop it\n"),
        ("--receiver --tolerance 1", "the receiver core has no --tolerance"),
        ("--wishbone -o a.h", "two of the files are both a.h"),
        ("--wishbone --header out/../a.v -o a.v", "two of the files are both out/../a.v"),
        ("--wishbone -o /dev/stdout", "no .h file can go beside /dev/stdout; give -o a file, or"),
        ("--fusesoc -o /dev/null", "no .core file can go beside /dev/null"),
        ("--brightness", "drop it, or give --wishbone, or give --axi-lite, or give --display\n"),
        ("--wishbone --brightness 0.5", "--brightness takes no level, because the CPU sets it"),
        ("--display --width 2 --height 2 --brightness", "--brightness needs a level, like 0.5"),
        ("--display --width 2 --height 2 --white-balance 1,x", "'x' is not like 0.5 or 50%"),
        ("--display --width 2 --height 2 --pace pulse", "display core has no --pace; drop it\n"),
        ("--display --width 2 --height 2 --max-current 3mA", "4 LEDs draw 4 mA when dark"),
        ("--display", "size is unknown"),
        ("--width 2 --height 2 --gamma 2.2", "has no --gamma; drop it, or give --display"),
        ("--receiver --take 3", "the receiver core has no --take"),
        ("--take 3", "drop it, or give --stream-receiver"),
        ("--stream-receiver --chains 2", "the stream-receiver core has no --chains"),
        ("--pace free", "has no --pace; drop it, or give --width and --height"),
        ("--wishbone --serpentine", "the wishbone core has no --serpentine; drop it\n"),
        ("--width 2 --height 2 --async-stream", "the matrix core has no --async-stream"),
        ("--width 3 --height 3 --leds 10", "the chains have 10 LEDs, and the matrix 9"),
        ("--fanout --ddr", "unrecognized arguments: --ddr; see `pixelwire verilog --help`"),
        ("--fanout --tolerance 5", "49 MHz works with or without a DDR output"),
        ("--width 8", "size is unknown; give --width, and --height or --leds"),
        ("--width 8 --leds 30 --chains 2", "60 LEDs, which is 4 more than a matrix of 8 x 7"),
        ("-o new/", "new/ is a folder; name a file in it"),
        ("--serpentine --leds 8", "size is unknown"),
        ("--width 3 --height 3 --chains 2", "give their lengths, like --chains 6,3\n"),
        ("--width 3 --height 3 --leds 4", "the chains have 4 LEDs, and the matrix 9"),
        ("--width 3 --chains 3,3 --leds 3", "drop --leds"),
        ("--chains 3,4", "only a matrix's chains have lengths; give --chains 2"),
        ("--chains 3,x", "'3,x' is no number, nor a list like 40,30"),
        ("--vhdl --name Bus", "'Bus' cannot name a VHDL component"),
        ("--vhdl --name a__b", "'a__b' cannot name a VHDL component"),
        ("--fusesoc -o $a?.v", "FuseSoC cannot list '$a?.v'"),
    ],
)
def test_flags_that_do_not_go_together(flags, message, cli, comment):
    done = cli("verilog", *flags.split())
    assert (done.code, [*Path().iterdir()]) == (2, [])
    assert message in done.err


def test_a_name_that_covers_several_sheets_is_warned_of_once_and_in_the_file(cli, comment):
    done = cli("verilog", "--chip", "WS2812B", "--wishbone", "--fanout", "--json")
    (warning,) = done.json["warnings"]
    assert done.err == f"Warning: {warning}\n"
    assert "'universal' or 'ws2812b-v5'" in warning
    assert warning in " ".join(comment("--chip ws2812b --fanout"))


@pytest.mark.parametrize("name", ["leds.h", "leds.core", "leds_pkg.vhd"])
def test_a_file_beside_the_verilog_is_replaced_only_if_it_is_ours(name, cli, comment):
    flags = "verilog --wishbone --vhdl --fusesoc -o leds.v".split()
    Path(name).write_text("my own work")
    done = cli(*flags)
    assert (done.code, [*Path().iterdir()], Path(name).read_text()) == (
        2,
        [Path(name)],
        "my own work",
    )
    assert f"{name} was not written by Pixelwire" in done.err

    Path(name).unlink()
    assert cli(*flags).code == 0
    ours = Path(name).read_text()
    for resaved in (ours.encode(), f"A licence\n{ours}".replace("\n", "\r\n").encode("utf-16")):
        Path(name).write_bytes(resaved)
        assert (cli(*flags).code, Path(name).read_text()) == (0, ours)


@pytest.mark.parametrize(
    ("flags", "left"),
    [
        ("--wishbone --vhdl --fusesoc", []),
        ("--wishbone --fusesoc", ["leds_pkg.vhd"]),
        ("--wishbone --vhdl --header other.h", ["leds.h", "leds.core"]),
    ],
)
def test_files_left_from_an_earlier_export_are_warned_of(flags, left, cli, comment):
    cli(*"verilog --wishbone --vhdl --fusesoc -o leds.v".split())
    done = cli(*f"verilog --chains 8 -o leds.v {flags}".split())
    assert (done.code, re.findall(r"Warning: (\S+) is left from", done.err)) == (0, left)


def test_a_user_s_file_beside_the_verilog_is_no_leftover(cli, comment):
    Path("leds.h").write_text("my own work")
    assert cli("verilog", "-o", "leds.v").err == ""


def test_a_neighbour_that_cannot_be_read_does_not_spoil_an_export(cli, comment, monkeypatch):
    monkeypatch.setattr(files, "_start", Mock(side_effect=PermissionError))
    assert (cli("verilog", "-o", "leds.v").code, Path("leds.v").exists()) == (0, True)


def test_a_header_that_is_named_is_kept_too_unless_it_is_empty_or_from_release_1_0(cli, comment):
    Path("a.h").write_text(
        "/* Byte offsets of 32-bit registers, and their bits. Made by Pixelwire; do not edit. */\n"
    )
    Path("b.h").write_text("my own work")
    assert "another name, with --header" in cli("verilog", "--wishbone", "--header", "b.h").err
    Path("b.h").write_text("")
    comment("--wishbone -o a.v")
    comment("--wishbone -o a.v --header b.h")
    assert Path("a.h").read_text() == Path("b.h").read_text()


def test_a_module_cannot_have_the_name_of_its_port(cli):
    assert "'busy' is one of the module's ports" in cli("verilog", "--name", "busy").err
