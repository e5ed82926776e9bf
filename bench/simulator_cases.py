"""The simulator's benchmarks. `python simulator_cases.py NAME SIMULATOR` prints one's seconds.

It uses only what release 1.2 has too, so that it can time that release as well.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from amaranth.hdl import Array, Module, Signal
from amaranth.sim import Simulator

from pixelwire.gateware import Matrix, MatrixScanner, WsTx, connect_stages
from pixelwire.gateware.top import Top
from pixelwire.host.config.settings import load
from pixelwire.sim import FastSimulator, Strip

_CLOCK = 48e6
Make = Callable[[Any], Simulator]


def _panel() -> tuple[Module, WsTx, list[int]]:
    m, matrix = Module(), Matrix(width=32, height=32, serpentine=True)
    m.submodules.tx = tx = WsTx(clock=_CLOCK)
    m.submodules.scan = scan = MatrixScanner(matrix, tx)
    connect_stages(m, scan, tx)
    m.d.comb += scan.colour.eq(scan.x << 18 | scan.y << 2)
    points = (matrix.point(0, led) for led in range(matrix.leds))
    return m, tx, [x << 18 | y << 2 for x, y in points]


def _indexed(kind: str, size: int) -> Module:
    m, index, word = Module(), Signal(range(size)), Signal(16)
    m.d.sync += index.eq(index + 1)
    if kind == "table":
        m.d.sync += word.eq(Array(n * n % 65521 for n in range(size))[index])
    elif kind == "switch":
        with m.Switch(index):
            for n in range(size):
                with m.Case(n):
                    m.d.sync += word.eq(word + n * n % 65521)
    elif kind == "registers":
        registers = Array(Signal(16) for _ in range(size))
        m.d.sync += [registers[index].eq(word), word.eq(registers[~index] + 1)]
    else:
        m.d.sync += Signal(size).bit_select(index, 1).eq(word[0])
    return m


def _seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _start(design: Callable[[], Any], make: Make) -> float:
    """It includes Amaranth's elaboration."""
    return _seconds(partial(make, design()))


def _one_frame(sim: Simulator, tx: WsTx, colours: list[int]) -> float:
    """Seconds to run until the frame has latched, and to read its colours."""
    sim.add_clock(1 / _CLOCK)
    strip = Strip.attach(sim, tx.dout, leds=len(colours))
    running = _seconds(partial(strip.run_until_frames, 1))
    return running + _seconds(partial(strip.assert_colours, colours))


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


def _counter(wait: Callable[[Any], Any], make: Make, *, clock: bool = True) -> float:
    """The smallest design, on which Amaranth's simulator has the least to lose."""
    m, count = Module(), Signal(8)
    m.d.sync += count.eq(count + 1)

    async def bench(ctx: Any) -> None:
        for _ in range(20_000):
            await wait(ctx)

    sim = make(m)
    if clock:
        sim.add_clock(1e-6)
    sim.add_testbench(bench)
    return _seconds(sim.run)


CASES: dict[str, Callable[[Make], float]] = {
    "start the README's design": partial(_start, lambda: _panel()[0]),
    "start the controller": partial(_start, lambda: Top(load().design, description=b"")),
    "start a table of 4096": partial(_start, partial(_indexed, "table", 4096)),
    "start a table of 16384": partial(_start, partial(_indexed, "table", 16384)),
    "start a Switch of 1024": partial(_start, partial(_indexed, "switch", 1024)),
    "start an Array of 256 registers": partial(_start, partial(_indexed, "registers", 256)),
    "start an Array of 1024 registers": partial(_start, partial(_indexed, "registers", 1024)),
    "start 1024 bits written by index": partial(_start, partial(_indexed, "bits", 1024)),
    "1024 LEDs from a scanner": _from_a_scanner,
    "1024 LEDs, until(ready) for each": partial(_from_a_bench, leds=1024, every_cycle=False),
    "64 LEDs, waking at every cycle": partial(_from_a_bench, leds=64, every_cycle=True),
    "a counter, waking at every cycle": partial(_counter, lambda ctx: ctx.tick()),
    "a counter, repeat(2)": partial(_counter, lambda ctx: ctx.tick().repeat(2)),
    "a counter, short delays": partial(_counter, lambda ctx: ctx.delay(1e-7)),
    "delays alone, with no clock": partial(_counter, lambda ctx: ctx.delay(1e-7), clock=False),
}
SIMULATORS: dict[str, Make] = {
    "amaranth": Simulator,
    "fast": partial(FastSimulator, engine="compiled"),
}

if __name__ == "__main__":
    name, simulator = sys.argv[1:]
    seconds = [CASES[name](SIMULATORS[simulator])]
    if seconds[0] < 5 and not name.startswith("start"):
        seconds += (CASES[name](SIMULATORS[simulator]) for _ in range(4))
    print(min(seconds))
