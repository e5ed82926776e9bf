"""What simulators write: VCD, FST and GHW."""

import random
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import Strip, check, read_capture
from pixelwire.sim.captures import channels, lines, wellen
from support.sheets import train

DATA = bytes.fromhex("3c0f81")
EDGES = train(DATA)


def vcd(variables, change, timescale="$timescale 1 ns $end", edges=EDGES, first=""):
    body = "".join(f"#{time}\n{change(level)}\n" for time, level in edges)
    return f"{timescale}\n{variables}\n$enddefinitions $end\n#0\n{first}\n{body}"


def frames(path, *args, **options):
    report = check(read_capture(path, *args, **options), "ws2812b-v5")
    assert report.verdict == "pass"
    return [(frame.data, frame.partial) for frame in report.frames]


DIN = "$var wire 1 ! din $end"


@pytest.mark.parametrize("letters", ["01", "LH", "lh", "z1", "UH"])
@pytest.mark.parametrize("form", ["{}!", "b{} !", "b{}\n!"])
def test_no_first_value_and_vhdl_s_levels(letters, form, file, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 101)
    text = vcd(DIN, lambda level: form.format(letters[level]))
    assert frames(file(text)) == [(DATA, False)]


def test_identifiers_that_look_like_other_words(file):
    codes = ["#", "#1", "b", "b1", "$", "1", "r", "a_long_identifier"]
    variables = "".join(f"$var wire 2 {code} v{n} [1:0] $end\n" for n, code in enumerate(codes))
    for n, code in enumerate(codes):
        others = " ".join(f"b1 {other}" for other in codes if other != code)
        text = vcd(
            variables, lambda level, c=code, o=others: f"{o} b{'10' if level else '0'} {c} {o}"
        )
        assert frames(file(text)) == frames(file(text), f"v{n}[1]") == [(DATA, False)]


SCOPES = (
    "$scope module tb $end $var wire 1 ! dout $end $var reg 1 % rst $end $scope module a $end "
    '$var wire 1 " dout $end $scope module b $end $var wire 1 # dout $end'
)


@pytest.mark.parametrize("piece", range(150, 157))
def test_one_net_in_three_scopes_is_one_channel(piece, file, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", piece)
    text = vcd(SCOPES, lambda level: f'{level}!\n{level}"\n{level}#\n0%', first="x! 0# x% 1%")
    assert frames(file(text)) == frames(file(text), "dout") == [(DATA, False)]


@pytest.mark.parametrize("last_same", [3, 47])
def test_nets_that_differ_are_listed_once_each(last_same, file):
    edges = [(time, (level, level and n <= last_same - 2)) for n, (time, level) in enumerate(EDGES)]
    text = vcd(SCOPES, lambda v: f'{v[0]}! {v[0]}" {v[1]:d}#', edges=edges)
    with pytest.raises(InputError, match=r"from 'tb.dout', 'tb.a.b.dout'$"):
        read_capture(file(text))
    assert frames(file(text), "tb.dout") == [(DATA, False)]


def test_no_timescale(file, cli):
    result = cli("check", file(vcd(DIN, "{}!".format, "")), "--json").json
    assert (result["verdict"], result["frames"][0]["hex"]) == ("pass", DATA.hex())
    assert "1 ns was assumed; --timescale" in result["notes"][0]
    tenths = [(10 * time, level) for time, level in EDGES]
    for stated in ("", "$timescale 1 s $end", "$timescale soon $end"):
        path = file(vcd(DIN, "{}!".format, stated, tenths))
        result = cli("check", path, "--timescale", "100ps", "--json").json
        assert (result["verdict"], result["notes"]) == ("pass", [])
    assert "--timescale" in cli("check", path).err
    assert cli("check", path, "--timescale", "100").code == 2


@pytest.mark.parametrize(("step", "half"), [(1, 20833), (10, 2083), (100, 208)])
@pytest.mark.parametrize(("cycles", "verdict"), [(30, "pass"), (29, "fail")])
def test_a_rounded_24_mhz_clock_is_no_violation(step, half, cycles, verdict, file):
    counts = train(DATA, DATA, t0h=8, t1h=15, period=cycles, reset=7200)
    text = vcd(
        DIN, "{}!".format, f"$timescale {step} ps $end", [(2 * half * n, v) for n, v in counts]
    )
    report = check(read_capture(file(text)), "ws2811")
    assert report.verdict == verdict
    assert verdict == "fail" or "rounded its clock" in report.notes[0]


@pytest.mark.parametrize("unit", ["1 ns", "1 ps"])
def test_a_true_nanosecond_still_fails(unit, file):
    edges = train(DATA, t1h=640, period=1249)
    edges = [(time * (1000 if "ps" in unit else 1), level) for time, level in edges]
    text = vcd(DIN, "{}!".format, f"$timescale {unit} $end", edges)
    assert check(read_capture(file(text)), "ws2811").verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "order"), [("ws2811", "RGB"), ("xl-4020", "GRB")])
