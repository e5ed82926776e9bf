"""Lets a coroutine in `until` or `repeat` sleep until the clock edge that ends its wait."""

from typing import Any

from amaranth.hdl import Cat, ClockDomain, Const, Value

from .formulas import Formula, formula
from .kernel import Kernel
from .layout import BYTES, NEVER, ROOT, WAIT
from .state import HIGH, LOW, State


class Wait:
    """A `WAIT` record for one domain. It is reused once its coroutine has finished waiting."""

    def __init__(self, kernel: Kernel, state: State, domain: ClockDomain) -> None:
        self._machine, self._state, self.domain = kernel.machine, state, domain
        address, self.words = kernel.add_record(WAIT, ROOT.waits)
        for flag in (address + BYTES * WAIT.is_at_edge, BYTES * ROOT.has_edges):
            state.slot(domain.clk).add_action(flag, 1, [HIGH if domain.clk_edge == "pos" else LOW])
        self._formula: Formula | None = None
        self._condition: Value | None = None

    def start(self, condition: Value | None, edges: int | None) -> None:
        """Starts a wait for `edges` clock edges, or for an edge at which `condition` is true.

        An edge at which the domain is in reset ends the wait too.
        """
        if not self._formula or condition is not self._condition:
            ends = Cat(value.any() for value in (self.domain.rst, condition) if value is not None)
            # What the kernel cannot evaluate counts as true, so that Python looks at every edge.
            made = (formula(self._machine, self._state, v, self._formula) for v in (ends, Const(1)))
            self._formula, self._condition = next(filter(None, made)), condition
            self.words[WAIT.function] = self._formula.function
            self.words[WAIT.constants] = self._formula.constants.address
        self.words[WAIT.is_in_use], self.words[WAIT.edges_left] = 1, min(edges or NEVER, NEVER)
        self.words[WAIT.has_ended], self.words[WAIT.skipped_in] = 0, NEVER

    @property
    def is_at_last_edge(self) -> bool:
        return not self.words[WAIT.edges_left]


class Waits:
    def __init__(self, kernel: Kernel, state: State) -> None:
        self._kernel, self._state = kernel, state
        self.active: dict[Wait, Any] = {}  # the trigger of each wait that is in use
        self._spare: dict[ClockDomain, list[Wait]] = {}

    def add(self, trigger: Any, domain: ClockDomain) -> Wait:
        spare = self._spare.setdefault(domain, [])
        wait = spare.pop() if spare else Wait(self._kernel, self._state, domain)
        self.active[wait] = trigger
        return wait

    def remove(self, wait: Wait) -> None:
        wait.words[WAIT.is_in_use] = 0
        del self.active[wait]
        self._spare[wait.domain].append(wait)

    def tell_of_edges(self) -> None:
        """Tells each trigger of its clock's edges in this instant, whether skipped or not."""
        instant = self._kernel.root[ROOT.instants]
        for wait, trigger in tuple(self.active.items()):
            if wait.words[WAIT.skipped_in] == instant:
                wait.words[WAIT.skipped_in] = NEVER
                trigger.on_clock_edge(skipped=True)
            if wait.words[WAIT.has_ended]:
                wait.words[WAIT.has_ended] = 0
                trigger.on_clock_edge(skipped=False)
