"""Picks the analog channel that has the data, and turns its samples into a waveform."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pixelwire.gateware.units import InputError

from ..scope.analog import Analog, Volts, measure
from ..waveform import Times, Waveform
from . import channels as limits
from .channels import Channels

_LOGIC_SWING = 1.0  # volts; a channel with less is taken only if there is no other
_LEAST_SWING = 0.1
_MOST_SWING = 60  # with no unit stated, a larger swing is taken as raw ADC counts
_MOST_WHOLE_SWING = 15  # in whole numbers, a larger swing is ADC counts whatever the unit


@dataclass(frozen=True)
class Trace:
    times: Times
    values: Volts
    in_volts: bool  # whether the file states that the values are volts


def refuse_many(values: int) -> None:
    if values > limits.MOST_ANALOG_VALUES:
        raise InputError(
            f"it is over the limit of {limits.MOST_ANALOG_VALUES:,} analog values; capture less"
        )


def _stands_out(analog: Analog, edges: Times, steps: Times) -> bool:
    """Returns whether a trace is a signal. Noise has close levels that last about one sample."""
    if analog.swing < max(_LEAST_SWING, 4 * analog.noise):
        return False
    return analog.swing >= _LOGIC_SWING or np.median(np.diff(edges)) > 2.5 * np.median(steps)


def _are_counts(values: Volts) -> bool:
    """Returns whether the values look like raw ADC counts: whole numbers, with some noise."""
    return not (values % 1).any() and len(np.unique(values[:100_000])) > 2


def from_traces(
    traces: Mapping[int, Trace], channels: Channels, step: int | None
) -> tuple[str, Waveform]:
    """Returns the name and the waveform of the data channel.

    `step` is the time between samples, if it is steady. `channels` may already hold logic channels,
    which are then candidates too.
    """
    found = {}
    for n, trace in traces.items():
        if analog := measure(trace.times, trace.values):
            first, edges, steps = analog.edges()
            if len(edges) >= 2 and _stands_out(analog, edges, steps):
                found[n] = analog, first, edges, int(steps.max())
    strong = {n: each for n, each in found.items() if each[0].swing >= _LOGIC_SWING}
    if strong or channels.active():
        found = strong
    elif not found:
        widest = max(float(np.ptp(trace.values)) for trace in traces.values())
        raise channels.no_pulse(f", and the widest swing is {widest:.3f} V" * bool(widest))
    start = min(int(trace.times[0]) for trace in traces.values())
    for n, (_, first, edges, _) in found.items():
        channels.feed(n, np.append(start, edges), np.arange(first, first + len(edges) + 1) % 2 == 1)

    name, waveform = channels.finish(start, max(int(trace.times[-1]) for trace in traces.values()))
    if (n := channels.active()[0]) not in found:
        return name, waveform
    analog, *_, longest_step = found[n]
    waveform = replace(waveform, resolution=step or longest_step)
    whole = analog.swing > _MOST_WHOLE_SWING and _are_counts(traces[n].values)
    if whole or (analog.swing > _MOST_SWING and not traces[n].in_volts):
        note = "The values are a converter's counts, not volts, so the levels are not judged."
        return name, replace(waveform, notes=(note,))
    return name, replace(waveform, analog=analog)
