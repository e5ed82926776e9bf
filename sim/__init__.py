"""Test benches, waveforms, the timing checker, chain models and pictures."""

from .animation import save_frames
from .captures import read_capture
from .causes import check
from .fast_simulator import FastSimulator
from .faults import distort
from .panel import Panel
from .playback import play
from .recorder import Recorder
from .report import Report, Violation
from .shift_register import ShiftRegister
from .strip import Strip
from .waveform import Waveform

__all__ = [
    "FastSimulator",
    "Panel",
    "Recorder",
    "Report",
    "ShiftRegister",
    "Strip",
    "Violation",
    "Waveform",
    "check",
    "distort",
    "play",
    "read_capture",
    "save_frames",
]
