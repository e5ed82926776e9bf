"""The FuseSoC core file and the VHDL package, as those tools read them."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from pixelwire.sim import read_capture
from support.sheets import legal_frames, on_wire

pytestmark = pytest.mark.slow
EXPORTS = [
    "--chains 2 --async-stream",
    "--fanout --clock 24MHz",
    "--width 1 --height 4 --pace pulse",
    "--wishbone --brightness",
    "--axi-lite --fanout --leds 2",
    "--receiver",
]
USER_S_CORE = """CAPI=2:
name: ::mine:0
filesets:
  rtl:
    files: [{top.v: {file_type: verilogSource}}]
    depend: ["pixelwire:cores:no"]
targets:
  default: {filesets: [rtl], toplevel: top, flow: sim, flow_options: {tool: icarus}}
"""
VHDL_TOP = """library ieee;
use ieee.std_logic_1164.all;
use work.leds_pkg.all;

entity top is
  port (clk : in std_logic; dout : out std_logic_vector(1 downto 0));
end entity;

architecture one_pixel of top is
  signal valid : std_logic := '1';
begin
  valid <= '0' when rising_edge(clk);
  core : leds port map (
    clk => clk, rst => '0', s_axis_tdata => x"123456", s_axis_tvalid => valid,
    s_axis_tready => open, s_axis_tlast => '1', dout => dout, busy => open, underrun => open);
end architecture;
"""
BENCH = """`timescale 1ns / 1ps
module bench;
    reg clk = 0;
    wire [1:0] dout;
    always #41.667 clk = !clk;
    top top (.clk(clk), .dout(dout));
    initial begin $dumpfile("dump.vcd"); $dumpvars(1); #700_000 $finish; end
endmodule
"""


def fusesoc(*args):
    """With a configuration of its own, so that it reads no library of the user's."""
    Path("fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    command = [Path(sys.executable).with_name("fusesoc"), "--config", "fusesoc.conf"]
    return subprocess.check_output([*command, "--cores-root", ".", "run", *args], text=True)


@pytest.mark.parametrize("flags", EXPORTS)
def test_fusesoc_lints_each_core_and_ghdl_reads_the_verilog_s_ports(flags, cli):
    assert cli("verilog", *flags.split(), "--name", "leds", "--vhdl", "--fusesoc").code == 0
    assert "verilator -f" in fusesoc("--target", "lint", "pixelwire:cores:leds")
    for standard in ("93", "08"):
        subprocess.run(
            ["ghdl", "-a", f"--std={standard}", "-Werror", "out/leds_pkg.vhd"], check=True
        )
    in_verilog = r"(?m)^  (in|out)put (?:\[(\d+):0\] )?(\w+);"
    in_vhdl = r"(\w+) +: (in|out) +std_logic(?:_vector\((\d+) downto 0\))?"
    declared = re.findall(in_vhdl, Path("out/leds_pkg.vhd").read_text())
    assert sorted((way, top, name) for name, way, top in declared) == sorted(
        re.findall(in_verilog, Path("out/leds.v").read_text())
    )


def test_a_user_s_core_depends_on_ours_and_gets_the_vhdl_by_a_flag(cli):
    """YAML would read a bare `no` as false."""
    assert cli("verilog", "--name", "no", "-o", "ip/a-1.0.v", "--fusesoc", "--vhdl").code == 0
    Path("mine.core").write_text(USER_S_CORE)
    Path("top.v").write_text("module top; no leds (); initial #1 $display(leds.busy); endmodule\n")
    assert "\n1\n" in fusesoc("::mine")
    assert not [*Path("build").rglob("*.vhd")]
    fusesoc("--setup", "--flag", "vhdl", "::mine")
    assert [path.name for path in Path("build").rglob("*.vhd")] == ["a-1.0_pkg.vhd"]


def test_a_vhdl_design_lights_an_led_through_the_component(cli):
    assert cli("verilog", "--chains", 2, "--name", "leds", "--vhdl").code == 0
    Path("top.vhd").write_text(VHDL_TOP)
    Path("bench.v").write_text(BENCH)
    synthesis = "ghdl --synth --std=08 --out=verilog out/leds_pkg.vhd top.vhd -e top"
    design = subprocess.check_output(synthesis.split(), text=True)
    # GHDL cannot read Verilog, and so has made an empty module of that name.
    Path("top.v").write_text(re.sub(r"(?s)module leds\b.*?endmodule", "", design))
    subprocess.run("iverilog -g2012 bench.v top.v out/leds.v && vvp a.out", shell=True, check=True)
    assert legal_frames(read_capture("dump.vcd", "dout[0]"), "universal") == [on_wire([0x123456])]
