"""What a user of `FastSimulator` relies on. fast/test_difference.py compares it at random."""

import gc
import itertools
import os
import re
import signal
import subprocess
import sys
import time
import traceback
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import amaranth
import pytest
from amaranth.hdl import Array, Assert, Cat, ClockDomain, Format, Instance, Module, Print, Signal
from amaranth.lib import enum
from amaranth.lib.memory import Memory
from amaranth.sim import DomainReset, Simulator

from pixelwire.gateware import InputError
from pixelwire.sim import FastSimulator, Recorder, fast_simulator
from pixelwire.sim.fast import runtime
from pixelwire.sim.fast.pins import now
from pixelwire.utilities.tools import ToolError
from support.posix import need_posix
from support.simulators import compiled, on_both

MICROSECOND = 10**9


def counter():
    m = Module()
    m.domains.sync = sync = ClockDomain()
    count = Signal(40)
    limit = Signal(40, init=2**40 - 1)
    talk = Signal()
    odd = Signal()
    m.submodules.memory = memory = Memory(shape=8, depth=4, init=[10, 11, 12, 13])
    m.submodules.vendor_cell = Instance("SB_GB", i_I=odd)  # Amaranth's simulator ignores these
    read = memory.read_port(domain="comb")
    m.d.comb += [odd.eq(count[0]), read.addr.eq(count)]
    m.d.sync += count.eq(count + 1)
    m.d.sync += Assert(count != limit, Format("the count reached {:#x}", count))
    with m.If(talk):
        m.d.sync += [Print("count", count, end="; "), Print(Format("row {:03d}", read.data))]
    return SimpleNamespace(**locals())


def start(simulator, bench=None):
    d = counter()
    sim = simulator(d.m)
    sim.add_clock(1e-6)

    async def run_bench(ctx):
        await bench(ctx, d)

    if bench:
        sim.add_testbench(run_bench)
    return sim, d


@on_both
def test_a_failed_assert_raises_with_its_message_and_its_line(simulator):
    async def bench(ctx, d):
        ctx.set(d.limit, 0x20)
        await ctx.delay(1e-4)

    sim, _ = start(simulator, bench)
    with pytest.raises(
        AssertionError, match=r"^Assertion violated: the count reached 0x20$"
    ) as got:
        sim.run()
    assert "Assert(count != limit" in traceback.extract_tb(got.tb)[-1].line
    assert now(sim) == 32.5 * MICROSECOND


@on_both
def test_a_run_may_go_on_after_a_failed_assert(simulator):
    async def bench(ctx, d):
        ctx.set(d.limit, 3)
        await ctx.delay(4e-6)
        ctx.set(d.limit, 99)
        await ctx.delay(2e-6)
        counts.append(ctx.get(d.count))

    (sim, _), counts = start(simulator, bench), []
    with pytest.raises(AssertionError, match="reached 0x3"):
        sim.run()
    sim.run()
    assert counts == [5]  # of six edges, since the one that failed counted nothing


@on_both
def test_prints_come_in_order(simulator, capsys):
    async def bench(ctx, d):
        await ctx.tick().repeat(2)
        ctx.set(d.talk, 1)
        ctx.set(d.memory.data[3], 99)
        await ctx.tick().repeat(2)

    start(simulator, bench)[0].run()
    assert capsys.readouterr().out == "count 2; row 012\ncount 3; row 099\n"


@on_both
def test_a_reset_ends_a_long_wait(simulator):
    async def bench(ctx, d):
        with pytest.raises(DomainReset):
            await ctx.tick().repeat(10**30)
        assert ctx.get(d.count) == 0

    async def reset(ctx):
        await ctx.delay(7e-6)
        ctx.set(d.sync.rst, 1)

    sim, d = start(simulator, bench)
    sim.add_testbench(reset)
    sim.run()
    assert 7 * MICROSECOND < now(sim) <= 8 * MICROSECOND


@on_both
@pytest.mark.parametrize(
    ("wait", "error"),
    [(lambda tick: tick.repeat(0), ValueError), (lambda tick: tick.until("ready"), TypeError)],
)
def test_a_wrong_wait_is_refused(simulator, wait, error):
    async def bench(ctx, d):
        await wait(ctx.tick())

    with pytest.raises(error, match="must be a"):
        start(simulator, bench)[0].run()


