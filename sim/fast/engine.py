"""An engine for Amaranth's `Simulator`. It runs the coroutines, and the kernel runs the rest."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.hdl import ClockDomain, DriverConflict, Signal, Value

from pixelwire.gateware.units import InputError

from ..waveform import LONGEST
from .amaranth_private import (
    BaseEngine,
    Design,
    Trigger,
    VcdWriter,
    coroutine_runner,
    eval_assign,
    eval_value,
    python_for,
    trigger_for,
)
from .kernel import Kernel
from .layout import NEVER, ROOT, change
from .processes import Process, messages
from .state import ANY_CHANGE, SignalSlot, State
from .waits import Waits

_TOO_LATE = LONGEST + 1  # stands for any later time, which would overflow in the kernel


class FastEngine(BaseEngine):
    """Runs a compiled design. Each method follows the steps of Amaranth's `PySimEngine`."""

    def __init__(
        self, design: Design, kernel: Kernel, state: State, processes: list[Process]
    ) -> None:
        self.kernel, self._design, self._state, self._root = kernel, design, state, kernel.root
        self.waits = Waits(kernel, state)
        self.triggered: set[Trigger] = set()
        self.domain_triggers: dict[ClockDomain, tuple[Any, ...]] = {}  # for `ctx.tick()`
        self.reset_actions: list[Callable[[], None]] = []
        self.log_emptiers: list[Callable[[], None]] = []
        self._processes: list[Any] = []  # the user's processes, which are written in Python
        self._testbenches: list[Any] = []
        self._vcd_writers: list[VcdWriter] = []
        self._deadline, self._stops_when_done = 0, True
        self._compiled = processes
        self._message_code: dict[int, Callable[[], None]] = {}
        self._messages: deque[int] = deque()  # the processes that have yet to print or raise

    @property
    def state(self) -> State:
        return self._state

    @property
    def now(self) -> int:
        return self._root[ROOT.now]

    def reset(self) -> None:
        runners = (*self._processes, *self._testbenches)
        if any(runner.coroutine and runner.coroutine.cr_running for runner in runners):
            raise InputError("a FastSimulator cannot be reset by its own bench; do it between runs")
        self._state.reset()
        self.kernel.reset()
        self._messages.clear()
        for runner in runners:
            runner.reset()
        for action in self.reset_actions:
            action()

    def add_clock_process(self, clock: Signal, *, phase: int, period: int) -> None:
        slot = self._state.slot(clock)
        if slot.is_comb:
            raise DriverConflict("Clock signal is already driven by combinational logic")
        if phase < 0 or period < 0:
            raise InputError("a clock's period and phase cannot be negative; add a whole period")
        toggle = change(slot.address, slot.pairs(0)[0])
        self.kernel.add_clock(toggle, min(phase, _TOO_LATE), min(period // 2, _TOO_LATE))

    def add_async_process(self, simulator: Any, process: Any) -> None:
        runner = coroutine_runner(self._design, self, process, testbench=False, background=True)
        self._processes.append(runner)

    def add_async_testbench(self, simulator: Any, process: Any, *, background: bool) -> None:
        runner = coroutine_runner(
            self._design, self, process, testbench=True, background=background
        )
        self._testbenches.append(runner)

    def add_trigger_combination(self, combination: Any, *, oneshot: bool) -> Trigger:
        return trigger_for(self, combination, oneshot=oneshot)

    def get_value(self, expr: Any) -> int:
        if type(expr) is Signal:  # by far the most common
            return self._state.slot(expr).curr
        return eval_value(self._state, Value.cast(expr))

    def set_value(self, expr: Any, value: int) -> None:
        if type(expr) is Signal and not (slot := self._state.slot(expr)).is_comb:
            slot.update(value)
        else:
            eval_assign(self._state, Value.cast(expr), value)

    def step_design(self, *, with_feeds: bool = False) -> None:
        if self._messages:  # an `Assert` raised before they were all handled
            self._print_or_raise()
        settle = self.kernel.settle_and_feed if with_feeds else self.kernel.settle
        while True:
            if self.triggered:
                for trigger in self.triggered:
                    trigger.run()
                self.triggered.clear()
            for process in self._processes:
                if process.runnable:
                    _resume(process, "processes")
            is_at_rest = settle()
            if self.waits.active:
                self.waits.tell_of_edges()
            if is_at_rest:
                return
            self._after_pause()

    def _after_pause(self) -> None:
        """Handles whatever made the kernel pause: a turn's end, watched changes or messages."""
        kernel, root = self.kernel, self._root
        if root[ROOT.deltas] >= root[ROOT.pause_at]:
            kernel.next_turn()
        if root[ROOT.reported_end]:
            changes = [
                (self._state.by_address[c >> 32], c & 0xFFFFFFFF) for c in kernel.take_reported()
            ]
            # A wide row is reported once for each of its words.
            for slot, row in dict.fromkeys((slot, slot.row_at(pair)) for slot, pair in changes):
                self._announce(slot, row)
        if root[ROOT.has_messages]:
            self._messages += kernel.take_messages()
            self._print_or_raise()

    def _print_or_raise(self) -> None:
        while self._messages:
            process = self._compiled[number := self._messages.popleft()]
            if process.domain:  # wake it, so that it can print or raise at the next edge too
                self.kernel.wake(number)
            if number not in self._message_code:
                self._message_code[number] = python_for(messages(process.statements), self._state)
            try:
                self._message_code[number]()
            except Exception:
                # A test may catch the error and go on. Undo the process's writes, as in Amaranth.
                for signal, mask in process.outputs:
                    slot = self._state.slot(signal)
                    slot.update(slot.curr, mask)
                raise

    def _announce(self, slot: Any, row: int) -> None:
        if isinstance(slot, SignalSlot):
            slot.wake()
        for writer in self._vcd_writers:
            time = self.now + (self._root[ROOT.deltas] - 1) * writer.fs_per_delta
            if isinstance(slot, SignalSlot):
                writer.update_signal(time, slot.signal)
            else:
                writer.update_memory(time, slot.memory, row)

    @contextmanager
    def running(self, deadline: int | None) -> Iterator[None]:
        """Lets `advance` run through the instants that need no Python, up to `deadline`.

        If `deadline` is None, it may do so for as long as a critical coroutine is running.
        """
        self._deadline = _TOO_LATE if deadline is None else min(deadline, _TOO_LATE)
        self._stops_when_done = deadline is None
        try:
            yield
        finally:
            self._deadline = 0

    def advance(self) -> bool:
        root = self._root
        if root[ROOT.now] > LONGEST:
            raise InputError(
                "a FastSimulator runs for up to 2 hours of simulated time; use Amaranth's Simulator"
            )
        self.step_design(with_feeds=True)
        any_ran = True
        while any_ran:
            any_ran = busy = False
            for testbench in self._testbenches:
                if testbench.runnable:
                    _resume(testbench, "testbenches")
                    any_ran = True
                busy = busy or testbench.critical

        # If a bench has caught an error from the design, Python has work left for the next instant.
        has_work = self._messages or self.triggered
        for process in self._processes:
            busy, has_work = busy or process.critical, has_work or process.runnable
        alarms = self._state.alarms
        root[ROOT.alarm] = alarm = min(*alarms.values(), _TOO_LATE) if alarms else NEVER
        is_done = self._stops_when_done and not busy
        root[ROOT.deadline] = 0 if has_work or is_done else min(self._deadline, alarm)
        if not self.kernel.run():
            self.waits.tell_of_edges()
            self._after_pause()
        elif root[ROOT.now] == alarm:
            for waker in [waker for waker, time in alarms.items() if time == alarm]:
                del alarms[waker]
                waker()
        if root[ROOT.has_full_log]:
            for empty in self.log_emptiers:
                empty()
            root[ROOT.has_full_log] = 0
        return busy

    @contextmanager
    def write_vcd(self, **options: Any) -> Iterator[None]:
        writer = VcdWriter(self._state, self._design, **options)
        self._vcd_writers.append(writer)
        self._root[ROOT.watch_all] = ANY_CHANGE
        try:
            yield
        finally:
            self._vcd_writers.remove(writer)
            self._root[ROOT.watch_all] = ANY_CHANGE if self._vcd_writers else 0
            writer.close(self.now + self._root[ROOT.deltas] * writer.fs_per_delta)


def _resume(runner: Any, kind: str) -> None:
    runner.runnable = False
    runner.run()
    if runner.waits_on is not None and not isinstance(runner.waits_on, Trigger):
        raise AssertionError(f"Async {kind} may only await simulation triggers")
