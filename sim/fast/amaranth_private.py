"""Every name that Amaranth 0.5 keeps private and Pixelwire needs.

No other file imports from a private module of Amaranth's, or reads an underscored attribute of
its objects. A new Amaranth can therefore break this file alone.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from amaranth.hdl import (
    ClockDomain,
    Fragment,
    Instance,
    IOBufferInstance,
    MemoryData,
    Signal,
    Value,
    ValueCastable,
)
from amaranth.hdl._ast import (
    Assign,
    Concat,
    Operator,
    Part,
    Property,
    Slice,
    Switch,
    SwitchValue,
)
from amaranth.hdl._ir import Design, PortDirection
from amaranth.hdl._mem import MemoryInstance
from amaranth.hdl._xfrm import (
    FragmentTransformer,
    LHSMaskCollector,
    StatementTransformer,
    ValueTransformer,
)
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.data import View
from amaranth.sim import DomainReset, Simulator
from amaranth.sim._async import (
    AsyncProcess,
    DelayTrigger,
    ProcessContext,
    SampleTrigger,
    TestbenchContext,
    TickTrigger,
    TriggerCombination,
)
from amaranth.sim._base import BaseEngine
from amaranth.sim._pyeval import eval_assign, eval_value
from amaranth.sim._pyrtl import _StatementCompiler, _ValueCompiler
from amaranth.sim.core import _seconds_to_femtos as to_femtoseconds
from amaranth.sim.pysim import PySimEngine, _PyTriggerState
from amaranth.sim.pysim import _VCDWriter as VcdWriter

__all__ = [
    "Assign",
    "BaseEngine",
    "Concat",
    "Design",
    "Operator",
    "Part",
    "PortDirection",
    "Property",
    "Slice",
    "Switch",
    "SwitchValue",
    "VcdWriter",
    "eval_assign",
    "eval_value",
    "to_femtoseconds",
]

# Reading a design


class Rewriter(FragmentTransformer, ValueTransformer, StatementTransformer):
    """Copies a fragment. A subclass's `on_Signal` returns the replacement for each signal."""


class MemoryPort(NamedTuple):
    domain: str
    addr: Value
    data: Value
    en: Value
    transparent_for: tuple[int, ...] = ()  # for a read port: indexes into the list of write ports


class MemoryPorts(NamedTuple):
    memory: MemoryData
    reads: list[MemoryPort]
    writes: list[MemoryPort]


def memory_ports(fragment: Fragment) -> MemoryPorts | None:
    """Returns a memory's ports, or None if the fragment is not a memory."""
    if not isinstance(fragment, MemoryInstance):
        return None
    reads = [
        MemoryPort(port._domain, port._addr, port._data, port._en, port._transparent_for)
        for port in fragment._read_ports
    ]
    writes = [MemoryPort(p._domain, p._addr, p._data, p._en) for p in fragment._write_ports]
    return MemoryPorts(fragment._data, reads, writes)


def initial_rows(memory: MemoryData) -> list[int]:
    return memory._init._raw


def signals_in(item: Any) -> list[Signal]:
    """Returns the signals that a value or a `Format` reads."""
    return list(item._rhs_signals())


def driven_bits(statements: Iterable[Any]) -> list[tuple[Signal, int]]:
    """Returns each signal that the statements assign to, with a mask of the assigned bits."""
    collector = LHSMaskCollector()
    collector.visit_stmt(statements)
    return list(collector.masks())


def cell_outputs(fragment: Fragment) -> list[Value]:
    """Returns the values that an `Instance`, an I/O buffer or a memory drives."""
    outputs = [port.data for port in ports.reads] if (ports := memory_ports(fragment)) else []
    if isinstance(fragment, Instance):
        outputs = [value for value, way in fragment.ports.values() if way == "o"]
    elif isinstance(fragment, IOBufferInstance):
        outputs = [fragment.i]
    return [value for value in outputs if isinstance(value, Value)]


def synchronizer_settings(synchronizer: FFSynchronizer) -> tuple[int, int, bool, str]:
    """Returns the synchronizer's `stages`, `init`, `reset_less` and `o_domain`."""
    s = synchronizer
    return s._stages, s._init, s._reset_less, s._o_domain


