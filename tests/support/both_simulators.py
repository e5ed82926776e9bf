"""A pytest plugin, for `make test-both`: runs each test on Amaranth's simulator, then on ours.

It must pass on both. Its benches must also get, set and sample the same values at the same times,
its pins must have the same edges, and each run must leave every signal with the same value.
"""

import pytest
from amaranth.sim import Simulator
from amaranth.sim._async import TestbenchContext, TickTrigger

from pixelwire.sim.fast.pin_log import PinLog
from pixelwire.sim.fast.pins import now
from support import simulators

log = []
compiles = False


def make_simulator(design):
    sim = simulators.compiled(design) if compiles else Simulator(design)
    signals = list(sim._design.signal_lca)

    def logged(run):
        def run_and_log(*args):
            run(*args)
            log.append((now(sim), [sim._engine.get_value(signal) for signal in signals]))

        return run_and_log

    sim.run, sim.run_until = logged(sim.run), logged(sim.run_until)
    log.append("a simulator was made")
    return sim


def log_benches():
    get, set_, await_tick = TestbenchContext.get, TestbenchContext.set, TickTrigger.__await__

    def logged_get(ctx, expr):
        log.append((ctx._engine.now, ctx._engine.get_value(expr)))
        return get(ctx, expr)

    def logged_set(ctx, expr, value):
        set_(ctx, expr, value)
        log.append((ctx._engine.now, ctx._engine.get_value(expr)))

    def logged_tick(tick):
        result = yield from await_tick(tick)
        log.append((tick._engine.now, repr(result)))
        return result

    TestbenchContext.get, TestbenchContext.set = logged_get, logged_set
    TickTrigger.__await__ = logged_tick


def log_pins():
    waveform = PinLog.waveform

    def logged_waveform(*args, **options):
        result = waveform(*args, **options)
        log.append((result.initial, result.edges.tolist(), result.end))
        return result

    PinLog.waveform = logged_waveform


def pytest_configure():
    simulators.either_simulator = make_simulator  # before the tests import it
    log_benches()
    log_pins()


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    global compiles
    compiles = False
    log.clear()
    result = yield
    if "a simulator was made" in log:
        expected, compiles = log.copy(), True
        log.clear()
        pyfuncitem.obj(**{n: pyfuncitem.funcargs[n] for n in pyfuncitem._fixtureinfo.argnames})
        compiles = False
        assert log == expected
        pyfuncitem.user_properties.append(("compared", len(log)))
    return result


def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.stats.get("passed", [])
    counts = [count for report in reports for _, count in report.user_properties]
    terminalreporter.line(
        f"{len(counts)} tests ran on both simulators: {sum(counts)} entries agree"
    )