@on_both
def test_catching_one_module_s_assert_loses_no_other_s(simulator):
    m, armed, count = Module(), Signal(), Signal(4)
    m.d.sync += count.eq(count + 1)
    for name in "ab":
        m.submodules[name] = Module()
        m.submodules[name].d.comb += Assert(~armed | (count != 0))

    async def bench(ctx):
        with pytest.raises(AssertionError):
            ctx.set(armed, 1)
        await ctx.delay(10e-6)

    sim = simulator(m)
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    with pytest.raises(AssertionError, match="Assertion violated"):
        sim.run()
    assert now(sim) == MICROSECOND // 2


@on_both
def test_a_cast_in_a_target_keeps_its_width(simulator):
    m, a, b, rest, index = Module(), Signal(4), Signal(4), Signal(4), Signal()
    m.d.comb += Cat(Array([a.as_signed(), b])[index], rest).eq(0x321)
    sim, seen = simulator(m), []

    async def bench(ctx):
        seen.append(ctx.get(rest))

    sim.add_testbench(bench)
    sim.run()
    assert seen == [0x321 >> 5 & 15]  # a signed and an unsigned nibble need five bits


@on_both
def test_a_sampled_enum_is_decoded_at_every_edge(simulator, unfinished_benches):
    class Three(enum.Enum, shape=2):
        A, B, C = range(3)

    async def bench(ctx, d):
        await ctx.tick().sample(Three(d.count[:2])).repeat(5)

    with pytest.raises(ValueError, match="3 is not a valid"):
        start(simulator, bench)[0].run()


def test_waiting_for_a_signal_that_never_changes_takes_no_memory():
    async def bench(ctx, d):
        for _ in range(10_000):
            await ctx.changed(d.odd, d.talk)

    sim, _ = start(compiled, bench)
    tracemalloc.start()
    try:
        sim.run()
        assert tracemalloc.get_traced_memory()[1] < 300_000  # 30 bytes a wait; a leak is over 100
    finally:
        tracemalloc.stop()


def test_simulators_come_and_go_in_several_threads():
    async def bench(ctx, d):
        await ctx.tick().until(d.talk)

    def run(_):
        sim, _ = start(compiled, bench)
        sim.run_until(5e-6)
        return now(sim)

    first = run(0)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(run, range(300))) == {first}


def python_calls(action):
    calls = []
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        action()
    finally:
        sys.setprofile(None)
    return calls.count("call")


def test_no_python_runs_in_the_cycles_that_a_bench_sleeps_through():
    async def bench(ctx, d):
        await ctx.tick().repeat(100_000)
        assert await ctx.tick().sample(d.count).until(d.count + 1 > 200_000) == (200_000,)
        await ctx.posedge(late)

    late = Signal()

    async def later(ctx):
        await ctx.delay(0.3)
        ctx.set(late, 1)

    sim, d = start(compiled, bench)
    sim.add_testbench(later)
    recorder = Recorder(sim, Cat(d.odd, d.count[16]))
    # The run has 300,000 cycles. Starting it takes about 3000 calls, or fewer after other tests.
    assert python_calls(sim.run) < 10_000
    assert [len(recorder.waveform(bit).edges) for bit in (0, 1)] == [300_000, 4]


@on_both
def test_time_passes_with_no_clock(simulator):
    sim, times = simulator(counter().m), []

    async def bench(ctx):
        await ctx.delay(3600)
        times.append(now(sim))

    async def watchdog(ctx):
        await ctx.delay(1e9)

    sim.add_testbench(bench)
    sim.add_testbench(watchdog, background=True)
    sim.run()
    assert times == [3600 * 10**15]


def test_limits_are_refused_by_name():
    async def bench(ctx):
        await ctx.delay(3 * 3600)

    sim = compiled(counter().m)
    with pytest.raises(InputError, match="cannot be negative"):
        sim.add_clock(1e-6, phase=-1e-7)
    sim.add_testbench(bench)
    with pytest.raises(InputError, match=r"up to 2 hours.*use Amaranth's Simulator"):
        sim.run()

    async def reset(ctx, d):
        sim.reset()

    sim, _ = start(compiled, reset)
    with pytest.raises(InputError, match="cannot be reset by its own bench"):
        sim.run()
    with pytest.raises(InputError, match="unknown engine 'quick'"):
        FastSimulator(counter().m, engine="quick")


