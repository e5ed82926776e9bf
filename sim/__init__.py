"""Test benches, waveforms, the timing checker, chain models and pictures."""

from .captures import read_capture
from .causes import check
from .faults import distort
from .recorder import Recorder
from .report import Report, Violation
from .shift_register import ShiftRegister
from .strip import Strip
from .waveform import Waveform

__all__ = [
    "Recorder",
    "Report",
    "ShiftRegister",
    "Strip",
    "Violation",
    "Waveform",
    "check",
    "distort",
    "read_capture",
]
