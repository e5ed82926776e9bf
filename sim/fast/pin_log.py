"""Records every change of some pins in a simulation."""

import bisect

import numpy as np
from amaranth.hdl import Value
from amaranth.sim import Simulator

from pixelwire.gateware.units import InputError

from ..waveform import Waveform
from .amaranth_private import engine_of, has_started
from .pins import NO_CHANGES, Changes, add_probe, need_simulator, on_reset


class PinLog:
    """Records an unsigned value of up to 62 bits.

    Create it before `sim` runs. Resetting the simulator empties it.
    """

    def __init__(self, sim: Simulator, pins: Value) -> None:
        need_simulator(sim)
        self.sim, self._pins, self._probe = sim, pins, add_probe(sim, pins)
        self._rows, self._count = NO_CHANGES, 0
        on_reset(sim, self._forget)

    def _forget(self) -> None:
        self._count = 0

    def _changes(self) -> Changes:
        new = self._probe.take()
        count = self._count + len(new)
        if count > len(self._rows):  # with room to spare, so that reading often stays cheap
            room = np.zeros((len(new) + self._count // 2, 2), np.int64)
            self._rows = np.concatenate((self._rows[: self._count], room))
        self._rows[self._count : count] = new
        self._count = count
        return self._rows[:count]

    def waveform(self, bit: int = 0, since: int = 0) -> Waveform:
        """Returns one pin's waveform, from the time `since` to the present."""
        if not has_started(self.sim):
            raise InputError("nothing is recorded yet; run the simulator first")
        engine, changes = engine_of(self.sim), self._changes()
        first = max(bisect.bisect_right(changes[:, 0], since) - 1, 0)
        # The present instant is logged only when it ends.
        times = np.append(np.maximum(changes[first:, 0], since), engine.now)
        values = np.append(changes[first:, 1], engine.get_value(self._pins))
        return Waveform.from_levels(times, (values >> bit & 1).astype(bool), end=engine.now)
