"""Finds our cores inside a design, and checks that each runs at the clock rate it was made for."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.build import Platform
from amaranth.hdl import ClockDomain, DomainRenamer, Fragment, Module
from amaranth.sim import Simulator

from pixelwire.gateware.peripheral.core import Peripheral
from pixelwire.gateware.pll.clock import same_rate
from pixelwire.gateware.serializer.core import Serializer
from pixelwire.gateware.serializer.fanned import FannedSerializer
from pixelwire.gateware.units import InputError, show_hertz
from pixelwire.gateware.ws_display import WsDisplay
from pixelwire.gateware.ws_rx import WsRx
from pixelwire.gateware.ws_rx_model import WsRxModel
from pixelwire.sim.fast.pins import now, run_to
from pixelwire.sim.waveform import SECOND

from ..boards import Board

# `_simulated_rate` watches this many cycles of a core's clock, and gives `sync` this period.
# Any period would do, because only the ratio of the two clocks matters.
_CYCLES_WATCHED = 64
_PERIOD = SECOND // 10**6


class TimedCore(NamedTuple):
    """A core whose pulse times depend on its clock rate.

    `domain` is the name of its clock domain, after any `DomainRenamer`.
    """

    core: Serializer | FannedSerializer | WsDisplay | Peripheral | WsRx | WsRxModel
    path: tuple[str, ...]
    domain: str
    solved_for: Fraction
    tolerance: Fraction  # as a fraction of `solved_for`

    def __str__(self) -> str:
        return f"the {type(self.core).__name__}" + f" at {'.'.join(self.path)}" * bool(self.path)

    def suits(self, rate: Fraction) -> bool:
        is_tolerated = abs(rate - self.solved_for) <= self.tolerance * self.solved_for
        return is_tolerated or same_rate(rate, self.solved_for)


def _modules(fragment: Fragment, path: tuple[str, ...] = ()) -> Iterator[tuple[Fragment, Any]]:
    yield fragment, path
    for inner, name, _ in fragment.subfragments:
        yield from _modules(inner, (*path, name or "(unnamed)"))


def timed_cores(design: Fragment) -> list[TimedCore]:
    """Returns the design's timed cores, outermost first. A fan-out comes before its serializer."""
    found = []
    for fragment, path in _modules(design):
        for core in fragment.origins or ():
            if isinstance(core, WsRx | WsRxModel):
                rate = core.clock, Fraction(0)
            elif isinstance(core, Serializer | FannedSerializer):
                rate = core.timing.clock, core.timing.tolerance / 100
            elif isinstance(core, WsDisplay | Peripheral):
                rate = core.serializer.timing.clock, core.serializer.timing.tolerance / 100
            else:
                continue
            domain = fragment.domain_renames.get(core.domain, core.domain)
            found.append(TimedCore(core, path, domain, *rate))
    return found


def refuse_own_sync(design: Fragment) -> None:
    if any("sync" in fragment.domains for fragment, _ in _modules(design)):
        raise InputError(
            "the design defines the domain sync, which the build makes for it; remove that "
            "ClockDomain, and whatever drives its clock"
        )


def check_clocks(design: Fragment, board: Board, rate: Fraction, platform: Platform) -> None:
    """Refuses a core whose clock is not the one it was made for. `sync` runs at `rate`."""
    domains = [domain for each, _ in _modules(design) for domain in each.domains.values()]
    # Call the base class's method. A subclass's works only after the whole design is elaborated.
    constraints = Platform.iter_signal_clock_constraints(platform)
    stated = {
        domain.name: Fraction(hertz)
        for signal, hertz in constraints
        for domain in domains
        if domain.clk is signal
    }
    for core in timed_cores(design):
        real = rate if core.domain == "sync" else _simulated_rate(design, core, rate)
        real = real or stated.get(core.domain)
        if real is None:
            raise InputError(
                f"{core} runs in the domain {core.domain!r}, whose clock is no steady fraction of "
                "sync's. Run it in sync; or if that clock comes from a pin or a PLL of your own, "
                "state its rate with platform.add_clock_constraint(domain.clk, hertz)"
            )
        if not core.suits(real):
            could = core.domain == "sync" and core.suits(board.nearest_rate(core.solved_for))
            other = f", or build with clock={_quoted(board.nearest_rate(core.solved_for))}" * could
            raise InputError(
                f"{core} was made for {show_hertz(core.solved_for)}, but its domain "
                f"{core.domain} runs at {show_hertz(real)}, so its times would be wrong; give the "
                f"core clock={_quoted(real)}{other}"
            )


def _quoted(rate: Fraction) -> str:
    return f'"{show_hertz(rate).replace(" ", "")}"'


def _simulated_rate(design: Fragment, core: TimedCore, rate: Fraction) -> Fraction | None:
    """Measures a core's clock rate in a short simulation, for a clock that is made from `sync`.

    Returns None if the clock does not tick, or does not tick steadily.
    """
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.design = DomainRenamer({})(design)  # a copy, because the simulator changes it
    sim = Simulator(m)
    edges: list[int] = []

    async def watch(ctx: Any) -> None:
        async for has_edge, _ in ctx.tick(core.core.domain, context=core.core):
            edges.extend([now(sim)] * has_edge)

    sim.add_clock(_PERIOD / SECOND)
    sim.add_process(watch)
    run_to(sim, int(_PERIOD * _CYCLES_WATCHED * max(rate, core.solved_for) / core.solved_for))
    periods = {later - earlier for earlier, later in pairwise(edges[1:])}
    return rate * _PERIOD / periods.pop() if len(periods) == 1 else None
