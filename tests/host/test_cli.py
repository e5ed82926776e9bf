import signal
import subprocess
import sys

import pytest
from PIL import Image

from pixelwire.gateware.common import sn74ahct595
from pixelwire.host.cli import main
from pixelwire.sim import ShiftRegister, Strip, check, read_capture
from support.senders import adalight
from support.sheets import SHEETS

SMALL = "[[chain]]\nleds = 5\n[[chain]]\nleds = 3\n"


def test_chips(cli):
    assert {chip["name"] for chip in cli("chips", "--json").json["chips"]} == set(SHEETS)
    assert ">280 us" in cli("chips").out


def test_timing(cli):
    cycles = cli("timing", "--chip", "UNIVERSAL", "--clock", "12 mhz", "--json").json["cycles"]
    assert [cycles[key] for key in ("t0h", "t1h", "period", "reset")] == [4, 8, 15, 3600]
    lines = [line.split() for line in cli("timing").out.splitlines()]
    assert ["T0H", "4", "333", "ns", "220-380", "47", "ns"] in lines
    assert "32.2" in lines[-1]
    assert "Warning" in cli("timing", "--max-low", "9us").out
    assert "Warning" not in cli("timing", "--max-low", "950ns").out


def handlers_after_main(monkeypatch, handlers):
    """Runs a command with these stand-in signal handlers, and returns them as it left them."""
    monkeypatch.setattr(signal, "getsignal", handlers.get)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    monkeypatch.setattr(sys, "argv", ["pixelwire", "chips"])
    assert main() == 0
    return handlers


def test_a_hang_up_stays_ignored_under_nohup(monkeypatch):
    hang_up = 1
    monkeypatch.setattr(signal, "SIGHUP", hang_up, raising=False)  # Windows has none
    before = {signal.SIGTERM: signal.SIG_DFL, hang_up: signal.SIG_IGN}
    after = {signal.SIGTERM: signal.default_int_handler, hang_up: signal.SIG_IGN}
    assert handlers_after_main(monkeypatch, before) == after


def test_commands_run_on_a_system_without_sighup(monkeypatch):
    monkeypatch.delattr(signal, "SIGHUP", raising=False)
    after = handlers_after_main(monkeypatch, {signal.SIGTERM: signal.SIG_DFL})
    assert after == {signal.SIGTERM: signal.default_int_handler}


@pytest.mark.parametrize(
    "args",
    [
        "",
        "blink",
        "timing --clock 5MHz",
        "timing --tolerance lots",
        "timing --chip missing.toml",
        "build --chains 25",
        "build --chains 161 --fanout",
        "verilog --fanout --clock 12MHz",
        "verilog --fanout --receiver",
        "build --leds 0",
        "build --board arty",
        "build missing.toml",
        "build .",
        "sim --serial missing.bin",
        "sim --baud 9600",
        "verilog --chains 300",
        "verilog --name module",
        "verilog -o -",
        "verilog --name a;b",
        "verilog --receiver --chains 2",
        "check missing.sr",
        "check .",
        "send no-such-colour",
        "bridge --listen 4048",
    ],
)
def test_unusable_input(args, cli, tmp_path):
    result = cli(*args.split(), "--json")
    assert result.code == 2
    assert result.err == f"pixelwire: {result.json['error']}\n"
    assert not list(tmp_path.iterdir())


def test_sim_shows_the_pattern_and_writes_a_picture_and_a_vcd(cli, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    result = cli("sim", "small.toml", "--out", "a b", "--json")
    assert (result.code, result.json["violations"]) == (0, 0)
    assert [frame[1] for frame in result.json["frames"]] == [
        "200000001000000010",
        "100000002000000010",
        "100000001000000020",
    ]
    dumped = check(read_capture(tmp_path / "a b/sim.vcd", "dout1"))
    assert (dumped.verdict, dumped.frames[2].data[:9].hex()) == ("pass", "001000100000000020")
    assert (0, 0, 240) in {
        colour for _, colour in Image.open(tmp_path / "a b/sim.png").getcolors(10**6)
    }
    assert "333 ns    333 ns" in cli("sim", "small.toml").out


def test_sim_plays_a_file_to_its_last_latch(cli, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    (tmp_path / "bytes").write_bytes(adalight(bytes(24)) + adalight(bytes(range(24))))
    frames = cli("sim", "small.toml", "--serial", "bytes", "--baud", "12e6", "--json").json[
        "frames"
    ]
    assert frames[-1] == [bytes(range(15)).hex(), bytes(range(15, 24)).hex()]
    (tmp_path / "bytes").write_bytes(b"hello")
    assert "No good frame" in cli("sim", "small.toml", "--serial", "bytes").out
    (tmp_path / "bytes").write_bytes(bytes(400_000))
    assert "limit" in cli("sim", "small.toml", "--serial", "bytes", "--baud", 115200).err


@pytest.mark.slow
def test_sigrok_decodes_the_simulated_output(cli, tmp_path):
    pixels = bytes.fromhex("ff000000ff000000ff123456a5c30f")
    (tmp_path / "bytes").write_bytes(adalight(pixels))
    assert (
        cli("sim", "--chip", "ws2812b", "--chains", 1, "--leds", 5, "--serial", "bytes").code == 0
    )
    decoder = ["-P", "rgb_led_ws281x:din=dout0", "-A", "rgb_led_ws281x=rgb"]
    said = subprocess.check_output(
        ["sigrok-cli", "-I", "vcd", "-i", "out/sim.vcd", *decoder], text=True
    )
    assert "".join(line.partition("#")[2] for line in said.splitlines()[-5:]) == pixels.hex()


def test_sim_refuses_a_long_dithered_fan_out_at_once(cli, root):
    assert "from 1 to 10" in cli("sim", root / "examples/fanout.toml", "--frames", 11).err


def test_a_bad_order_is_refused_before_a_capture_is_read(cli):
    assert "order is 'RGG'" in cli("check", "missing.sr", "--order", "RGG").err


@pytest.mark.slow
def test_sim_judges_a_fan_out_from_its_pins(cli, tmp_path, monkeypatch):
    flags = ("sim", "--fanout", "--chains", 33, "--leds", 9, "--frames", 1)
    result = cli(*flags)
    assert result.code == 0
    assert "5 shift registers meet" in result.out
    assert "17 more chains" in result.out
    pins = {"data": "data4", "clock": "shift_clock", "latch": "latch"}
    register = ShiftRegister(**{k: read_capture("out/sim.vcd", name) for k, name in pins.items()})
    for wire in (register.output("QA"), read_capture("out/sim.vcd", "dout32")):
        assert Strip(wire, leds=9).colours[3:] == [0, 0, 0, 0, 0, 0x101010]

    monkeypatch.setattr(sn74ahct595, "SETUP", 25)  # more than half of a 24 MHz cycle
    result = cli(*flags)
    assert result.code == 1
    assert "register 4, with a duty cycle of 40%: at" in result.out
    assert "--frames is 61" in cli(*flags, "--frames", 61).err


@pytest.mark.parametrize("args", ["--js chips", "timing --fast"])
def test_flags_have_no_abbreviations(args, cli):
    done = cli(*args.split())
    assert (done.code, done.out, "unrecognized arguments" in done.err) == (2, "", True)


def test_json_may_come_before_the_command(cli):
    assert cli("--json", "timing").json["chip"] == "universal"


def test_a_missing_file_is_named(cli):
    assert cli("check", "a.sr").err.endswith("a.sr: No such file or directory; check the path\n")