# Running a design


def engine_of(sim: Simulator) -> Any:
    return sim._engine


def start_simulator(
    sim: Simulator, toplevel: Any, make_engine: Callable[[Design], BaseEngine | None]
) -> None:
    """Initializes `sim` with the engine from `make_engine`, or with Amaranth's if that is None."""

    class Chosen(BaseEngine):  # Amaranth takes a class, and calls it with the design
        def __new__(cls, design: Design) -> Any:
            return make_engine(design) or PySimEngine(design)

    Simulator.__init__(sim, toplevel, engine=Chosen)


def clocks_of(sim: Simulator) -> list[Signal]:
    """Returns the clock signals that `add_clock` drives."""
    return [domain.clk for domain in sim._clocked]


def has_started(sim: Simulator) -> bool:
    return sim._running


def exact_delay(ctx: Any, femtoseconds: int) -> Any:
    """Returns a delay of exactly this time. `ctx.delay` takes a float, which rounds a long one."""
    delay = ctx.delay(0)
    delay._triggers[0].interval_fs = femtoseconds
    return delay


def put_first(engine: PySimEngine, testbench: Any) -> None:
    """Makes `testbench` run before all others, but after those that were put first earlier."""
    benches = engine._testbenches
    benches.insert(sum(not isinstance(bench, AsyncProcess) for bench in benches), testbench)


def python_for(statements: list[Any], state: Any) -> Callable[[], None]:
    """Compiles statements that assign nothing to Python, with Amaranth's own compiler.

    The function that it returns reads its signals from `state`.
    """
    source = "".join(_StatementCompiler.compile(state, statement) for statement in statements)
    code = compile(source, "<string>", "exec")
    names = {"slots": state.slots, **_ValueCompiler.helpers, **_StatementCompiler.helpers}
    return lambda: exec(code, names)


class Trigger(_PyTriggerState):
    """The object that a coroutine awaits.

    The slots of the signals that it watches keep weak references to it, and wake it only at the
    edge that it wants. If `clock` is given, that signal's edges come from a wait in the kernel
    instead; see `_Tick`.
    """

    def __init__(
        self, engine: Any, combination: Any, *, oneshot: bool, clock: Signal | None = None
    ) -> None:
        self._clock, self._clock_edge = clock, None
        super().__init__(engine, combination, engine.triggered, oneshot=oneshot)

    def add_changed_waker(self, changed: Any) -> None:
        self._engine.state.slot(changed.signal).watch(self, Trigger._wake)

    def add_edge_waker(self, edge: Any) -> None:
        if edge.signal is self._clock:
            self._clock_edge = edge
        else:
            slot = self._engine.state.slot(edge.signal)
            slot.watch_edge(self, partial(Trigger._wake, edge=edge), edge.bit, edge.polarity)

    def _wake(self, edge: Any = None) -> bool:
        """Activates the trigger. Returns whether it should be woken by the next change too."""
        if self._broken:
            return False
        if edge:
            self._triggers_hit.add(edge)
        self.activate()
        return not self._oneshot

    def on_clock_edge(self, *, skipped: bool) -> None:
        """Handles a clock edge that the kernel reports. `skipped` means that it ended no wait.

        A skipped edge still wakes a test bench, with no result. Amaranth's engine would have woken
        it too, and would raise `BrokenTrigger` if a second edge came before the bench ran. A
        process would have run at once, so it can stay asleep.
        """
        process = self._combination._process
        if not skipped or process.waits_on is not self:
            self._wake(self._clock_edge)
        elif isinstance(process.context, TestbenchContext):
            process.runnable, process.waits_on = True, None


class LoneDelay(Trigger):
    """The trigger for a plain `await ctx.delay()`. It acts like `Trigger`, but is made faster."""

    _broken, _oneshot = False, True

    def __init__(self, engine: Any, combination: Any) -> None:
        self._engine, self._combination = engine, combination
        engine.state.set_delay_waker(combination._triggers[0].interval_fs, self.activate)

    def activate(self) -> None:
        if self._combination._process.waits_on is self:
            self._engine.triggered.add(self)
        else:
            self._broken = True

    def run(self) -> None:
        process, self._result = self._combination._process, (True,)
        process.runnable, process.waits_on = True, None
        # Amaranth sets the alarm again here, which adds an instant. Do the same, to keep in step.
        self._engine.state.set_delay_waker(
            self._combination._triggers[0].interval_fs, self.activate
        )