def test_an_unfinished_bench_may_use_the_simulator_as_it_is_collected():
    seen = []

    async def bench(ctx, d):
        try:
            await ctx.tick().until(d.talk)
        finally:
            seen.append(ctx.get(d.count))

    start(compiled, bench)[0].run_until(5e-6)
    gc.collect()
    assert seen == [5]


def test_the_vcd_has_the_usual_names(tmp_path):
    texts = []
    for simulator in (Simulator, compiled):
        sim, d = start(simulator)
        with sim.write_vcd(str(tmp_path / "a.vcd"), str(tmp_path / "a.gtkw"), traces=[d.odd]):
            sim.run_until(4e-6)
        # Only the date and the order within an instant may differ.
        lines = (tmp_path / "a.vcd").read_text().splitlines()
        texts.append(sorted(line for line in lines if not line.startswith("$date")))
        assert ".odd" in (tmp_path / "a.gtkw").read_text()
    assert texts[0] == texts[1]
    assert any(re.fullmatch(r"\$var wire 40 . count \$end", line) for line in texts[1])


@pytest.mark.parametrize("design", ["counter().m", "loop"])
def test_ctrl_c_stops_a_run_that_never_wakes_python(design):
    need_posix()
    code = f"""
from test_fast_simulator import *
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
loop, bit = Module(), Signal()
loop.d.comb += bit.eq(~bit)
sim = compiled({design})
sim.add_clock(1e-9, if_exists=True)
print(flush=True)
sim.run_until(1000)
"""
    need_posix()  # Windows cannot send SIGINT
    here = Path(__file__).parent
    path = f"import sys; sys.path[:0] = {[str(here), str(here.parent)]!r}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", path + code], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=20)[1]
        finally:
            process.kill()


def test_an_idle_design_still_lets_python_look_for_ctrl_c():
    """It may become busy at any moment, with a cycle that takes 100 us."""
    sim, times = compiled(counter().m), []
    sim.add_clock(1e-6)
    advance = sim.advance
    sim.advance = lambda: times.append(now(sim) / 1e9) or advance()
    sim.run_until(1)
    assert times[-1] > 990_000
    assert max(b - a for a, b in itertools.pairwise(times)) < 10_000


@pytest.fixture
def not_yet_warned():
    fast_simulator._warn_once.cache_clear()


def count_to_three(sim, d):
    async def bench(ctx):
        await ctx.tick().repeat(3)
        counts.append(ctx.get(d.count))

    counts = []
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
    assert counts == [3]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(28, "No space left on device"), "of OSError: .* No space left"),
        (RecursionError(), "an expression is nested too deeply; give a part of it a signal"),
        (MemoryError(), "of MemoryError"),
    ],
)
def test_after_any_failure_it_warns_once_and_still_runs(error, words, monkeypatch, not_yet_warned):
    def fail(text):
        raise error

    monkeypatch.setattr(runtime, "_compiled", fail)
    with pytest.warns(RuntimeWarning, match=f"far slower: .* because {words}") as caught:
        sim = FastSimulator((d := counter()).m)
    assert caught[0].filename == __file__
    assert isinstance(sim, Simulator)
    assert not sim.compiled
    count_to_three(sim, d)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        FastSimulator(counter().m)
    with pytest.raises(ToolError, match=words):
        FastSimulator(counter().m, engine="compiled")


def test_a_value_that_is_too_wide_for_amaranth_too():
    m = Module()
    m.d.comb += Signal().eq(1 << Signal(17))
    with pytest.raises(ToolError, match="it has a value of 131072 bits"):
        FastSimulator(m, engine="compiled")


def in_a_new_python(code, **environment):
    need_posix()  # Windows cannot send SIGINT
    here = Path(__file__).parent
    path = f"import sys; sys.path[:0] = {[str(here), str(here.parent)]!r}"
    command = [sys.executable, "-c", f"{path}\nfrom test_fast_simulator import *\n{code}"]
    options = {"capture_output": True, "text": True, "check": True, "timeout": 60}
    return subprocess.run(command, env=os.environ | environment, **options)


