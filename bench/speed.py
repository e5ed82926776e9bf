"""Fmax on a UP5K of each public core, alone and with each option, built as a user's design is."""

import statistics
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, ClockDomain, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire import gateware as gw
from pixelwire.host.boards import BOARDS
from pixelwire.host.toolchain.bitstream import Job, prepare
from pixelwire.host.toolchain.place import route
from pixelwire.host.toolchain.wires import wires_for

from .size import SEEDS

CLOCK = 48_000_000
_BOARD = BOARDS["icebreaker"]
_PINS = {"feed": "pmod1a.1", "stream_clock": "pmod1a.2", "digest": ["pmod1a.3", "pmod1a.4"]}


class Harness(wiring.Component):
    """Gives each of a core's ports a register, so that the paths through its ports are timed."""

    def __init__(self, make: Callable[[], wiring.Component]) -> None:
        self._make = make
        super().__init__({"feed": In(1), "stream_clock": In(1), "digest": Out(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.stream = stream = ClockDomain()
        m.d.comb += stream.clk.eq(self.stream_clock)
        m.submodules.core = core = self._make()
        for n, domain in enumerate(("sync", "stream")):
            ports = {flow: Cat(self._ports(core, domain, flow)) for flow in (In, Out)}
            # The package has few pins, so the inputs are shifted in and the outputs are folded up.
            inputs, outputs = (Signal(len(ports[flow]), reset_less=True) for flow in (In, Out))
            digest = Signal.like(outputs)
            m.d[domain] += [inputs.eq(Cat(self.feed, inputs)), outputs.eq(ports[Out])]
            m.d[domain] += digest.eq(digest << 1 ^ outputs)
            m.d.comb += [ports[In].eq(inputs), self.digest[n].eq(digest[-1:] if len(digest) else 0)]
        return m

    def _ports(self, core: wiring.Component, domain: str, flow: wiring.Flow) -> Iterator[Value]:
        for path, member, port in core.signature.flatten(core):
            own = getattr(core, "stream_domain", "sync") if path[0] == "i" else "sync"
            if own == domain and member.flow == flow and not isinstance(port, Const):
                yield Value.cast(port)


class _Scanned(wiring.Component):
    """A scanner and its serializer, with the scanner's other ports."""

    def __init__(self, *, matrix: dict[str, Any], **options: Any) -> None:
        plain: dict[str, Any] = {"width": 16, "height": 16, "chains": 4}
        wired = gw.Matrix(**plain | matrix)
        self._tx = gw.WsTx(clock=CLOCK, chains=wired.chains, fifo_depth=0)
        self._scan = gw.MatrixScanner(wired, self._tx, **options)
        ports = {name: each for name, each in self._scan.signature.members.items() if name != "o"}
        super().__init__(ports | {"dout": Out(wired.chains)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tx, m.submodules.scan = self._tx, self._scan
        gw.connect_stages(m, self._scan, self._tx)
        for name, member in self.signature.members.items():
            own, inner = (
                getattr(self, name),
                getattr(self._tx if name == "dout" else self._scan, name),
            )
            m.d.comb += inner.eq(own) if member.flow == In else own.eq(inner)
        return m


_SERIALIZER: list[dict[str, Any]] = [
    {"fifo_depth": 0},
    {"fifo_depth": 2048},
    {"chains": 64},
    {"order": "GRBW"},
    {"invert": True},
    {"fastest": True},
    {"stream_domain": "stream"},
]
_PERIPHERAL: list[dict[str, Any]] = [
    *({name: True} for name in ("double_buffer", "free_running", "brightness", "fanout")),
    {"order": "GRBW"},
    {"chains": 8},
    {"leds": 2000},
]
_SUPPLIES: dict[str, Any] = {"supplies": {"a": "2A", "b": "3A"}, "chain_supplies": [*"aabb"]}
_TILED = {"width": 30, "height": 30, "panel": (10, 10), "panel_turned": True, "chains": 3}
# Each core's name, its class with its plain arguments, and the options to try one at a time.
CORES: dict[str, tuple[Callable[..., wiring.Component], list[dict[str, Any]]]] = {
    "WsTx": (
        partial(gw.WsTx, clock=CLOCK),
        [*_SERIALIZER, {"chains": 3, "chain_chips": ["ws2811", "ws2818", "universal"]}],
    ),
    "WsFanOut": (partial(gw.WsFanOut, clock=CLOCK), [*_SERIALIZER, {"ddr": True}]),
    "MatrixScanner": (
        partial(_Scanned, matrix={}),
        [
            *({"pace": pace} for pace in ("60Hz", "0.001Hz", "pulse")),
            {"latency": 32},
            {"handshake": True},
            *({"matrix": each} for each in ({"serpentine": True}, {"chains": [156, 100]}, _TILED)),
            {"matrix": {"width": 100, "height": 100}},
        ],
    ),
    "WsDisplay": (
        partial(gw.WsDisplay, gw.Matrix(width=32, height=16, chains=4), clock=CLOCK),
        [
            *({name: True} for name in ("addressed", "dither", "fanout")),
            {"gamma": 2.2, "max_current": "2A"},
            _SUPPLIES,
            _SUPPLIES | {"dither": True},
            {"max_current": "2A", "order": "GRBW", "colours": 4, "white_current": "33mA"},
            {"dither": True, "max_current": "2A", "order": "GRBW", "extract_white": True},
        ],
    ),
    "WsWishbone": (partial(gw.WsWishbone, clock=CLOCK, leds=250), _PERIPHERAL),
    "WsAxiLite": (partial(gw.WsAxiLite, clock=CLOCK, leds=250), _PERIPHERAL),
    "Gamma": (partial(gw.Gamma, gamma=2.2), [{"depth": 8}, {"balance": (1, 1, 1, 0.5)}]),
    "ExtractWhite": (gw.ExtractWhite, [{"depth": 16}]),
    "Dither": (gw.Dither, [{"chains": 64}, {"colours": 4}]),
    "CurrentMeter": (partial(gw.CurrentMeter, leds=1024), [{"colours": 4}, {"depth": 16}]),
    "CurrentLimit": (
        partial(gw.CurrentLimit, leds=1024, budget=50_000),
        [{"colours": 4}, {"depth": 16}, {"multipliers": True}],
    ),
    "WsRx": (partial(gw.WsRx, clock=CLOCK), [{"skip": 1000, "take": 65536}, {"order": "GRBW"}]),
    "WsRxModel": (partial(gw.WsRxModel, clock=CLOCK), [{"order": "GRBW"}, {"chip": "ws2815"}]),
    "WsRxChain": (partial(gw.WsRxChain, clock=CLOCK, leds=3), [{"dead": [1], "chip": "xl-3527"}]),
}


def job_for(name: str, options: dict[str, Any]) -> Job:
    design = Harness(partial(CORES[name][0], **options))
    wires = wires_for(design, _BOARD, _PINS)
    return Job(design=design, board=_BOARD, rate=Fraction(CLOCK), wires=wires)


def fmax(name: str, options: dict[str, Any]) -> float:
    """The median over the seeds, for the core's slowest clock."""
    with tempfile.TemporaryDirectory() as scratch:
        arguments = prepare(job_for(name, options), Path(scratch))
        runs = [route(_BOARD.fpga, Path(scratch), *arguments, seed=seed) for seed in SEEDS]
    return statistics.median(run.tightest[0] for run in runs)


def rows() -> Iterator[tuple[object, ...]]:
    yield "core", "option", "Fmax, MHz", f"{CLOCK / 1e6:g} MHz"
    cases = [(name, each) for name, (_, options) in CORES.items() for each in ({}, *options)]
    # Some chips draw a warning about their namesakes.
    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(2) as pool:
        for (name, options), mhz in zip(cases, pool.map(lambda c: fmax(*c), cases), strict=True):
            option = ", ".join(f"{key}={value!r}" for key, value in options.items())
            yield name, option, f"{mhz:.1f}", "met" if mhz * 1e6 >= CLOCK else "MISSED"
