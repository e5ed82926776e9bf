"""What a reviewer asks of every export."""

import re
import subprocess
from pathlib import Path

import pytest

EXPORTS = [
    "--fifo-depth 0",
    "--fifo-depth 1 --invert --order WRGB",
    "--chains 32 --fifo-depth 5",
    "--chains 256 --clock 100MHz --fifo-depth 300",
    "--chains 3 --async-stream --fifo-depth 16",
    "--chip ws2812b --clock 2.4MHz --fifo-depth 2",
    "--fanout --fifo-depth 0",
    "--fanout --clock 24MHz --chains 160 --invert --async-stream",
    "--receiver",
    "--receiver --clock 50MHz --chip xl-3527",
    "--wishbone --chains 4 --leds 10",
    "--wishbone --leds 1",
    "--axi-lite --chains 3 --leds 5 --order GRBW",
    "--axi-lite --leds 300 --double-buffer --free-running --brightness --fanout",
    "--width 1 --height 1",
    "--width 6 --height 4 --panel 3x2 --panel-turned --chains 20,4 --latency 2 --pace 60Hz",
    "--width 8 --height 2 --fanout --pace pulse",
    "--width 8 --height 2 --handshake",
    "--display --width 1 --height 1 --addressed",
    "--display --width 6 --height 4 --chains 20,4 --gamma 2.2 --dither --max-current 1A",
    "--display --width 5 --height 8 --chains 8 --fanout --addressed --order GRBW --extract-white "
    "--max-current 300mA --white-current 33mA",
    "--stream-receiver --skip 2 --take 300",
]
WALL = ["verilator", "--lint-only", "-Wall"]


def exported(cli, flags):
    assert cli("verilog", *flags.split(), "--name", "my_leds", "-o", "core.v").code == 0
    return Path("core.v").read_text()


def parent_of(text, timescale=""):
    """A module that is clean itself, and passes each port on."""
    ports = re.findall(r"(?m)^  ((?:in|out)put (?:\[\d+:0\] )?(\w+));", text)
    return (
        f"{timescale}module parent({', '.join(port for port, _ in ports)});\n"
        f"my_leds inner({', '.join(f'.{name}({name})' for _, name in ports)});\nendmodule\n"
    )


def complaints(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert bool(done.returncode) == bool(done.stderr), done.stderr
    return done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("flags", [*EXPORTS, "--fifo-depth 5000"])
def test_lint_alone_and_beside_files_with_and_without_a_timescale(flags, cli):
    text = exported(cli, flags)
    assert complaints(*WALL, "core.v") == complaints("iverilog", "-Wall", "core.v") == ""
    for timescale in ("", "`timescale 1ns / 1ps\n"):
        Path("parent.v").write_text(parent_of(text, timescale))
        assert complaints(*WALL, "core.v", "parent.v") == ""
        assert complaints(*WALL, "parent.v", "core.v") == ""


@pytest.mark.slow
def test_waivers_are_by_name_and_end_with_our_file(cli):
    text = exported(cli, "")
    assert not re.search(r"lint_off\s*\*/", text)
    careless = "module other(input [1:0] a, input b, output y);\nassign y = a;\nendmodule\n"
    Path("both.v").write_text(text + careless)
    said = complaints(*WALL, "--top-module", "other", "both.v")
    assert "Warning-WIDTH" in said
    assert "Warning-UNUSED" in said


@pytest.mark.parametrize(
    "flags",
    [
        "--fifo-depth 0",
        "--chains 8",
        "--fanout --async-stream",
        "--axi-lite",
        "--receiver",
        "--display --width 8 --height 8",
    ],
)
def test_wires_have_names_and_memories_no_page_of_zeros(flags, cli):
    text = exported(cli, flags)
    names = re.findall(r"(?m)^  (?:wire|reg) (?:signed )?(?:\[\d+:0\] )?([^ ;]+)", text)
    assert all(re.fullmatch(r"\w+", name) for name in names)
    assert sum(name[0] == "_" for name in names) < len(names) / 4
    assert "receiver" in flags or {"rise", "timer"} <= {
        name.rpartition("line_")[2] for name in names
    }
    assert not re.search(r"(?m)^ +\w+\[\d+\] = \d+'h0+;", text)
    assert not re.search(r"(?m)^  reg [^;]*=", text)  # newer Verilators' PROCASSINIT


@pytest.mark.parametrize(("flags", "count"), [("", 0), ("--async-stream", 10), ("--receiver", 2)])
def test_both_stages_of_each_synchronizer_are_marked(flags, count, cli):
    text = exported(cli, flags)
    marks = r'  \(\* ASYNC_REG = "TRUE" \*\)\n.*SYNCHRONIZER_IDENTIFICATION.*\n.*syn_preserve.*\n'
    marked = re.findall(marks + r"  reg (?:\S+ )?(\w+);", text)
    assert len(marked) == count
    first_stages = [name for name in marked if name.endswith("stage0")]
    second_stages = [re.search(rf"(\w+) <= {name};", text)[1] for name in first_stages]
    assert sorted(marked) == sorted(first_stages + second_stages)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["at", "line_timer", "sync_clk", "sync_rst", "stream_clk", "bool"])
def test_a_name_that_is_used_inside_is_refused_or_clean(name, cli):
    code = cli("verilog", "--async-stream", "--name", name, "-o", "core.v").code
    assert code == 2 or complaints(*WALL, "core.v") == complaints("iverilog", "core.v") == ""
