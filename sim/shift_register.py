"""Models a 74595 shift register, with waveforms for its inputs and its outputs."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.common import sn74ahct595 as sheet
from pixelwire.gateware.units import InputError, choice, whole

from .waveform import NS, Times, Waveform

_BITS = len(sheet.OUTPUTS)
_NAMES = [name.lower() for name in sheet.OUTPUTS]
_ROUNDING = 500  # femtoseconds, for a simulator's rounded clock


def _rises(wire: Waveform) -> Times:
    return wire.edges[wire.initial :: 2]


def _gaps(first: Times, then: Times) -> tuple[Times, Times]:
    """Measures the time to each edge in `then` from the latest edge in `first`.

    Returns those edges of `then` and their delays. Edges before all of `first` are left out.
    """
    latest = np.searchsorted(first, then, "right") - 1
    then, latest = then[latest >= 0], latest[latest >= 0]
    return then, then - first[latest]


class ShiftRegister:
    """An SN74AHCT595 with its outputs enabled.

    Its inputs are `data` (SER), `clock` (SRCLK) and `latch` (RCLK). The datasheet gives no state at
    power-up, so both of its registers start as `power_up`, with QA in bit 0. An output changes 5.6
    ns after the latch rises, which is the typical delay.
    """

    def __init__(
        self, *, data: Waveform, clock: Waveform, latch: Waveform, power_up: int = 0xA5
    ) -> None:
        if not all(isinstance(pin, Waveform) for pin in (data, clock, latch)):
            raise InputError("a ShiftRegister takes Waveforms; use a Recorder or read_capture")
        self._data, self._clock, self._latch = data, clock, latch
        self._power_up = whole(power_up, "power_up", 0, 255)

    @cached_property
    def _latched(self) -> NDArray[np.uint8]:
        """The outputs at power-up, and after each of the latch's rises."""
        shifts = _rises(self._clock)
        taken = (np.searchsorted(self._data.edges, shifts) + self._data.initial) % 2
        history = np.append(np.unpackbits(np.uint8(self._power_up)), taken.astype(np.uint8))
        # If both clocks rise at once, the latch takes the bits from before the shift.
        counts = np.append(0, np.searchsorted(shifts, _rises(self._latch)))
        return np.packbits(np.lib.stride_tricks.sliding_window_view(history, _BITS)[counts])

    def output(self, which: int | str) -> Waveform:
        """Returns the waveform on one output. `which` is 0 to 7, or "QA" to "QH"."""
        if isinstance(which, str):
            which = _NAMES.index(choice(which, "output", _NAMES))
        levels = (self._latched >> whole(which, "output", 0, _BITS - 1) & 1).astype(bool)
        latch, delay = self._latch, int(sheet.TYPICAL_DELAY * NS)
        times = np.append(latch.start, _rises(latch) + delay)
        return Waveform.from_levels(
            times, levels, end=latch.end + delay, resolution=latch.resolution
        )

    def violations(self) -> list[str]:
        """Returns a sentence for each kind of time that is shorter than the datasheet allows."""
        shifts, data = _rises(self._clock), self._data.edges
        measured: dict[str, tuple[Fraction, tuple[Times, Times]]] = {
            "SER's setup": (sheet.SETUP, _gaps(data, shifts)),
            "SER's hold": (sheet.HOLD, _gaps(shifts, data)),
            "SRCLK's period": (sheet.SHORTEST_PERIOD, (shifts[1:], np.diff(shifts))),
            "SRCLK's rise to RCLK's": (sheet.SHIFT_TO_LATCH, _gaps(shifts, _rises(self._latch))),
        }
        for name, edges in (("SRCLK", self._clock.edges), ("RCLK", self._latch.edges)):
            measured[f"{name}'s pulse"] = (sheet.SHORTEST_PULSE, (edges[1:], np.diff(edges)))

        found = []
        for what, (least, (times, lengths)) in measured.items():
            if len(short := np.flatnonzero(lengths < int(least * NS) - _ROUNDING)):
                more = f" (and {len(short) - 1} more)" * (len(short) > 1)
                found.append(
                    f"at {times[short[0]] / NS:.1f} ns: {what} is {lengths[short[0]] / NS:.5g} ns, "
                    f"and SN74AHCT595 needs {float(least):.5g}{more}"
                )
        return found

    def assert_timing(self) -> None:
        """Raises `AssertionError` unless the latch has risen, and all times meet the datasheet."""
        __tracebackhide__ = True
        if problems := self.violations():
            raise AssertionError("\n".join(problems))
        if not len(_rises(self._latch)):
            raise AssertionError("RCLK never rises; check that latch is the right pin")
