"""Logs and drives pins on either engine. On the compiled one, no Python runs for an edge."""

from array import array
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext, suppress
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np
from amaranth.hdl import DriverConflict, Signal, Value
from amaranth.sim import BrokenTrigger, Simulator
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from .amaranth_private import Slice, engine_of, has_started, put_first, signals_in
from .engine import FastEngine
from .formulas import formula
from .kernel import addresses

Changes = NDArray[np.int64]  # rows of a time in femtoseconds, and a value
NO_CHANGES: Changes = np.zeros((0, 2), np.int64)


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
    """In femtoseconds."""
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
    else:  # as a test bench that never runs
        put_first(engine, SimpleNamespace(runnable=False, critical=False, reset=action))


class Probe(Protocol):
    def take(self) -> Changes:
        """The changes since the last call. Of several at one time, the last counts."""


def add_probe(sim: Simulator, value: Value) -> Probe:
    """For an unsigned value of up to 62 bits. Call it before `sim` runs."""
    engine = engine_of(sim)
    if isinstance(engine, FastEngine) and (steps := formula(engine.state, value)):
        return _KernelProbe(engine, steps, signals_in(value))
    return _PythonProbe(sim, value)


class _KernelProbe:
    def __init__(self, engine: FastEngine, steps: tuple[Any, int], signals: list[Signal]) -> None:
        self._kernel = engine.kernel
        inputs = addresses([engine.state.slot(signal).address for signal in signals])
        self._address = self._kernel.add_probe(*steps, *inputs)

    def take(self) -> Changes:
        changes = np.empty((self._kernel.log_length(self._address), 2), np.int64)
        self._kernel.take_log(self._address, changes.ctypes.data)
        return changes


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


class Feed(Protocol):
    def extend(self, changes: Changes) -> None:
        """Adds changes, in order, and from the present on. A reset forgets them."""


def add_feed(sim: Simulator, pins: Value) -> Feed:
    """For a signal or a slice of one, of up to 62 bits. Call it before `sim` runs.

    A feed sets its pins as a test bench would, and before any other does: after the clock edges
    of that instant have had their effect.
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
        self._kernel = engine.kernel
        self._number = self._kernel.add_feed(engine.state.slot(signal).address, start, width)

    def extend(self, changes: Changes) -> None:
        changes = np.ascontiguousarray(changes, np.int64)
        self._kernel.extend_feed(self._number, changes.ctypes.data, len(changes))


class _PythonFeed:
    """It stands among the test benches of Amaranth's engine, which calls `run` and `reset`."""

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
