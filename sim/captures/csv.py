"""Reads CSV files from logic analyzers and oscilloscopes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ..scope.analog import Analog
from ..waveform import NS, Times, Waveform
from .channels import MOST_GAPS, Channels, Request, with_gaps
from .lines import Lines
from .rates import on_grid
from .tables.layout import Layout, read_layout
from .tables.times import timed_rows
from .traces import Trace, from_traces, refuse_many

_OVERRANGE = 1e30  # SCPI instruments write 9.9e37 for a value off the screen
_LONGER_THAN_BITS = 100_000 * NS

Rows = Iterator[tuple[Times, NDArray[Any]]]


class _NotLogic(Exception):
    """Raised when a column has values other than 0 and 1."""


class _Recording:
    """Iterates over a CSV's rows, and notes their time span, spacing and missing values."""

    def __init__(self, rows: Rows, layout: Layout, request: Request, wanted: list[int]) -> None:
        self._rows, self._wanted, self._asked = rows, wanted, request.resolution
        self.start = self.end = 0
        self._count, self._shortest, self._longest = 0, 2**62, 0
        self._stated = layout.resolution
        # For each channel, the times at which its values stop and start again, alternately.
        self._breaks: dict[int, list[int]] = {n: [] for n in wanted}

    def __iter__(self) -> Iterator[tuple[int, Times, NDArray[Any]]]:
        """Yields (channel, times, values) for each piece of the file, without missing values."""
        for times, values in self._rows:
            self._note_pace(times)
            for n in self._wanted:
                own, breaks = values[:, n], self._breaks[n]
                unknown = np.isnan(own) if own.dtype.kind == "f" else np.zeros(1, bool)
                if not unknown.any() and len(breaks) % 2 == 0:
                    yield n, times, own
                    continue
                if len(breaks) <= 2 * MOST_GAPS + 4:
                    breaks += times[np.diff(unknown, prepend=len(breaks) % 2 == 1)].tolist()
                yield n, times[~unknown], own[~unknown]
        if not self._count:
            raise InputError("it has a header but no rows; export the capture again")

    def _note_pace(self, times: Times) -> None:
        if not self._count:
            self.start = int(times[0])
        steps = np.diff(times, prepend=self.end) if self._count else np.diff(times)
        self._shortest = int(steps.min(initial=self._shortest))
        self._longest = int(steps.max(initial=self._longest))
        self.end, self._count = int(times[-1]), self._count + len(times)

    @property
    def steady_step(self) -> int | None:
        """The time between rows if they are evenly spaced, give or take rounding, or else None."""
        mean = round((self.end - self.start) / max(self._count - 1, 1))
        return mean if self._longest - self._shortest <= max(1.01 * NS, mean / 50) else None

    @property
    def resolution(self) -> int | None:
        """The time between samples. The rows' spacing wins if the export left samples out."""
        step = self.steady_step
        thinned = step and step > 1.1 * (self._stated or 0)
        return self._asked or (step if thinned else self._stated)

    def trimmed(self, n: int, waveform: Waveform) -> Waveform:
        """Cuts the waveform to the time in which channel `n` has values, and marks any gaps."""
        breaks = self._breaks[n]
        if len(breaks) % 2:
            waveform = replace(waveform, end=max(breaks.pop(), int(waveform.edges[-1])))
        if breaks[:1] == [self.start]:
            waveform, breaks = replace(waveform, start=breaks[1]), breaks[2:]
        return with_gaps(waveform, list(zip(breaks[::2], breaks[1::2], strict=True)))


def _is_logic(values: NDArray[Any]) -> bool:
    return values.dtype == np.uint8 or not ((values != 0) & (values != 1)).any()


def _read_logic(recording: _Recording, channels: Channels) -> tuple[str, Waveform]:
    for n, times, values in recording:
        if not _is_logic(values):
            raise _NotLogic
        channels.feed(n, times, values == 1)
        channels.refuse_several()
    return channels.finish(recording.start, recording.end)


def _square_trace(times: Times, volts: NDArray[np.float32]) -> Analog:
    """Returns an analog trace that jumps between two voltages, with edges that take no time."""
    low, high = float(volts.min()), float(volts.max())
    corners = times.repeat(2)[1:], volts.repeat(2)[:-1]
    return Analog(
        *corners, low, high, weakest=high, noise=0, rise=None, fall=None, spikes=np.zeros(0, int)
    )


def _refuse_unlikely_seconds(waveform: Waveform, layout: Layout, request: Request) -> None:
    """Refuses times that were assumed to be seconds, if that makes the pulses far too long."""
    assumed = layout.time is not None and not (layout.unit or layout.counts or layout.sigrok)
    lengths = np.diff(waveform.edges[:10_000])
    if (
        assumed
        and not request.timescale
        and len(lengths)
        and np.median(lengths) > _LONGER_THAN_BITS
    ):
        raise InputError(
            "its times have no known unit, and as seconds they are far too long for bits; "
            "give the unit with --timescale, like 1us"
        )


def _read_analog_or_logic(
    recording: _Recording, channels: Channels, layout: Layout
) -> tuple[str, Waveform]:
    pieces: dict[int, list[tuple[Times, NDArray[Any]]]] = {}
    count = 0
    for n, times, values in recording:
        refuse_many(count := count + len(values))
        off_screen = np.abs(values) > _OVERRANGE
        volts = np.where(off_screen, np.copysign(np.inf, values), values.clip(-1e9, 1e9))
        volts = volts.astype(np.float32)
        pieces.setdefault(n, []).append((times, volts * np.float32(layout.channels[n].volts or 1)))
    traces, stepped = {}, {}
    for n in list(pieces):
        times, volts = map(np.concatenate, zip(*pieces.pop(n), strict=True))
        if not len(on_screen := volts[np.isfinite(volts)]):
            continue
        volts, unit = volts.clip(on_screen.min(), on_screen.max()), layout.channels[n].volts
        # If the file has a row only for each change, the voltage jumps. Do not interpolate.
        at_changes = not recording.steady_step and len(np.unique(volts[:100_000])) == 2
        if at_changes or (unit is None and _is_logic(volts)):
            channels.feed(n, times, volts > (volts.min() + volts.max()) / 2)
            if unit is not None and not _is_logic(volts):
                stepped[n] = _square_trace(times, volts)
        else:
            traces[n] = Trace(times, volts, in_volts=unit is not None)
    if not traces:
        name, waveform = channels.finish(recording.start, recording.end)
        return name, replace(waveform, analog=stepped.get(channels.names.index(name)))
    step = recording.steady_step and recording.resolution
    return from_traces(traces, channels, step)


def read_csv(lines: Lines, request: Request) -> tuple[str, Waveform]:
    layout = read_layout(lines.head)

    def begin() -> tuple[_Recording, Channels]:
        channels = Channels([column.names for column in layout.channels], request.channel)
        rows = timed_rows(lines, layout, request)
        return _Recording(rows, layout, request, channels.wanted), channels

    # Try logic levels first, because then only the edges need to be kept in memory.
    try:
        recording, channels = begin()
        if any(layout.channels[n].volts for n in channels.wanted):
            raise _NotLogic
        name, waveform = _read_logic(recording, channels)
    except _NotLogic:
        lines.rewind()
        recording, channels = begin()
        name, waveform = _read_analog_or_logic(recording, channels, layout)
    _refuse_unlikely_seconds(waveform, layout, request)
    waveform = recording.trimmed(channels.names.index(name), waveform)
    return name, waveform if waveform.resolution else on_grid(waveform, recording.resolution)
