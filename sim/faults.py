"""Distorts a waveform as bad wiring would."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pixelwire.gateware.units import InputError, Quantity, nanoseconds

from .waveform import NS, Times, Waveform


def _femtoseconds(time: Quantity, what: str) -> int:
    value = nanoseconds(time, what)
    if not 0 <= value <= 10**12:
        raise InputError(f"{what} is {time!r}; use a time from 0 to 1000 s")
    return round(value * NS)


def _toggling_at(waveform: Waveform, edges: Times) -> Waveform:
    # Two edges at the same instant cancel, so a pulse that a fault shrank to nothing disappears.
    times, counts = np.unique(np.maximum(edges, waveform.start), return_counts=True)
    edges = times[counts % 2 == 1]
    end = max([waveform.end, *edges[-1:].tolist()])
    return replace(waveform, edges=edges, end=end, analog=None)


def distort(
    waveform: Waveform,
    *,
    jitter: Quantity = 0,
    slow_rise: Quantity = 0,
    slow_fall: Quantity = 0,
    glitches: Iterable[tuple[Quantity, Quantity]] = (),
    seed: int = 0,
) -> Waveform:
    """Returns `waveform` with faults added. Times are in nanoseconds, or strings like "1.2ms".

    `jitter` moves each edge at random, by up to that much either way. `slow_rise` delays every
    rise, and `slow_fall` every fall. Each (time, width) in `glitches` flips the line for that long.
    """
    spread = _femtoseconds(jitter, "jitter")
    edges = waveform.edges + np.random.default_rng(seed).integers(
        -spread, spread, len(waveform.edges), endpoint=True
    )
    edges[waveform.initial :: 2] += _femtoseconds(slow_rise, "slow_rise")
    edges[1 - waveform.initial :: 2] += _femtoseconds(slow_fall, "slow_fall")
    flips = []
    for time, width in glitches:
        at = _femtoseconds(time, "a glitch's time")
        flips += [at, at + _femtoseconds(width, "a glitch's width")]
    edges = np.append(np.maximum.accumulate(edges), np.array(flips, np.int64))
    return _toggling_at(waveform, edges)
