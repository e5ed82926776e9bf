"""Logs and drives pins on either engine. On the compiled one, no Python runs for an edge."""

from array import array
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext, suppress
from types import SimpleNamespace
from typing import Any

import numpy as np
from amaranth.hdl import DriverConflict, Signal, Value
from amaranth.sim import BrokenTrigger, Simulator
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from .amaranth_private import Slice, engine_of, has_started, put_first, signals_in
from .engine import FastEngine
from .formulas import Formula, formula
from .layout import BYTES, FEED, NEVER, PROBE, ROOT, change
from .numbers import ALL, pieces
from .runtime import Block

Changes = NDArray[np.int64]  # rows of a time in femtoseconds, and a value
NO_CHANGES: Changes = np.zeros((0, 2), np.int64)
_FIRST_LOG, _LONGEST_LOG = 1 << 8, 1 << 14  # words


def need_simulator(sim: object) -> None:
    if not isinstance(sim, Simulator):
        raise InputError(f"expected an amaranth.sim.Simulator, not {sim!r}")
    if has_started(sim):
        raise RuntimeError("the simulation is running already; attach to its pins before it starts")


def one_pin(pin: Any) -> Value:
    value = Value.cast(pin)
    if len(value) != 1:
        raise InputError(f"the pin is {len(value)} bits wide; pick one, like dut.dout[0]")
    return value


def now(sim: Simulator) -> int:
    """Returns the simulated time, in femtoseconds."""
    return engine_of(sim).now


def run_to(sim: Simulator, time: int) -> None:
    """Runs every instant before `time`, and stops there exactly, with or without a clock."""
    engine = engine_of(sim)
    if time <= engine.now:
        return
    engine.state.set_delay_waker(time - engine.now, lambda: None)
    with engine.running(time) if isinstance(engine, FastEngine) else nullcontext():
        while engine.now < time:
            sim.advance()


def on_reset(sim: Simulator, action: Callable[[], None]) -> None:
    engine = engine_of(sim)
    if isinstance(engine, FastEngine):
        engine.reset_actions.append(action)
    else:  # Amaranth's engine resets its test benches, so pose as one that never runs
        put_first(engine, SimpleNamespace(runnable=False, critical=False, reset=action))


def add_probe(sim: Simulator, value: Value) -> "_KernelProbe | _PythonProbe":
    """Adds a probe that logs an unsigned value of up to 62 bits. Call this before `sim` runs.

    The probe's `take` returns the changes since its last call. If several changes have the same
    time, the last one counts.
    """
    engine = engine_of(sim)
    if isinstance(engine, FastEngine) and (
        made := formula(engine.kernel.machine, engine.state, value)
    ):
        return _KernelProbe(engine, made, signals_in(value))
    return _PythonProbe(sim, value)


class _KernelProbe:
    def __init__(self, engine: FastEngine, made: Formula, signals: list[Signal]) -> None:
        self._kernel = kernel = engine.kernel
        address, self._record = kernel.add_record(PROBE, ROOT.probes)
        self._record[PROBE.function] = made.function
        self._record[PROBE.constants] = made.constants.address
        self._log = kernel.machine.allocate(_FIRST_LOG)
        for slot in map(engine.state.slot, signals):
            slot.add_action(address + BYTES * PROBE.is_stale, 1)
            slot.add_action(BYTES * ROOT.has_stale_probes, 1)
        engine.reset_actions.append(self._forget)
        engine.log_emptiers.append(self._empty_log)
        self._forget()

    def _forget(self) -> None:
        self._taken: list[Changes] = []
        self._record[PROBE.last] = NEVER  # no value equals this, so the first one is logged
        self._record[PROBE.is_stale] = self._kernel.root[ROOT.has_stale_probes] = 1
        self._start_log()

    def _start_log(self) -> None:
        self._record[PROBE.log_end] = self._log.address
        self._record[PROBE.log_limit] = self._log.address + self._log.words.nbytes

    def _empty_log(self) -> None:
        count = (self._record[PROBE.log_end] - self._log.address) // BYTES
        if count:
            self._taken.append(np.array(self._log.words[:count], np.int64).reshape(-1, 2))
            # A busy pin's log grows, so that it seldom stops the kernel.
            self._log = self._kernel.machine.resized(self._log, min(2 * count, _LONGEST_LOG))
            self._start_log()

    def take(self) -> Changes:
        self._empty_log()
        taken, self._taken = self._taken, []
        return np.concatenate([NO_CHANGES, *taken])


