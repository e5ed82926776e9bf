"""Seeded designs that use all of Amaranth's language, and test benches that poke at them."""

import itertools
import operator
import random
from types import SimpleNamespace

from amaranth.hdl import (
    Array,
    Cat,
    ClockDomain,
    Const,
    Cover,
    DriverConflict,
    Format,
    Module,
    Mux,
    Print,
    Shape,
    Signal,
    Value,
)
from amaranth.lib import data, enum
from amaranth.lib.memory import Memory
from amaranth.sim import BrokenTrigger, DomainReset

from pixelwire.sim.fast.pins import now

# Around the sizes of the kernel's words and numbers.
WIDTHS = [0, 1, 1, 1, 1, 2, 3, 4, 5, 8, 13, 31, 32, 33, 62, 63, 64, 65, 130]
BINARY = "add sub mul floordiv mod and_ or_ xor eq ne lt le gt ge".split()


class Mode(enum.Enum, shape=2):
    A, B, C, D = range(4)


RECORD = data.StructLayout({"flag": 1, "mode": Mode, "number": Shape(37, True)})


def shape(rng):
    width = rng.choice(WIDTHS)
    return Shape(width, bool(width) and rng.random() < 0.4)


def number(rng, width):
    return rng.choice([0, 1, -1, 1 << max(width - 1, 0), *(rng.getrandbits(width + 1),) * 3])


def constant(rng, of):
    return Const(number(rng, of.width), of)


def piece(rng, value):
    start = rng.randint(0, len(value))
    return value[start : rng.randint(start, len(value))]


def bit(rng, pool):
    value = rng.choice([each for each in pool if len(each)])
    return value[rng.randrange(min(len(value), rng.choice([2, 200])))]


def small(rng, pool, depth=0):
    """An unsigned value of up to five bits."""
    return Cat(expression(rng, pool, depth), bit(rng, pool))[: rng.randint(1, 5)]


def expression(rng, pool, depth):
    if depth <= 0:
        return constant(rng, shape(rng)) if rng.random() < 0.1 else rng.choice(pool)
    a = expression(rng, pool, depth - 1)
    if len(a) > 200:
        return piece(rng, a)
    if not len(a):  # Amaranth's own `ctx.get` fails on some operations with no bits
        return rng.choice([a, ~a, a.all(), a + rng.choice(pool), Cat(a, rng.choice(pool))])

    def other():
        return expression(rng, pool, rng.randrange(depth))

    def binary():
        return getattr(operator, rng.choice(BINARY))(a, other())

    def pattern():
        return "".join(rng.choice("01---") for _ in range(len(a)))

    makers = [
        *[binary] * 9,
        *(lambda: ~a, lambda: -a, lambda: abs(a), a.bool, a.any, a.all, a.xor, a.as_unsigned),
        a.as_signed,
        lambda: a << small(rng, pool),
        lambda: a >> rng.choice([small(rng, pool), other().as_unsigned()]),
        lambda: piece(rng, a),
        lambda: a.bit_select(
            rng.choice([small(rng, pool), other().as_unsigned()]), rng.randrange(40)
        ),
        lambda: a.word_select(small(rng, pool), rng.randint(1, 9)),
        lambda: Cat(a, other(), other()),
        lambda: Mux(Cat(other(), bit(rng, pool)), a, other()),
        lambda: Value.cast(Array([a, other(), other()])[small(rng, pool)]),
        lambda: a.matches(pattern(), pattern()),
        lambda: a[::-1],
        lambda: a.rotate_left(rng.randrange(70)),
    ]
    return rng.choice(makers)()


def target(rng, signals, pool):
    """Something to assign to, made of `signals`."""
    a, b = rng.sample(signals, 2)
    return rng.choice(
        [
            *(a, a, a, piece(rng, a), Cat(piece(rng, a), b), piece(rng, Cat(a, b))),
            a.bit_select(small(rng, pool), rng.randrange(9)),
            piece(rng, a).word_select(small(rng, pool), rng.randint(1, 9)),
            piece(rng, Cat(a, b).bit_select(small(rng, pool), 40)),
            Array([a, piece(rng, b)])[small(rng, pool)],
            Cat(
                Array([Cat(a, b).as_unsigned(), a.as_signed() if len(a) else a])[bit(rng, pool)], b
            ),
        ]
    )


