"""Amaranth's simulator, with the design compiled to WebAssembly."""

import warnings
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from amaranth.hdl import Instance
from amaranth.sim import Simulator

from pixelwire.gateware.units import choice
from pixelwire.utilities.tools import ToolError

from .fast.amaranth_private import (
    Design,
    cell_outputs,
    clocks_of,
    driven_bits,
    start_simulator,
    to_femtoseconds,
)
from .fast.building import build_engine
from .fast.engine import FastEngine
from .fast.expressions import Unsupported

ENGINES = ("auto", "compiled", "python")


class FastSimulator(Simulator):
    """An `amaranth.sim.Simulator` that gives the same values at the same times, sooner.

    If the design cannot be compiled, it runs on Amaranth's engine, with a warning that says why.
    `engine="compiled"` makes that an error. `engine="python"` asks for Amaranth's engine, and so
    does Amaranth's own name for it, "pysim".
    """

    def __init__(self, toplevel: Any, *, engine: str = "auto") -> None:
        self._fast: FastEngine | None = None
        self._instances: list[Instance] = []
        wanted = choice(engine, "engine", (*ENGINES, "pysim"))
        obstacle = None

        def make_engine(design: Design) -> FastEngine | None:
            nonlocal obstacle
            self._instances += (each for each in design.fragments if isinstance(each, Instance))
            try:
                self._fast = build_engine(design) if wanted in ("auto", "compiled") else None
            except Exception as error:
                obstacle = f"this design cannot be compiled, because {_reason(error)}"
                if wanted == "compiled":
                    raise ToolError(obstacle) from error
            return self._fast

        start_simulator(self, toplevel, make_engine)
        if self._instances:
            self.add_testbench(self._warn_of_instances, background=True)
        if obstacle:
            _warn_once(f"FastSimulator is using Amaranth's engine, which is far slower: {obstacle}")

    @property
    def compiled(self) -> bool:
        """False if the design runs on Amaranth's engine."""
        return self._fast is not None

    async def _warn_of_instances(self, ctx: Any) -> None:
        """Warns of each `Instance` with outputs that nothing drives in simulation.

        This is a test bench so that it runs after the user's last call of `add_clock`.
        """
        clocks = set(map(id, clocks_of(self)))
        for cell in self._instances:
            outputs = driven_bits([value.eq(0) for value in cell_outputs(cell)])
            if names := [signal.name for signal, _ in outputs if id(signal) not in clocks]:
                _warn_once(
                    f"no simulator models the Instance {cell.type}, so nothing drives "
                    f"{', '.join(names)}. Set that from a test bench, or model the cell where "
                    "platform is None"
                )

    def run(self) -> None:
        with self._running_to(None):
            super().run()

    def run_until(self, deadline: float, **options: Any) -> None:
        with self._running_to(to_femtoseconds(deadline)):
            super().run_until(deadline, **options)

    def _running_to(self, deadline: int | None) -> AbstractContextManager[None]:
        return self._fast.running(deadline) if self._fast else nullcontext()


def _reason(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "an expression is nested too deeply; give a part of it a signal"
    if "mmap" in str(error):
        return "each simulator needs 4 GB of address space; lift any cap with `ulimit -v unlimited`"
    return str(error) if isinstance(error, Unsupported) else f"of {type(error).__name__}: {error}"


# Python's own "warn once" will not do, because pytest resets it after each test.
@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=3)