class _PythonProbe:
    def __init__(self, sim: Simulator, value: Value) -> None:
        self._engine, self._value = engine_of(sim), value
        self._log = array("q")
        sim.add_testbench(self._watch, background=True)
        on_reset(sim, self._forget)

    def _forget(self) -> None:
        self._log = array("q")

    async def _watch(self, ctx: Any) -> None:
        signals, last = signals_in(self._value), None
        while True:
            if (value := self._engine.get_value(self._value)) != last:
                self._log.extend((self._engine.now, last := value))
            with suppress(BrokenTrigger):  # a second signal changed before this bench's turn
                await ctx.changed(*signals)

    def take(self) -> Changes:
        changes = np.array(self._log, np.int64).reshape(-1, 2)
        self._forget()
        return changes


def add_feed(sim: Simulator, pins: Value) -> "_KernelFeed | _PythonFeed":
    """Adds a feed that drives one bit of a signal, or up to 62 of its lowest bits.

    Call this before `sim` runs. The feed's `extend` adds changes, which must be in order and not in
    the past. Resetting the simulator forgets them.

    A feed sets its pins as a test bench would: after that instant's clock edges have had their
    effect. It runs before all test benches.
    """
    signal, start = pins, 0
    while isinstance(signal, Slice):
        signal, start = signal.value, start + signal.start
    if not isinstance(signal, Signal):
        raise InputError(f"the pin is {pins!r}; use a signal or one of its bits, like dut.din[0]")
    engine = engine_of(sim)
    if engine.state.slots[engine.state.get_signal(signal)].is_comb:
        raise DriverConflict(f"the design drives {signal.name} itself; use one of its inputs")
    if isinstance(engine, FastEngine):
        return _KernelFeed(engine, signal, start, len(pins))
    put_first(engine, feed := _PythonFeed(engine, pins))
    return feed


class _KernelFeed:
    def __init__(self, engine: FastEngine, signal: Signal, start: int, width: int) -> None:
        self._kernel, slot = engine.kernel, engine.state.slot(signal)
        ((word, self._shift, _, _),) = pieces(start, width)
        self._record = self._kernel.add_record(FEED, ROOT.feeds).words
        self._record[FEED.change] = change(slot.address, slot.pairs(0)[word])
        self._record[FEED.kept] = ALL ^ (1 << width) - 1 << self._shift
        self._list: Block | None = None
        engine.reset_actions.append(self._forget)
        self._forget()

    def _forget(self) -> None:
        self._write(np.zeros(0, np.uint64))

    def extend(self, changes: Changes) -> None:
        assert self._list
        first = (self._record[FEED.at] - self._list.address) // BYTES
        added = changes.astype(np.uint64) << np.array([0, self._shift], np.uint64)
        self._write(np.concatenate((self._list.words[first : self._count], added.ravel())))

    def _write(self, words: NDArray[np.uint64]) -> None:
        root, self._count = self._kernel.root, len(words)
        self._list = block = self._kernel.machine.resized(self._list, len(words) + 1)
        np.asarray(block.words)[: len(words)] = words
        block.words[len(words)], self._record[FEED.at] = NEVER, block.address
        root[ROOT.next_feed] = min(root[ROOT.next_feed], block.words[0])


class _PythonFeed:
    """A feed for Amaranth's engine, which takes it for a test bench and calls `run` and `reset`."""

    critical = False

    def __init__(self, engine: Any, pins: Value) -> None:
        self._engine, self._pins = engine, pins
        self.reset()

    def reset(self) -> None:
        self._changes: deque[list[int]] = deque()
        self.runnable = False

    def extend(self, changes: Changes) -> None:
        self._changes.extend(changes.tolist())
        self._wake()

    def _wake(self) -> None:
        self.runnable = True

    def run(self) -> None:
        engine, changes = self._engine, self._changes
        while changes and changes[0][0] <= engine.now:
            engine.set_value(self._pins, changes.popleft()[1])
            engine.step_design()
        if changes:
            engine.state.set_delay_waker(changes[0][0] - engine.now, self._wake)