def statements(rng, m, domain, signals, pool, depth=2):
    for _ in range(rng.randint(1, 3)):
        kind = rng.random() if depth else 1
        if kind < 0.2:
            for branch in (m.If, m.Elif):
                with branch(rng.choice([bit(rng, pool), expression(rng, pool, 1).as_unsigned()])):
                    statements(rng, m, domain, signals, pool, depth - 1)
            with m.Else():
                statements(rng, m, domain, signals, pool, depth - 1)
        elif kind < 0.3:
            with m.Switch(test := small(rng, pool, 1)):
                for _ in range(3):
                    with m.Case("".join(rng.choice("01-") for _ in range(len(test)))):
                        statements(rng, m, domain, signals, pool, depth - 1)
        else:
            m.d[domain] += target(rng, signals, pool).eq(expression(rng, pool, rng.randint(0, 3)))


def signals(rng, name, count):
    made = []
    for n in range(count):
        of = shape(rng)
        init, reset_less = constant(rng, of).value, rng.random() < 0.2
        made.append(Signal(of, name=f"{name}{n}", init=init, reset_less=reset_less))
    return made


def add_memory(rng, m, name, domains, pool):
    """Returns it, and the signals that it drives."""
    of, depth = shape(rng), rng.choice([1, 3, 4, 7])
    init = [constant(rng, of).value for _ in range(depth)]
    m.submodules[name] = memory = Memory(shape=of, depth=depth, init=init)
    # Two domains that write one row at one instant have no defined order, even in Amaranth.
    granularity = None if of.signed or not of.width else rng.choice([1, of.width])
    writes = [memory.write_port(domain=domains[-1], granularity=granularity) for _ in range(2)]
    reads = [
        memory.read_port(domain="comb"),
        memory.read_port(domain=domains[-1], transparent_for=rng.sample(writes, rng.randint(0, 2))),
        memory.read_port(domain=rng.choice(domains)),
    ]
    m.d.comb += [port.addr.eq(small(rng, pool)) for port in writes + reads]
    m.d.comb += [port.en.eq(expression(rng, pool, 1)) for port in writes + reads[1:]]
    m.d.comb += [port.data.eq(expression(rng, pool, 1)) for port in writes]
    return memory, [port.data for port in reads]


def design(seed):
    """Each layer has a clock domain. Its clock, reset and `comb` come from earlier layers only."""
    rng, top = random.Random(seed), Module()
    view, own = Signal(RECORD), Signal(3)
    inputs = [*signals(rng, "in", 5), Signal(name="pin"), view.as_value()]
    registers = [signals(rng, f"r{layer}_", 3) for layer in range(4)]
    pool, domains, clocked, memories = [*inputs, own], [], [], []
    for layer, held in enumerate(registers):
        m = top.submodules[f"layer{layer}"] = Module()
        reset = rng.choice([{}, {"async_reset": True}, {"reset_less": True}])
        domain = ClockDomain(f"d{layer}", clk_edge=rng.choice(["pos", "neg"]), **reset)
        top.domains += domain
        if layer == 0 or rng.random() < 0.35:
            clocked.append(domain)
        else:
            parent = rng.choice(domains).clk
            gated = parent & bit(rng, pool)
            m.d.comb += domain.clk.eq(rng.choice([parent, ~parent, gated, bit(rng, pool) ^ parent]))
        if domain.rst is not None and rng.random() < 0.5:
            m.d.comb += domain.rst.eq(Cat(bit(rng, pool) for _ in range(4)).all())
        domains.append(domain)

        count = Signal(4, name=f"count{layer}")
        m.d[domain.name] += count.eq(count + 1)
        pool += [count, *held]
        if rng.random() < 0.6:
            memory, read = add_memory(rng, m, "memory", [each.name for each in domains], pool)
            memories.append(memory)
            pool += read
        for step in range(2):
            wires = signals(rng, f"w{layer}{step}_", 2)
            statements(rng, m, "comb", wires, pool)
            pool += wires
        statements(rng, m, domain.name, held, pool + [each for r in registers for each in r])
        with m.If(Cat(bit(rng, pool), count[:2]).all()):
            message = Format("layer {} {:#x} {:5d}", layer, *rng.sample(pool, 2))
            said = Print(message) if rng.random() < 0.7 else Cover(bit(rng, pool), message)
            m.d[rng.choice(["comb", domain.name])] += said

    resets = [domain.rst for domain in domains if domain.rst is not None]
    return SimpleNamespace(
        top=top,
        view=view,
        own=own,  # only the process sets it
        pin=inputs[-2],
        pool=pool,
        settable=[*inputs, *inputs, *inputs, *resets, *registers[0], *rng.sample(pool[8:], 2)],
        rows=[memory.data[n] for memory in memories for n in range(memory.depth)],
        domains=domains,
        clocked=clocked,
    )


