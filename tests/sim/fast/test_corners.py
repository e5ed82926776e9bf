"""Corners of Amaranth's behaviour that random designs seldom reach."""

import io
from types import SimpleNamespace

import pytest
from amaranth.hdl import (
    Assume,
    ClockDomain,
    Cover,
    DriverConflict,
    Format,
    Module,
    Print,
    Signal,
    signed,
)
from amaranth.lib.memory import Memory
from amaranth.sim import BrokenTrigger, Simulator

from pixelwire.sim.fast.pins import now
from support.simulators import compiled, on_both


def corners():
    m = Module()
    m.domains += [ClockDomain("sync"), ClockDomain("slow"), glitchy := ClockDomain("glitchy")]

    # Each copy is a delta cycle later than the last, so their XOR rises twice in one instant.
    toggle, copy, second_copy = Signal(), Signal(), Signal()
    m.d.sync += toggle.eq(~toggle)
    m.d.comb += [copy.eq(toggle), second_copy.eq(copy), glitchy.clk.eq(toggle ^ copy ^ second_copy)]

    idle, talk = Module(), Signal()
    m.submodules.idle = idle
    with idle.If(talk):
        idle.d.sync += Print("edge")

    m.submodules.memory = memory = Memory(shape=1, depth=1, init=[0])
    for domain, value in (("sync", 1), ("slow", 0)):
        port = memory.write_port(domain=domain)
        m.d.comb += [port.data.eq(value), port.en.eq(1)]

    m.submodules.bytewise = bytewise = Memory(shape=24, depth=1, init=[0x111111])
    byte_write = bytewise.write_port(granularity=8)
    transparent = bytewise.read_port(transparent_for=[byte_write])

    shared, clear = Signal(8), Signal()
    m.d.sync += shared[:4].eq(shared[:4] + 1)
    with m.If(clear):
        m.d.sync += shared.eq(0)

    nibble, offset, past_the_end = Signal(4, init=0b1111), Signal(2, init=2), Signal(4)
    m.d.comb += past_the_end.eq((~nibble).bit_select(offset, 4))

    m.submodules.wide = wide = Memory(shape=signed(40), depth=3, init=[-2, 2**35, 7])
    wide_read = wide.read_port(domain="comb")

    m.domains.falling = falling = ClockDomain(clk_edge="neg", async_reset=True)
    cleared, kept = Signal(4, init=3), Signal(4, reset_less=True)
    m.d.falling += [cleared.eq(cleared + 1), kept.eq(kept + 1)]

    word, mirrored, fields = Signal(13), Signal(13), Signal(12)
    m.d.comb += [
        mirrored.eq(word[::-1]),
        fields.word_select(offset, 3).eq(word.word_select(offset, 3)),
    ]

    m.submodules.checks = checks = Module()
    covered, shown, assumed = Signal(2), Signal(4), Signal(2, init=2)
    checks.d.comb += [
        Cover(covered),
        Cover(covered, Format("shown {}", shown)),
        Assume(assumed, "not so"),
    ]
    return SimpleNamespace(**locals())


def run(simulator, d, bench, process=None):
    sim = simulator(d.m)
    sim.add_clock(1e-6, phase=1e-6)
    sim.add_clock(10e-6, phase=1e-6, domain="slow")
    sim.add_testbench(bench)
    if process:
        sim.add_process(process)
    sim.run()
    return sim


@on_both
def test_two_edges_in_one_instant_break_a_wait(simulator):
    async def bench(ctx):
        with pytest.raises(BrokenTrigger):
            await ctx.tick("glitchy").repeat(9)
        assert ctx.get(d.shared) == 1  # which counts the cycles

    run(simulator, d := corners(), bench)


@on_both
@pytest.mark.parametrize("kind", ["repeat", "until"])
def test_an_edge_in_the_same_instant_as_a_wait_s_last_breaks_it(simulator, kind):
    async def bench(ctx):
        await ctx.tick()
        tick = ctx.tick("glitchy")  # it now rises once in one cycle, and twice in the next
        with pytest.raises(BrokenTrigger):
            await (tick.repeat(2) if kind == "repeat" else tick.until(d.toggle & ~d.copy))
        assert ctx.get(d.shared) == 3

    run(simulator, d := corners(), bench)


@on_both
def test_a_module_in_which_nothing_changes_still_prints_at_each_edge(simulator, capsys):
    async def bench(ctx):
        ctx.set(d.talk, 1)
        await ctx.tick().repeat(4)

    run(simulator, d := corners(), bench)
    assert capsys.readouterr().out == "edge\n" * 4


@on_both
def test_a_write_that_another_domain_undid_is_made_again(simulator):
    async def bench(ctx):
        await ctx.tick().repeat(2)  # only the first edge is `slow`'s too
        assert ctx.get(d.memory.data[0]) == 1

    run(simulator, d := corners(), bench)


@on_both
def test_a_process_sets_a_bit_of_a_register_while_others_change(simulator):
    async def process(ctx):
        await ctx.tick()
        ctx.set(d.shared[7], 1)

    async def bench(ctx):
        await ctx.tick().repeat(3)
        assert ctx.get(d.shared) == 0x83

    run(simulator, d := corners(), bench, process)


