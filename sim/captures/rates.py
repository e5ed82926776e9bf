"""Works out the sample rate of a file that gives only the times of its edges, perhaps rounded."""

from dataclasses import replace

import numpy as np

from ..waveform import NS, SECOND, Times, Waveform, refuse_long
from .ila import SCALED

# The sample rates that logic analyzers offer, in MHz.
_USUAL_MHZ = "0.5 1 2 2.5 3 4 5 6 6.25 8 10 12 12.5 15 16 20 24 25 30 32 40 48 50 60 64 80 100"
_USUAL = [round(SECOND / (float(mhz) * 10**6)) for mhz in f"{_USUAL_MHZ} 125 200 250".split()]
_FINEST = 2 * NS
_ROUNDING = 1.01 * NS  # most files keep whole nanoseconds
_WITHIN_BITS = 5000 * NS


def snapped(times: Times, resolution: int) -> Times:
    """Rounds `times` to whole samples, which undoes a file's own rounding."""
    return np.rint(times / resolution).astype(np.int64) * resolution


def _fits(lengths: Times, step: int) -> bool:
    return bool((np.abs(lengths - snapped(lengths, step)) <= _ROUNDING).all())


def _unusual_step(lengths: Times, finest: int) -> int | None:
    """Returns the longest sample time over `finest` of which the bits' lengths are multiples.

    Two of the lengths must be exactly one sample apart, as sampling leaves them. Without that rule,
    some sample time would fit a few lengths by chance.
    """
    distinct = np.unique(lengths[lengths < _WITHIN_BITS])
    longest = int(distinct.max(initial=0))
    for count in range(2, int(longest / (1.01 * max(finest, 5 * NS))) + 1):
        samples = np.maximum(np.rint(distinct * count / longest), 1)
        least, most = (
            ((distinct - _ROUNDING) / samples).max(),
            ((distinct + _ROUNDING) / samples).min(),
        )
        if least <= most and (np.diff(samples) == 1).any() and len(np.unique(samples)) > 2:
            return round((least + most) / 2)
    return None


def guess_resolution(waveform: Waveform) -> int:
    """Returns the longest time between samples that could have given these edges.

    Guessing a shorter one would allow too little for sampling, and could fail legal times.
    """
    lengths = np.diff(waveform.edges[:100_000])
    lengths = lengths[lengths < 10**6 * NS]
    usual = next((step for step in _USUAL if _fits(lengths, step)), _FINEST)
    return _unusual_step(lengths, usual) or usual


def on_grid(waveform: Waveform, resolution: int | None) -> Waveform:
    """Moves a file's rounded edges back onto samples. Guesses the rate if `resolution` is None."""
    edges = waveform.edges
    if not resolution:
        resolution = guess_resolution(waveform)
        note = "The file has no sample rate, so that is a guess; give it with --sample-rate."
        waveform = replace(waveform, notes=(*waveform.notes, note))
    # Round the lengths and not the times, so that a small error in the rate cannot add up.
    lengths = np.diff(edges)
    whole = snapped(lengths, resolution)
    if resolution > 4 * NS:
        lengths = np.where(np.abs(lengths - whole) <= _ROUNDING, whole, lengths)
    edges = np.append(edges[:1], edges[:1] + lengths.cumsum())
    end = max([waveform.end, *edges[-1:].tolist()])
    return replace(waveform, edges=edges, end=end, resolution=resolution)


def counting_samples(dump: Waveform, resolution: int) -> Waveform:
    """Rescales a dump in which each time step is really one sample."""
    start, end = dump.start // dump.tick * resolution, dump.end // dump.tick * resolution
    refuse_long(end)
    edges = dump.edges // dump.tick * resolution
    notes = (*dump.notes, SCALED)
    return Waveform(edges, dump.initial, start, end, resolution, notes=notes)
