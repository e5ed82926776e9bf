"""The exported display, in Icarus."""

import subprocess
from pathlib import Path

import pytest

from pixelwire.sim import read_capture
from support.sheets import legal_frames, on_wire

BENCH = Path(__file__).parent / "benches/display.v"
FLAGS = "--display --width 3 --height 2 --serpentine --chains 2 --brightness 50% --max-current 0.1A"


@pytest.mark.slow
@pytest.mark.parametrize("language", [2005, 2012])
@pytest.mark.parametrize("addressed", [False, True])
def test_it_dims_pictures_and_limits_their_current(addressed, language, cli):
    assert cli("verilog", *FLAGS.split(), *["--addressed"] * addressed).code == 0
    options = [f"-g{language}", *["-DADDRESSED"] * addressed]
    subprocess.run(["iverilog", *options, BENCH, "out/ws_display.v"], check=True)
    subprocess.run(["vvp", "a.out"], check=True)
    wires = (read_capture("dump.vcd", f"dout[{chain}]") for chain in range(2))
    first, second = zip(*(legal_frames(wire, "universal") for wire in wires), strict=True)
    reds = [(2, 1, 0), (3, 4, 5)] if addressed else [(0, 1, 2), (5, 4, 3)]
    assert list(first) == [on_wire([red << 16 | 20 << 8 for red in row]) for row in reds]
    assert 90 <= 6 + sum(b"".join(second)) * 20 / 255 <= 100  # mA


def test_every_colour_flag_reaches_the_display_and_its_header(cli):
    flags = "--gamma 2.2 --white-balance 1,90%,0.5 --dither --extract-white --order GRBW"
    flags += " --colour-current 9mA --white-current 9mA --idle-current 2mA --addressed"
    assert cli("verilog", *FLAGS.split(), *flags.split()).code == 0
    text = Path("out/ws_display.v").read_text()
    lines = ["gamma 2.2", "brightness '50%'", "white_balance [1.0, '90%', 0.5]", "dither True"]
    lines += [
        "max_current '0.1A'",
        "idle_current '2mA'",
        "chain 1 has 3 LEDs, from (x, y) = (2, 1)",
    ]
    assert [line for line in lines if f"//   {line}" not in text] == []
    assert "{y, x}: y has 1 bits, and x has 2" in text
    assert all(f"{stage}_" in text for stage in ("gamma", "white", "dither", "limit"))
