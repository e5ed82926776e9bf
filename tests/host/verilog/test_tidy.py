"""Tidying changes no behaviour. Yosys proves that, from the text before and after."""

import random
import re
import subprocess
from pathlib import Path

import pytest
from amaranth.hdl import Cat, Module, Mux, Signal

from pixelwire.host.verilog import module, tidy
from pixelwire.host.verilog.module import Port
from pixelwire.utilities.tools import ToolError, run_yosys


@pytest.fixture
def before_and_after(tmp_path, monkeypatch):
    """Gets both texts of the next export. The first only has its names changed, so they pair up."""
    monkeypatch.chdir(tmp_path)
    texts = []

    def both(text):
        texts[:] = tidy._plain_names(text), tidy.tidy(text)
        return texts[1]

    monkeypatch.setattr(module, "tidy", both)
    return texts


def prove_equal(texts):
    script = []
    for name, text in zip(("before", "after"), texts, strict=True):
        Path(f"{name}.v").write_text(text)
        script += [f"read_verilog {name}.v", f"rename core {name}"]
    script += ["proc", "memory -nordff", "rename -hide w:_*_", "opt_clean"]
    script += ["equiv_make before after both", "hierarchy -top both", "equiv_simple"]
    script += ["equiv_induct -seq 1", "equiv_status -assert"]
    run_yosys("-q", "-p", "; ".join(script), cwd=Path.cwd())


def export_arithmetic(seed):
    """Nests operators of unequal widths and signs, which is where Verilog's rules bite."""
    rng, m = random.Random(seed), Module()
    inputs = [Signal(width) for width in (1, 2, 3, 3, 5)]
    forms = [
        lambda a, b: a + b,
        lambda a, b: a - b,
        lambda a, b: a & ~b,
        lambda a, b: ~a | b,
        lambda a, b: a ^ b,
        lambda a, b: a == b,
        lambda a, b: a < b,
        lambda a, b: a >> b.as_unsigned()[:2],
        lambda a, b: a << b.as_unsigned()[:1],
        lambda a, b: Mux(rng.choice(inputs)[0], a, b),
        lambda a, b: Cat(a.any(), b.all(), b)[:4],
        lambda a, b: (a + b)[: len(a)],
        lambda a, b: a.as_signed() + b,
    ]

    def tree(depth):
        return rng.choice(forms)(tree(depth - 1), tree(depth - 1)) if depth else rng.choice(inputs)

    ports = [Port(f"a{n}", "in", value, "") for n, value in enumerate(inputs)]
    ports += [Port(f"y{n}", "out", tree(3)[:6], "") for n in range(60)]
    module.export(m, "core", [], ports)


@pytest.mark.parametrize("seed", range(2))
def test_nested_arithmetic(seed, before_and_after):
    export_arithmetic(seed)
    before, after = before_and_after
    assert after.count("assign") < before.count("assign") - 100
    prove_equal(before_and_after)


def test_the_proof_sees_missing_braces(before_and_after):
    export_arithmetic(0)
    before, after = before_and_after
    with pytest.raises(ToolError, match="unproven"):
        prove_equal([before, re.sub(r"\{([^\s{}][^{}]*)\}", r"(\1)", after)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--fifo-depth 0",
        "--chains 12 --async-stream --fifo-depth 5",
        "--fanout --chains 9 --invert --fifo-depth 2",
        "--receiver --chip xl-3527",
        "--wishbone --chains 2 --leds 3",
        "--axi-lite --leds 5 --order GRBW",
        "--wishbone --leds 3 --double-buffer --free-running --brightness",
        "--width 6 --height 4 --panel 3x2 --serpentine --chains 20,4 --pace 60Hz",
        "--display --width 3 --height 2 --addressed --max-current 100mA",
        "--stream-receiver --take 3",
    ],
)
def test_each_core(flags, cli, before_and_after):
    assert cli("verilog", *flags.split(), "--name", "core").code == 0
    prove_equal(before_and_after)


@pytest.mark.slow
@pytest.mark.parametrize("leds", [1, 4096, 4097])
def test_every_word_of_a_memory_starts_at_zero(leds, cli):
    assert cli("verilog", "--wishbone", "--leds", leds).code == 0
    Path("bench.v").write_text(f"""module bench;
        ws_wishbone core ();
        integer n, zeros = 0;
        initial begin
            #1 for (n = 0; n < {leds}; n = n + 1) zeros = zeros + (core.block_pixels[n] === 0);
            $display("%0d", zeros);
        end
    endmodule""")
    command = "iverilog bench.v out/ws_wishbone.v && vvp a.out"
    assert int(subprocess.check_output(command, shell=True)) == leds