@on_both
def test_past_the_end_of_an_inverted_value_all_bits_are_1(simulator):
    async def bench(ctx):
        assert ctx.get(d.past_the_end) == 0b1100

    run(simulator, d := corners(), bench)


@on_both
def test_a_transparent_read_takes_just_the_bytes_that_are_written(simulator):
    design, seen = corners(), []
    sim = simulator(design.m)
    sim.add_clock(1e-6)

    async def bench(ctx):
        for enables, value in ((0b010, 0x222222), (0b001, 0x333333), (0b100, 0x444444)):
            ctx.set(design.byte_write.en, enables)
            ctx.set(design.byte_write.data, value)
            await ctx.tick()
            seen.append(ctx.get(design.transparent.data))

    sim.add_testbench(bench)
    sim.run()
    assert seen == [0x112211, 0x112233, 0x442233]


@on_both
def test_wide_signed_rows_are_set_in_part_and_are_restored_by_a_reset(simulator):
    async def bench(ctx):
        ctx.set(d.wide_read.addr, 1)
        seen.append([ctx.get(d.wide_read.data), *map(ctx.get, rows)])
        ctx.set(rows[1][30:], 0b10_0000_0001)
        ctx.set(rows[2], -1)
        seen.append([ctx.get(d.wide_read.data), *map(ctx.get, rows)])

    d, seen, changed = corners(), [], 2**30 - 2**39
    rows = [d.wide.data[n] for n in range(3)]
    sim = run(simulator, d, bench)
    sim.reset()
    sim.run()
    assert seen == 2 * [[2**35, -2, 2**35, 7], [changed, -2, changed, -1]]


@on_both
def test_a_falling_clock_and_a_reset_that_needs_no_edge(simulator):
    async def bench(ctx):
        for level, counts in ((1, (3, 0)), (0, (4, 1)), (1, (4, 1))):
            ctx.set(d.falling.clk, level)
            assert (ctx.get(d.cleared), ctx.get(d.kept)) == counts
        ctx.set(d.falling.rst, 1)
        assert ctx.get(d.cleared) == 3
        assert ctx.get(d.kept) != 0

    run(simulator, d := corners(), bench)


@on_both
def test_a_long_cat_and_a_word_that_is_picked_on_both_sides(simulator):
    async def bench(ctx):
        ctx.set(d.word, 0b1_100_101_000_010)
        assert ctx.get(d.mirrored) == 0b010_000_101_001_1
        assert ctx.get(d.fields) == 0b101_000_000

    run(simulator, d := corners(), bench)


@on_both
def test_a_cover_repeats_when_its_values_change_and_an_assume_raises(simulator, capsys):
    async def bench(ctx):
        for signal, value in ((d.shown, 4), (d.covered, 2), (d.shown, 5), (d.covered, 0)):
            ctx.set(signal, value)
        ctx.set(d.assumed, 1)
        with pytest.raises(AssertionError, match="Assumption violated: not so"):
            ctx.set(d.assumed, 0)

    run(simulator, d := corners(), bench)
    assert [line[-7:] for line in capsys.readouterr().out.splitlines()] == ["shown 4", "shown 5"]


@on_both
def test_an_edge_of_one_bit_is_not_any_change_of_its_signal(simulator):
    async def bench(ctx):
        for edge, count in ((ctx.posedge, 4), (ctx.posedge, 12), (ctx.negedge, 0)):
            await edge(d.shared[2])
            assert ctx.get(d.shared) == count

    run(simulator, d := corners(), bench)


@on_both
def test_a_bench_that_waits_long_is_not_tidied_away_with_finished_waits(simulator):
    async def process(ctx):
        for _ in range(70):
            await ctx.changed(d.talk).delay(1e-9)
        ctx.set(d.talk, 1)

    async def bench(ctx):
        assert await ctx.changed(d.talk).delay(1e-7) == (1, False)

    run(simulator, d := corners(), bench, process)


@on_both
def test_a_clock_cannot_be_added_to_one_that_the_design_drives(simulator):
    with pytest.raises(DriverConflict, match="already driven by combinational logic"):
        simulator(corners().m).add_clock(1e-6, domain="glitchy")


@on_both
def test_a_bench_may_await_only_triggers(simulator):
    class Foreign:
        def __await__(self):
            yield "a future"

    async def bench(ctx):
        await ctx.tick()
        await Foreign()

    with pytest.raises(AssertionError, match="testbenches may only await simulation triggers"):
        run(simulator, corners(), bench)


def test_a_run_may_last_exactly_2_hours():
    async def bench(ctx):
        await ctx.delay(7200)
        seen.append(now(sim))

    sim, seen = compiled(Module()), []
    sim.add_testbench(bench)
    sim.run()
    assert seen == [7200 * 10**15]


def test_a_dump_has_rows_and_delta_cycles_and_outlasts_another_dump():
    def dump(simulator):
        sim, text = simulator((d := corners()).m), io.StringIO()
        sim.add_clock(1e-6, phase=0)
        with sim.write_vcd(text, traces=[d.memory.data], fs_per_delta=3):
            with sim.write_vcd(io.StringIO()):
                sim.run_until(1e-6)
            sim.run_until(3e-6)
        instants = text.getvalue().partition("$enddefinitions")[2].split("\n#")
        return [sorted(changes.splitlines()) for changes in instants]

    assert dump(compiled) == dump(Simulator)