def trigger_for(engine: Any, combination: Any, *, oneshot: bool) -> Trigger:
    if oneshot and len(parts := combination._triggers) == 1 and type(parts[0]) is DelayTrigger:
        return LoneDelay(engine, combination)
    return Trigger(engine, combination, oneshot=oneshot)


class _Tick(TickTrigger):
    """A `ctx.tick()` whose `until` and `repeat` run no Python until the edge that ends them."""

    def sample(self, *exprs: Any) -> "_Tick":
        sampled = (*self._sampled, *exprs)
        return _Tick(self._engine, self._process, domain=self._domain, sampled=sampled)

    def _collect_trigger(self) -> TriggerCombination:
        """Does what Amaranth's method does, but caches the triggers for the clock and reset."""
        engine, domain = self._engine, self._domain
        if domain not in engine.domain_triggers:
            plain = TickTrigger(engine, self._process, domain=domain)
            engine.domain_triggers[domain] = plain._collect_trigger()._triggers
        triggers = (*engine.domain_triggers[domain], *map(SampleTrigger, self._sampled))
        return TriggerCombination(engine, self._process, triggers=triggers)

    def _may_skip(self) -> bool:
        """Returns whether edges can be skipped with no visible difference.

        They cannot if an enum is sampled, as an invalid value raises an error at any edge.
        """
        return all(isinstance(s, View) or not isinstance(s, ValueCastable) for s in self._sampled)

    async def until(self, condition: Any) -> tuple[Any, ...]:
        if not (isinstance(condition, Value) and self._may_skip()):
            return await super().until(condition)
        tick = self.sample(condition)
        # A wait takes longer to set up than one edge does, and often the next edge will do.
        if self._engine.get_value(condition):
            values = _sampled(await Trigger(self._engine, tick._collect_trigger(), oneshot=False))
            if values[-1]:
                return values[:-1]
        return (await tick._wait(condition, None))[:-1]

    async def repeat(self, count: int) -> tuple[Any, ...]:
        if operator.index(count) <= 1 or not self._may_skip():
            return await super().repeat(count)
        return await self._wait(None, operator.index(count))

    async def _wait(self, condition: Value | None, edges: int | None) -> tuple[Any, ...]:
        domain, engine = self._domain, self._engine
        trigger = Trigger(engine, self._collect_trigger(), oneshot=False, clock=domain.clk)
        wait = engine.waits.add(trigger, domain)
        try:
            wait.start(condition, edges)
            while True:
                if (result := await trigger) is None:
                    continue
                values = _sampled(result)
                if wait.is_at_last_edge if edges else values[-1]:
                    return values
        finally:
            engine.waits.remove(wait)


def _sampled(result: tuple[Any, ...]) -> tuple[Any, ...]:
    _, reset_rose, in_reset, *values = result
    if reset_rose or in_reset:
        raise DomainReset
    return tuple(values)


class _Ticking:
    """Gives a context quicker versions of `tick` and `delay`, its two commonest triggers."""

    def tick(self: Any, domain: str | ClockDomain = "sync", *, context: Any = None) -> _Tick:
        found = TestbenchContext.tick(self, domain, context=context)
        return _Tick(self._engine, self._process, domain=found._domain)

    def delay(self: Any, interval: float) -> TriggerCombination:
        return TriggerCombination(self._engine, self._process, triggers=(DelayTrigger(interval),))


class _ProcessContext(_Ticking, ProcessContext):
    pass


class _TestbenchContext(_Ticking, TestbenchContext):
    pass


def coroutine_runner(
    design: Design, engine: BaseEngine, function: Any, *, testbench: bool, background: bool
) -> AsyncProcess:
    """Runs a user's `async def`, as Amaranth's engine does, but with the quicker `ctx.tick()`."""
    kind = _TestbenchContext if testbench else _ProcessContext

    def start(context: Any) -> Any:
        return function(kind(design, engine, context._process))

    return AsyncProcess(design, engine, start, testbench=testbench, background=background)
