"""The kernel evaluates a bench's expression as Amaranth does."""

import random

from amaranth.hdl import Array, Module, Mux, Signal, Value
from amaranth.lib.memory import MemoryData

from pixelwire.sim.fast import runtime
from pixelwire.sim.fast.amaranth_private import engine_of
from pixelwire.sim.fast.formulas import formula
from pixelwire.sim.fast.pins import add_probe, now
from support import random_designs
from support.simulators import compiled


def is_compiled(sim, value):
    return formula(engine_of(sim).kernel.machine, engine_of(sim).state, Value.cast(value))


def test_random_expressions():
    rng, sim = random.Random(0), compiled(Module())
    pool = random_designs.signals(rng, "s", 40)
    values = [random_designs.expression(rng, pool, rng.randint(1, 3)) for _ in range(1000)]
    # Whole, and as the top bits alone, which a wrong sign would spoil.
    values = [part for value in values for part in (value[:62], value[-3:], value < 0)]
    values = [value for value in values if is_compiled(sim, value)]
    assert len(values) > 2000
    probes, expected = [add_probe(sim, value) for value in values], [[] for _ in values]

    async def bench(ctx):
        for _ in range(6):
            for signal in pool:
                ctx.set(signal, random_designs.number(rng, len(signal)))
            for value, changes in zip(values, expected, strict=True):
                if not changes or changes[-1][1] != ctx.get(value):
                    changes.append([now(sim), ctx.get(value)])
            await ctx.delay(1e-9)

    sim.add_testbench(bench)
    sim.run()
    for value, probe, changes in zip(values, probes, expected, strict=True):
        assert probe.take().tolist() == changes, value


def test_what_the_manual_says_is_left_to_python():
    sim, a, b, wide = compiled(Module()), Signal(4), Signal(2), Signal(200)
    fast = [a.xor(), a // b, a % b, a.bit_select(b, 1), Mux(b, a, 1), wide == 1, wide[99:150] + a]
    slow = [(wide + 1)[-1], wide >> a, Array(range(5))[a], MemoryData(shape=1, depth=1, init=[])[0]]
    assert [value for value in fast if not is_compiled(sim, value)] == []
    assert [value for value in slow if is_compiled(sim, value)] == []


def test_a_wait_for_each_of_many_numbers_is_compiled_once(monkeypatch):
    m, count, texts, compile_ = Module(), Signal(8), [], runtime._compiled
    m.d.sync += count.eq(count + 1)
    sim = compiled(m)
    monkeypatch.setattr(runtime, "_compiled", lambda text: texts.append(text) or compile_(text))

    async def bench(ctx):
        for n in range(130, 250, 5):
            await ctx.tick().until(count == n)
            assert ctx.get(count) == n + 1

    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
    assert len(texts) == 1
