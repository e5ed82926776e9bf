"""The generated code gives Amaranth's values: for each operator at any width, and at any length."""

import itertools
import operator
import random

import pytest
from amaranth.hdl import Array, Cat, ClockDomain, Module, Mux, Shape, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from pixelwire.sim.fast import code, runtime
from support import random_designs
from support.simulators import compiled

SHAPES = [Shape(w, signed) for w in (1, 5, 63, 64, 65, 128, 200) for signed in (False, True)]


def awkward(rng, width):
    """Numbers that make long carries, and the extremes of either sign, among random ones."""
    ones = (1 << rng.randint(0, width)) - 1
    return rng.choice([random_designs.number(rng, width), ones, ~ones, rng.getrandbits(width)])


def assert_alike(make, rounds=12, pick=awkward):
    """`make` takes a module, and returns the design's inputs and what to watch."""
    logs = []
    for simulator in (Simulator, compiled):
        m, rng, log = Module(), random.Random(0), []
        m.domains.sync = ClockDomain()
        inputs, watched = make(m)

        async def bench(ctx, inputs=inputs, watched=watched, rng=rng, log=log):
            for _ in range(rounds):
                ctx.set(whole := Cat(inputs), ctx.get(whole))
                for signal in inputs:
                    ctx.set(signal, pick(rng, len(signal)))
                await ctx.tick()
                log.extend((name, ctx.get(value)) for name, value in watched)

        sim = simulator(m)
        sim.add_clock(1e-6)
        sim.add_testbench(bench)
        sim.run()
        logs.append(log)
    assert len({value for _, value in logs[0]}) > 1
    for expected, got in zip(*logs, strict=True):
        assert got == expected


def results(m, values, widths):
    """Each value, assigned to a signal that cuts it short or extends it."""
    signals = [Signal(width(len(value))) for value, width in zip(values, itertools.cycle(widths))]
    m.d.sync += [signal.eq(value) for signal, value in zip(signals, values, strict=True)]
    return [(value, signal) for value, signal in zip(map(repr, values), signals, strict=True)]


@pytest.mark.parametrize("name", random_designs.BINARY)
def test_each_operator_on_each_pair_of_shapes(name):
    def make(m):
        lefts, rights = ([Signal(s, name=f"{side}{s.width}") for s in SHAPES] for side in "ab")
        values = [getattr(operator, name)(a, b) for a in lefts for b in rights]
        return lefts + rights, results(m, values, [lambda width: width + 66])

    assert_alike(make, rounds=30)


def test_shifts_by_any_amount():
    def make(m):
        values, amounts = [Signal(s) for s in SHAPES], [Signal(n) for n in (0, 3, 6, 7, 12, 70)]
        made = [a << n for a in values for n in amounts[:-1]]
        for a, n in itertools.product(values, amounts):
            made += [a >> n, a.bit_select(n, 70), (~a).word_select(n, 3), a.bit_select(n, 64)]
        return values + amounts, results(m, made, [lambda width: width + 2] * 4 + [lambda _: 64])

    def mostly_near(rng, width):
        return rng.choice([awkward(rng, width), rng.randrange(260)])

    assert_alike(make, rounds=30, pick=mostly_near)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 9))]
)
def test_random_expressions_and_targets(seed, monkeypatch):
    """For half of the seeds, the code is cut into as many functions as it can be."""
    monkeypatch.setattr(code, "_LONGEST", 6000 if seed % 2 else 0)

    def make(m):
        rng = random.Random(seed)
        pool = random_designs.signals(rng, "in", 30)
        values = [random_designs.expression(rng, pool, rng.randint(1, 4)) for _ in range(400)]
        widths = [lambda width: width + 3, lambda width: width // 2, lambda _: 64, lambda _: 129]
        watched = results(m, values, widths)
        for n in range(30):
            driven = random_designs.signals(rng, f"out{n}_", 2)
            random_designs.statements(rng, m, rng.choice(["comb", "sync"]), driven, pool)
            watched += [(signal.name, signal) for signal in driven]
        return pool, watched

    assert_alike(make)


@pytest.mark.parametrize(
    "whole",
    [
        lambda a, b, i: Value.cast(Array([a[:2], b.as_signed(), a])[i]),
        lambda a, b, i: Cat(b, a, b),
        lambda a, b, i: Cat(a[1:], Array([b[:2], Cat(a, b)])[i]).bit_select(i, 70),
    ],
    ids=["items that differ in width", "a bit twice", "both, in a part"],
)
def test_a_part_of_an_odd_target(whole):
    def make(m):
        a, b, index, value = Signal(67), Signal(4), Signal(2), Signal(80)
        m.d.sync += [
            whole(a, b, index)[1:-1].eq(value),
            whole(a, b, ~index).word_select(index, 2).eq(2),
        ]
        return [index, value], [("a", a), ("b", b)]

    assert_alike(make, rounds=40)


@pytest.mark.parametrize("kind", ["exact", "repeated", "patterns", "wide"])
def test_a_long_switch(kind):
    def make(m):
        rng, test, result = random.Random(1), Signal(70 if kind == "wide" else 8), Signal(16)
        numbers = rng.sample(range(256), 200) + [5, 5] * (kind == "repeated")
        with m.Switch(test):
            for n, number in enumerate(numbers):
                with m.Case(f"-{number:08b}"[:8] if kind == "patterns" else number):
                    m.d.sync += result.eq(result * 3 + n)
            with m.Default():
                m.d.sync += result.eq(~result)
        return [test], [("result", result)]

    assert_alike(make, rounds=600, pick=lambda rng, width: rng.randrange(256))


def test_long_arrays_and_a_register_that_is_written_by_index():
    def make(m):
        index, word, bits, found = Signal(8), Signal(70), Signal(300), Signal(80)
        registers = Array(Signal(Shape(1 + n % 70, n % 3 == 0)) for n in range(200))
        table = Array(n * n - 99 for n in range(250))
        m.d.sync += [registers[index].eq(word), bits.bit_select(index, 5).eq(word)]
        m.d.comb += found.eq(registers[~index] + Mux(word[0], table[index], bits >> index))
        return [index, word], [("found", found), ("bits", bits)]

    assert_alike(make, rounds=400, pick=lambda rng, width: rng.getrandbits(width))


def test_a_memory_whose_lanes_straddle_words():
    def make(m):
        m.submodules.memory = memory = Memory(shape=140, depth=3, init=[2**139, 5])
        writes = [memory.write_port(granularity=size) for size in (70, 5)]
        reads = [memory.read_port(transparent_for=writes), memory.read_port(domain="comb")]
        inputs = [signal for port in writes for signal in (port.addr, port.data, port.en)]
        watched = [(n, port.data) for n, port in enumerate(reads)]
        return [*inputs, reads[0].en, *(port.addr for port in reads)], watched

    assert_alike(make, rounds=200)


@pytest.mark.parametrize("size", [256, 2048])
def test_no_function_is_long_however_large_the_design(size, monkeypatch):
    """The compiler's time grows faster than a function's length."""
    texts, compile_ = [], runtime._compiled
    monkeypatch.setattr(runtime, "_compiled", lambda text: texts.append(text) or compile_(text))
    m, index, word = Module(), Signal(range(size)), Signal(16)
    registers = Array(Signal(16) for _ in range(size))
    m.d.sync += [registers[index].eq(word), word.eq(registers[~index])]
    compiled(m)
    assert max(map(len, texts[0].split("(func"))) < 15_000
    assert len(texts[0]) < 40_000 + 900 * size
