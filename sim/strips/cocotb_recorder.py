"""Records a pin in a cocotb test."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb import simtime
from cocotb.handle import LogicArrayObject, LogicObject, PackedObject

from pixelwire.gateware.units import InputError

from ..waveform import Waveform


def _place(signal: Any, bit: int | None) -> int:
    """Returns the index of `bit` in the signal's value, counted from the left."""
    if not isinstance(signal, LogicObject | LogicArrayObject | PackedObject):
        raise InputError(f"expected a signal like dut.dout, not {signal!r}; give the bit as bit=N")
    name = signal._name
    # A vector of one bit reaches cocotb as a scalar in some simulators.
    numbers = list(getattr(signal, "range", [0]))
    if bit is None:
        if len(numbers) > 1:
            raise InputError(
                f"{name} is {len(numbers)} bits wide; pick one, like bit={numbers[-1]}"
            )
        return 0
    if bit not in numbers:
        raise InputError(f"{name} has no bit {bit!r}; use {min(numbers)} to {max(numbers)}")
    return numbers.index(bit)


def record(signal: Any, bit: int | None) -> Callable[[], Waveform]:
    """Records the pin until the test ends. Returns a function that gives the waveform so far."""
    place, step = _place(signal, bit), 10 ** (simtime.time_precision + 15)
    times: list[int] = []
    levels: list[bool] = []

    def note() -> None:
        level = str(signal.value)[place] in "1H"
        if not levels or level != levels[-1]:
            times.append(simtime.get_sim_time() * step)
            levels.append(level)

    async def watch() -> None:
        while True:
            note()
            await signal.value_change

    def waveform() -> Waveform:
        now = simtime.get_sim_time() * step
        seen = Waveform.from_levels(np.array(times, np.int64), np.array(levels), end=now)
        return replace(seen, tick=step)

    note()
    cocotb.start_soon(watch())
    return waveform
