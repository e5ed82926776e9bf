"""Plays a waveform into a pin in Amaranth's simulator."""

from typing import Any

import numpy as np
from amaranth.sim import Simulator

from pixelwire.gateware.units import InputError

from .fast.amaranth_private import exact_delay
from .fast.pins import add_feed, need_simulator, one_pin
from .waveform import Waveform


def play(sim: Simulator, pin: Any, waveform: Waveform, *, background: bool = False) -> None:
    """Drives `pin`, an input or one bit of an input, with `waveform`. Call it before `sim` runs.

    The waveform starts at time 0. An edge that coincides with a clock edge takes effect just after
    it. `sim.run()` lasts until the waveform ends, unless `background` is true.
    """
    need_simulator(sim)
    if not isinstance(waveform, Waveform):
        raise InputError("play takes a Waveform; use Waveform.from_edges or read_capture")
    bit = one_pin(pin)
    times = waveform.edges - waveform.start
    changes = np.column_stack((times, (np.arange(len(times)) + waveform.initial + 1) % 2))

    async def start(ctx: Any) -> None:
        ctx.set(bit, waveform.initial)
        feed.extend(changes)
        await exact_delay(ctx, waveform.end - waveform.start)

    feed = add_feed(sim, bit)
    sim.add_testbench(start, background=background)
