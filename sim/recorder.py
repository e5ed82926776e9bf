"""Records pins in Amaranth's simulator."""

from typing import Any

from amaranth.hdl import Value
from amaranth.sim import Simulator

from pixelwire.gateware.units import whole

from .fast.pin_log import PinLog
from .waveform import Waveform

_GROUP = 32  # pins in one log


class Recorder:
    """Records every change of `pins`, a signal or an expression. Make it before `sim` runs."""

    def __init__(self, sim: Simulator, pins: Any) -> None:
        value = Value.cast(pins)
        self._width = len(value)
        self._logs = [PinLog(sim, value[at : at + _GROUP]) for at in range(0, len(value), _GROUP)]

    def waveform(self, bit: int = 0) -> Waveform:
        """Returns what bit number `bit` of the pins has done so far."""
        group, place = divmod(whole(bit, "bit", 0, self._width - 1), _GROUP)
        return self._logs[group].waveform(place)