def test_it_needs_no_compiler_or_disk_and_works_after_a_fork(tmp_path):
    need_posix()
    code = """
count_to_three(compiled((d := counter()).m), d)
if os.fork():
    sys.exit(os.wait()[1] != 0)
(d := counter()).m.d.sync += Signal(9).eq(d.count)
count_to_three(compiled(d.m), d)
"""
    in_a_new_python(code, PATH="", CXX="false", PIXELWIRE_CACHE=str(tmp_path / "cache"))
    assert not os.listdir(tmp_path)


@pytest.mark.slow
def test_a_cap_on_address_space_is_named():
    need_posix()
    code = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
count_to_three(FastSimulator((d := counter()).m), d)
"""
    assert "lift any cap with `ulimit -v unlimited`" in in_a_new_python(code).stderr


@pytest.mark.parametrize("engine", ["python", "pysim"])
def test_amaranth_s_engine_by_either_name(engine):
    sim = FastSimulator((d := counter()).m, engine=engine)
    assert not sim.compiled
    count_to_three(sim, d)


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_an_instance_s_outputs_draw_one_warning(engine, not_yet_warned):
    def run():
        m, product = Module(), Signal(4)
        m.domains.sync = sync = ClockDomain()
        m.submodules += Instance("SB_MAC16", i_A=Signal(), o_O=product[1:])
        m.submodules += Instance("SB_HFOSC", o_CLKHF=sync.clk)  # `add_clock` drives that
        m.submodules += Instance("SB_WARMBOOT", i_BOOT=product[0])
        sim = FastSimulator(m, engine=engine)
        sim.add_clock(1e-6)
        sim.run_until(3e-6)

    with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as caught:
        run()
        run()
    assert [str(each.message).partition(". ")[0] for each in caught] == [
        "no simulator models the Instance SB_MAC16, so nothing drives product"
    ]


def test_a_process_may_set_more_than_the_list_of_changes_had_room_for():
    m = Module()
    m.submodules.memory = memory = Memory(shape=70, depth=3000, init=[])
    sim, rows = compiled(m), [memory.data[n] for n in range(3000)]

    async def process(ctx):
        for n, row in enumerate(rows):
            ctx.set(row, n << 58)

    async def bench(ctx):
        assert [ctx.get(row) >> 58 for row in rows] == list(range(3000))

    sim.add_process(process)
    sim.add_testbench(bench)
    sim.run()


def test_many_waits_and_much_recording_take_no_more_of_the_kernel_s_memory():
    async def bench(ctx, d):
        for n in range(3000):
            await ctx.tick().until(d.count > 100 * n)

    sim, d = start(compiled, bench)
    recorder = Recorder(sim, d.odd)
    sim.run()
    assert len(recorder.waveform().edges) > 299_000
    assert sim._engine.kernel.machine.allocate(0).address < 500_000  # the edges take 4.8 MB


def test_more_processes_than_one_group_holds():
    m, stages = Module(), [Signal(9) for _ in range(201)]
    for n in range(200):
        m.submodules[f"stage{n}"] = stage = Module()
        stage.d["sync" if n % 2 else "comb"] += stages[n + 1].eq(stages[n] + 1)

    async def bench(ctx):
        await ctx.tick().repeat(100)
        ctx.set(stages[0], 7)
        await ctx.tick().repeat(99)
        last.append(ctx.get(stages[-1]))
        await ctx.tick()
        last.append(ctx.get(stages[-1]))

    sim, last = compiled(m), []
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
    assert last == [200, 207]


def test_amaranth_s_private_names_are_in_one_file(root):
    theirs = set()
    for path in Path(amaranth.__file__).parent.rglob("*.py"):
        theirs |= set(re.findall(r"(?:def |self\.)(_[a-z]\w*)", path.read_text()))
    found = {}
    for path in (
        path
        for top in ("gateware", "utilities", "sim", "host")
        for path in (root / top).rglob("*.py")
    ):
        text = path.read_text()
        names = set(re.findall(r"(?<!self)\.(_[a-z]\w*)", text)) & theirs
        names -= set(re.findall(r"(?:def |self\.)(_[a-z]\w*)", text))
        if names := names | set(re.findall(r"amaranth[\w.]*\.(?:_[a-z]\w*|pysim|core)", text)):
            found[path.name] = names
    assert "_raw" in found.pop("amaranth_private.py")
    assert found == {"cocotb_recorder.py": {"_name"}}  # which is cocotb's
