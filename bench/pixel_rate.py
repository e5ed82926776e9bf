"""Cycles a pixel from the store to the serializer, while a 30 MHz SPI stream is being stored."""

import random
import warnings
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Module, UnusedElaboratable
from amaranth.lib import wiring
from amaranth.sim import Simulator

from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.controller.ticks import CLOCK
from pixelwire.gateware.top import Top
from pixelwire.host.config.settings import from_settings
from pixelwire.host.links.protocol import awa

_SPI = {"spi": {"clock": "pmod1b.1", "data": "pmod1b.2", "select": "pmod1b.3"}}
_RGB = {"chain": [{"leds": 16}] * 4}
_MIXED = {"chain": [{"leds": 16}, {"leds": 12, "order": "GRBW"}] * 2}
_COLOUR = {"gamma": 2.2, "dither": True, "max_current": "200mA"}
_HX8K = {"board": "ice40-hx8k", "spi": {"clock": "j2.4", "data": "j2.5", "select": "j2.6"}}
DESIGNS: dict[str, dict[str, Any]] = {
    "UP5K, no colour stages": _SPI | _RGB,
    "UP5K, gamma, limit, dithering": _SPI | _RGB | _COLOUR,
    "UP5K, those and white": _SPI | _MIXED | _COLOUR | {"extract_white": True},
    "HX8K, gamma, limit, dithering": _HX8K | _RGB | _COLOUR,
}
_FRAMES = 3


class _NeverFull(wiring.Component):
    """Stands in for the serializer, which would set the pace itself."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.i.ready.eq(1)
        return m


def cycles_a_pixel(settings: dict[str, Any]) -> float:
    """Over the slowest scan, from its first pixel to its last."""
    design = from_settings(settings).design
    top = Top(design, description=b"")
    top.serializer = sink = _NeverFull(top.serializer.signature)
    scans: list[list[int]] = [[]]
    stored = 0

    async def sender(ctx: Any) -> None:
        frame = awa(random.Random(0).randbytes(3 * design.total_leds))
        ctx.set(top.spi_cs_n, 0)
        for bit in "".join(f"{byte:08b}" for byte in frame * _FRAMES + bytes(4)):
            ctx.set(top.spi_data, int(bit))
            for level in (0, 1):
                ctx.set(top.spi_sck, level)
                await ctx.delay(0.5 / SPI_HZ)

    async def watcher(ctx: Any) -> None:
        nonlocal stored
        cycle = 0
        watched = (sink.i.valid, sink.i.p.last, top.parser.accepted)
        async for *_, valid, last, accepted in ctx.tick().sample(*watched):
            cycle, stored = cycle + 1, stored + accepted
            if valid:
                scans[-1].append(cycle)
                scans.extend([[]] * last)

    sim = Simulator(top)
    sim.add_clock(1 / CLOCK)
    sim.add_testbench(sender)
    sim.add_testbench(watcher, background=True)
    sim.run()
    if stored != _FRAMES:
        raise RuntimeError(f"only {stored} of {_FRAMES} frames were stored")
    return max((scan[-1] - scan[0]) / (len(scan) - 1) for scan in scans[:-1])


def rows() -> Iterator[tuple[object, ...]]:
    warnings.simplefilter("ignore", UnusedElaboratable)  # the serializers that were replaced
    yield "design", "cycles a pixel"
    for name, settings in DESIGNS.items():
        yield name, f"{cycles_a_pixel(settings):.2f}"