def trigger(rng, ctx, d):
    """Something to await, or to iterate over."""
    sampled = [expression(rng, d.pool, 1), rng.choice([d.view, *d.rows])]
    watched = [*d.pool, *(domain.clk for domain in d.domains)]
    delay = ctx.delay(rng.choice([0, 1, 5, 10, 15, 37]) * 1e-9)
    timeout = 100e-9
    return rng.choice(
        [
            *[ctx.tick(rng.choice(d.domains))] * 2,
            delay,
            ctx.changed(*rng.sample(watched, rng.randint(1, 3)), d.view).delay(timeout),
            ctx.edge(bit(rng, watched), rng.randrange(2)).delay(timeout),
            delay.posedge(bit(rng, watched)).changed(rng.choice(watched)),
        ]
    ).sample(*sampled)


async def wait(rng, ctx, d):
    tick = ctx.tick(rng.choice(d.domains)).sample(rng.choice(d.pool))
    kind = rng.randrange(6)
    if kind == 0:
        return await tick.repeat(rng.randint(1, 9))
    if kind == 1:
        rare = Cat(bit(rng, d.pool), bit(rng, d.pool)).all()
        return await tick.until(rng.choice([rare, expression(rng, d.pool, 2)]) | (d.own == 7))
    if kind == 2:
        results = []
        async for result in trigger(rng, ctx, d):
            if len(results := [*results, result]) == 3:
                return results
    return await trigger(rng, ctx, d)


def poke(rng, ctx, d):
    kind = rng.randrange(8)
    if kind == 0:
        ctx.set(d.view, {"mode": rng.choice(list(Mode)), "number": rng.getrandbits(30) - 99})
    elif kind == 1:
        clock = rng.choice(d.clocked).clk
        for _ in range(rng.randint(1, 3)):
            ctx.set(clock, 1 - ctx.get(clock))
    else:
        row = kind == 2 and d.rows
        place = rng.choice(d.rows) if row else target(rng, d.settable, d.pool)
        ctx.set(place, number(rng, len(Value.cast(place))))


def add_benches(sim, d, seed):
    """Adds clocks, three test benches and a process. Returns logs that fill as `sim` runs."""
    rng, logs = random.Random(seed), [[] for _ in range(4)]
    for domain in d.clocked:
        period, phase = rng.choice([10, 10, 20, 14, 33.3]), rng.choice([None, None, 0, 3e-9])
        sim.add_clock(period * 1e-9, phase=phase, domain=domain)

    async def step(log, action):
        try:
            log.append((repr(await action), now(sim)))
        except (BrokenTrigger, DomainReset) as error:
            log.append((type(error).__name__, now(sim)))

    def bench(n):
        async def run(ctx):
            rng = random.Random(f"{seed} {n}")
            for _ in range(40):
                for _ in range(rng.choice([0, 0, 1, 3])):
                    try:
                        poke(rng, ctx, d)
                    except DriverConflict:
                        logs[n].append("driven by comb")
                await step(logs[n], wait(rng, ctx, d))
                logs[n].append([ctx.get(value) for value in d.pool + d.rows])

        return run

    async def process(ctx):
        rng = random.Random(seed)
        for count in itertools.count():
            await step(logs[3], wait(rng, ctx, d) if count % 3 == 0 else ctx.delay(5e-9))
            ctx.set(d.own, count)

    for n in range(3):
        sim.add_testbench(bench(n), background=True)
    sim.add_process(process)
    return logs
