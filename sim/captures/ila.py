"""Recognizes a dump from Vivado's ILA, in which one step of time is one sample.

Such a dump states a timescale of 1 ps, whatever the ILA's clock was.
"""

from dataclasses import replace

from pixelwire.gateware.units import InputError

from ..waveform import Waveform
from .channels import Channels, Request

NO_CLOCK = "its times count samples; give the analyzer's clock with --sample-rate"
SCALED = "The file's times count samples, so they were scaled by the sample rate."
_MARKS = ("_TRIGGER", "_WINDOW", "_GAP")  # signals that the ILA adds to the user's probes


def ila_sample_time(channels: Channels, request: Request) -> int | None:
    """Returns the time between an ILA's samples in femtoseconds, or None for any other dump.

    It also takes the ILA's own signals out of `channels.wanted`, unless the user named one.
    """
    marks = [n for n, name in enumerate(channels.names) if name.rpartition(".")[2] in _MARKS]
    if len(marks) < 2:
        return None
    if not (sample_time := request.timescale or request.resolution):
        raise InputError(NO_CLOCK)
    if not request.channel:
        channels.wanted = [n for n in channels.wanted if n not in marks]
    return sample_time


def as_sampled(waveform: Waveform, sample_time: int, request: Request) -> Waveform:
    """Marks an ILA's waveform as sampled, because its edges are only exact to one sample."""
    return replace(waveform, resolution=sample_time, notes=() if request.timescale else (SCALED,))