def test_our_fastest_export_in_an_ordinary_bench(chip, order, cli):
    assert cli("verilog", "--chip", chip, "--clock", "24MHz", "--fastest").code == 0
    Path("bench.v").write_text("""`timescale 1ns / 1ps
        module bench;
            reg clk = 0;
            wire dout;
            always #20.833 clk = !clk;
            ws_tx tx (.clk(clk), .rst(1'b0), .s_axis_tdata(24'h3c0f81), .s_axis_tvalid(1'b1),
                      .s_axis_tlast(1'b1), .dout(dout));
            initial begin $dumpfile("dump.vcd"); $dumpvars; #1_000_000 $finish; end
        endmodule""")
    subprocess.run("iverilog bench.v out/ws_tx.v && vvp a.out", shell=True, check=True)
    strip = Strip(read_capture("dump.vcd", "dout"), chip=chip, leds=1)
    strip.assert_timing()
    assert strip.frames[:2] == [[0x3C0F81]] * 2


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    """`DATA` on `din`, and on bit 2 of `bus`, from Icarus and GHDL."""
    folder = tmp_path_factory.mktemp("dumps")
    waits = [(after - before, level) for (before, _), (after, level) in pairwise([(0, 0), *EDGES])]
    steps = " ".join(f"#{wait} din = {level};" for wait, level in waits)
    (folder / "bench.v").write_text(f"""`timescale 1ns / 1ps
        module inner(input a); wire b = a; endmodule
        module bench;
            reg din; real speed = 1.5; wire [3:0] pins = {{1'bz, din, 2'b1x}}; inner inner (din);
            initial begin $dumpfile("icarus.fst"); $dumpvars; {steps} $finish; end
        endmodule""")
    steps = " ".join(f"wait for {wait} ns; din <= '{'LH'[level]}';" for wait, level in waits)
    (folder / "bench.vhd").write_text(f"""library ieee; use ieee.std_logic_1164.all;
        entity bench is end;
        architecture a of bench is
            signal din: std_logic; signal done: boolean; signal pins: std_logic_vector(3 downto 0);
        begin
            pins <= 'Z' & din & "1X";
            process begin {steps} done <= true; wait; end process;
        end;""")
    commands = "iverilog bench.v && vvp a.out -fst && ghdl -a bench.vhd && "
    commands += "ghdl -r bench --wave=ghdl.ghw --fst=ghdl.fst --vcd=ghdl.vcd"
    subprocess.run(commands, shell=True, check=True, cwd=folder)
    return folder


BINARY = ["icarus.fst", "ghdl.fst", "ghdl.ghw"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*BINARY, "ghdl.vcd"])
def test_what_icarus_and_ghdl_write(name, dumps, monkeypatch):
    for channel in (None, "din", "pins[2]"):
        assert frames(dumps / name, channel) == [(DATA, False)]
    with pytest.raises(InputError, match="no pulse on"):
        read_capture(dumps / name, "pins[1]")
    monkeypatch.setattr(channels, "MOST_EDGES", 10)
    with pytest.raises(InputError, match="over 10 edges"):
        read_capture(dumps / name, "din")


@pytest.mark.slow
@pytest.mark.parametrize("name", BINARY)
def test_a_cut_dump_is_refused_and_a_damaged_one_does_no_harm(name, dumps, file, capfd):
    clean, rng = (dumps / name).read_bytes(), random.Random(name)
    for length in range(40, len(clean), len(clean) // 25):
        with pytest.raises(InputError, match="cut or damaged"):
            read_capture(file(clean[:length]))
    refused = 0
    for _ in range(60):
        data, at = bytearray(clean), rng.randrange(len(clean))
        data[at : at + 2] = rng.choice([rng.randbytes(2), b"\xff\xff"])
        try:
            check(read_capture(file(data)))
        except InputError:
            refused += 1
    assert refused
    assert capfd.readouterr() == ("", "")


def test_without_the_library(file, monkeypatch):
    monkeypatch.setattr(wellen.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(
        InputError, match=r"reading GHW needs a library; run `pip install 'pywellen"
    ):
        read_capture(file(b"GHDLwave\n\x10\0\1"))
