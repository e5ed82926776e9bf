"""Amaranth's simulator, with the design compiled."""

import warnings
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from amaranth.sim import Simulator

from pixelwire.gateware.units import choice

from .fast.amaranth_private import Design, start_simulator, to_femtoseconds
from .fast.building import build_engine
from .fast.compiler import find_compiler, no_compiler
from .fast.engine import FastEngine
from .fast.processes import Unsupported
from .tools import ToolError

ENGINES = ("auto", "compiled", "python")


class FastSimulator(Simulator):
    """An `amaranth.sim.Simulator` that gives the same values at the same times, sooner.

    The design is compiled to C++ once, and kept in a cache. Where that cannot be done, it runs on
    Amaranth's engine, with a warning that says why. `engine="compiled"` makes that an error, and
    `engine="python"` asks for Amaranth's engine.
    """

    _inline_wires = False  # see fast/wires.py

    def __init__(self, toplevel: Any, *, engine: str = "auto") -> None:
        self._fast: FastEngine | None = None
        wanted = choice(engine, "engine", ENGINES)
        obstacle = None

        def make_engine(design: Design) -> FastEngine | None:
            nonlocal obstacle
            try:
                self._fast = None if wanted == "python" else self._compile(design)
            except ToolError as error:
                if wanted == "compiled":
                    raise
                obstacle = str(error)
            return self._fast

        start_simulator(self, toplevel, make_engine)
        if obstacle:
            _warn_once(obstacle)

    def _compile(self, design: Design) -> FastEngine:
        if not (compiler := find_compiler()):
            raise ToolError(no_compiler())
        try:
            return build_engine(design, compiler, self._on_compile, inline_wires=self._inline_wires)
        except Unsupported as error:
            raise ToolError(f"this design cannot be compiled, because {error}") from None
        except RecursionError:
            raise ToolError(
                "this design cannot be compiled, because an expression is nested too deeply; "
                "give a part of it a signal"
            ) from None

    def _on_compile(self) -> None:
        """Called before a design that is not in the cache is compiled."""

    @property
    def compiled(self) -> bool:
        """False if the design runs on Amaranth's engine."""
        return self._fast is not None

    def run(self) -> None:
        with self._running_to(None):
            super().run()

    def run_until(self, deadline: float, **options: Any) -> None:
        with self._running_to(to_femtoseconds(deadline)):
            super().run_until(deadline, **options)

    def _running_to(self, deadline: int | None) -> AbstractContextManager[None]:
        return self._fast.running(deadline) if self._fast else nullcontext()


# pytest forgets Python's own record of warnings after each test.
@cache
def _warn_once(obstacle: str) -> None:
    message = f"FastSimulator is using Amaranth's engine, which is far slower: {obstacle}"
    warnings.warn(message, RuntimeWarning, stacklevel=3)
