"""The line driver does what the diagram and the table in its docstring say."""

import random
import re
from dataclasses import replace
from itertools import pairwise

from amaranth.hdl import Fragment

from pixelwire.gateware import solve
from pixelwire.gateware.serializer import line_driver
from support.formal import signals
from support.stages import StageBench

TIMING = replace(solve(clock="12MHz"), t0h=3, t1h=6, period=9, reset=30, pause=4)
FLAGS = ("busy", "in_frame", "may_rise", "discarding")


def trace(frames):
    """Each signal's value in each cycle. A frame lists the cycles by which each plane is late."""
    driver = line_driver.LineDriver(timings=[TIMING] * 2, invert=False, mark_phases=True)
    inside = signals(fragment := Fragment.get(driver, None))
    bench, cycles = StageBench(fragment, stall=0), []

    @bench.script
    async def source(ctx):
        for frame in frames:
            for n, late in enumerate(frame):
                for _ in range(late):
                    await ctx.tick()
                ctx.set(driver.i.p, {"data": 0b10, "last": n == len(frame) - 1})
                ctx.set(driver.i.valid, 1)
                await ctx.tick().until(driver.i.take)
                ctx.set(driver.i.valid, 0)

    async def watch(ctx):
        async for _, _, valid, *values in ctx.tick().sample(driver.i.valid, *inside.values()):
            cycles.append(dict(zip(inside, values, strict=True)))
            assert valid or not cycles[-1]["i__take"]

    bench.sim.add_testbench(watch, background=True)
    bench.run()
    return cycles


def test_the_diagram():
    drawn = dict(re.findall(r"(?m)^    (\S.{13}) ((?:[\d#_] ){13}[\d#_])", line_driver.__doc__))
    cycles = trace([[0] * 4])
    second_rise = [n for n, cycle in enumerate(cycles) if cycle["rise"]][1]
    shown = cycles[second_rise:][:14]
    rows = {name: [cycle[name] for cycle in shown] for name in ("rise", "new_phase", "in_pulse")}
    rows["i.take"] = [cycle["i__take"] for cycle in shown]
    rows |= {f"dout, for a {n}": [cycle["dout"] >> n & 1 for cycle in shown] for n in (0, 1)}
    simulated = {name: " ".join("_#"[level] for level in row) for name, row in rows.items()}
    simulated["timer"] = " ".join(str(cycle["timer"]) for cycle in shown)
    assert {name.strip(): row for name, row in drawn.items()} == simulated


def stated_table():
    """Each state's name by its flags, and each (state, next state, event)."""
    states, texts = {}, {}
    for row in re.findall(r"(?m)^    \|(.*)\|$", line_driver.__doc__)[2:]:
        name, *flags, text = (cell.strip() for cell in row.split("|"))
        if name:
            states[tuple(map(int, flags))] = state = name
        texts[state] = f"{texts.get(state, '')} {text}"
    moves = {
        (state, after): event
        for state, text in texts.items()
        for after, event in re.findall(r"([A-Z]{3,}), (?:at `(\w+)`)?", text)
    }
    return states, moves


def test_the_table_of_states():
    rng = random.Random(0)
    frames = [rng.choices([0, 0, 0, 7, 14, 60], k=rng.randint(1, 4)) for _ in range(60)]
    cycles, (states, moves) = trace(frames), stated_table()
    seen = set()
    for cycle, following in pairwise(cycles):
        move = tuple(states[tuple(each[flag] for flag in FLAGS)] for each in (cycle, following))
        if move[0] != move[1]:
            seen.add(move)
            assert not moves[move] or cycle[moves[move]], move
    assert seen == moves.keys()
