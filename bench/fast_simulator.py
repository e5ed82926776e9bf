"""`FastSimulator` against Amaranth's, on `WsTx` at 48 MHz with a `Strip` attached."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from pixelwire.gateware import Matrix, MatrixScanner, WsTx
from pixelwire.sim import FastSimulator, Strip

_CLOCK = 48e6
_compiled = partial(FastSimulator, engine="compiled")
Make = Callable[[Any], Simulator]


def _panel() -> tuple[Module, WsTx, list[int]]:
    m, matrix = Module(), Matrix(width=32, height=32, serpentine=True)
    m.submodules.tx = tx = WsTx(clock=_CLOCK)
    m.submodules.scan = scan = MatrixScanner(matrix, tx)
    wiring.connect(m, scan.o, tx.i)
    m.d.comb += scan.colour.eq(scan.x << 18 | scan.y << 2)
    points = (matrix.point(0, led) for led in range(matrix.leds))
    return m, tx, [x << 18 | y << 2 for x, y in points]


def _one_frame(sim: Simulator, tx: WsTx, colours: list[int]) -> float:
    """Seconds to run until the frame has latched, and to read its colours."""
    sim.add_clock(1 / _CLOCK)
    strip = Strip.attach(sim, tx.dout, leds=len(colours))
    start = time.perf_counter()
    strip.run_until_frames(1)
    strip.assert_colours(colours)
    return time.perf_counter() - start


def _from_a_scanner(make: Make) -> float:
    m, tx, colours = _panel()
    return _one_frame(make(m), tx, colours)


def _from_a_bench(make: Make, *, leds: int, every_cycle: bool) -> float:
    tx, colours = WsTx(clock=_CLOCK), [0x010203 * n & 0xFFFFFF for n in range(leds)]

    async def bench(ctx: Any) -> None:
        ctx.set(tx.i.valid, 1)
        for n, colour in enumerate(colours):
            ctx.set(tx.i.p, {"data": colour, "last": n == leds - 1})
            await ctx.tick().until(tx.i.ready)
        ctx.set(tx.i.valid, 0)

    async def watcher(ctx: Any) -> None:
        while True:
            await ctx.tick()
            assert not ctx.get(tx.underrun)

    sim = make(tx)
    sim.add_testbench(bench)
    if every_cycle:
        sim.add_testbench(watcher, background=True)
    return _one_frame(sim, tx, colours)


def _readme_test() -> float:
    readme = (Path(__file__).parent.parent / "README.md").read_text()
    (code,) = (block for block in readme.split("```") if "def test_a_moving_bar" in block)
    names: dict[str, Any] = {}
    exec(code.removeprefix("python"), names)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        start = time.perf_counter()
        names["test_a_moving_bar"]()
        return time.perf_counter() - start


def _start_in_a_new_process(cache: str) -> str:
    command = [sys.executable, "-m", __name__]
    return subprocess.check_output(command, env=os.environ | {"PIXELWIRE_CACHE": cache}, text=True)


def rows() -> Iterator[tuple[object, ...]]:
    yield "case", "Amaranth's, s", "compiled, s", "times as fast"
    cases: dict[str, Callable[[Make], float]] = {
        "1024 LEDs from a scanner": _from_a_scanner,
        "1024 LEDs, until(ready) for each": partial(_from_a_bench, leds=1024, every_cycle=False),
        "64 LEDs, waking at every cycle": partial(_from_a_bench, leds=64, every_cycle=True),
    }
    for name, case in cases.items():
        slow, fast = case(Simulator), sorted(case(_compiled) for _ in range(3))[1]
        yield name, f"{slow:.1f}", f"{fast:.3f}", f"{slow / fast:.1f}"
    yield (
        "the README's 30 frames, at 12 MHz",
        "",
        f"{min(_readme_test() for _ in range(2)):.1f}",
        "",
    )
    with tempfile.TemporaryDirectory() as cache:
        for name in ("start, with an empty cache", "start, once compiled"):
            yield name, "", _start_in_a_new_process(cache).strip(), ""


if __name__ == "__main__":
    design, began = _panel()[0], time.perf_counter()
    _compiled(design)
    print(f"{time.perf_counter() - began:.3f}")
