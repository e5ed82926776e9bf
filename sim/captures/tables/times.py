"""Works out the time of each row of a CSV."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ...waveform import SECOND, Times, refuse_long
from ..channels import Request
from ..lines import Lines
from .layout import Layout
from .rows import read_rows

_NO_RATE = "it has no times and no sample rate; give the rate with --sample-rate"
_NO_UNIT = "its times have no unit; give it with --timescale, like 1ns"


class _TimeColumn:
    """Converts pieces of the time column to femtoseconds. The first piece decides how."""

    def __init__(self, layout: Layout, request: Request) -> None:
        self._layout, self._timescale = layout, request.timescale
        self._step = request.resolution or layout.resolution
        self._origin: Any = None
        self._truncated: bool | None = None
        self.rows = 0

    def times(self, column: NDArray[Any]) -> Times:
        layout, step = self._layout, self._step
        self.rows += len(column)
        if layout.time is None or (layout.sigrok and (column % 1).any()):
            return self._of_samples(np.arange(self.rows - len(column), self.rows))
        if layout.sigrok and step:
            return self._of_samples(self._sigrok_samples(column, step))
        if layout.counts and not self._timescale:
            return self._of_samples(column)
        unit = layout.unit if layout.stamps else self._timescale or layout.unit
        if self._origin is None:
            if unit is None and np.median(np.diff(column, append=column[-1])) >= 0.01:
                raise InputError(_NO_UNIT)  # no capture has its rows that many seconds apart
            # A time of day would overflow, so count from the first row. Other times are kept.
            self._origin = (
                column[0] if abs(float(column[0])) * (unit or SECOND) > 3600 * SECOND else 0
            )
        with np.errstate(over="ignore"):
            exact = (column - self._origin) * float(unit or SECOND)
        refuse_long(float(np.abs(exact).max()))
        return np.rint(exact).astype(np.int64)

    def _of_samples(self, numbers: NDArray[Any]) -> Times:
        if self._step is None:
            either = ", or the unit of its first column with --timescale" * self._layout.counts
            raise InputError(_NO_RATE + either)
        refuse_long(abs(self._layout.start) + float(np.abs(numbers).max()) * self._step)
        return np.rint(numbers).astype(np.int64) * self._step + round(self._layout.start)

    def _sigrok_samples(self, column: NDArray[Any], step: int) -> NDArray[Any]:
        """Converts sigrok's times to sample numbers.

        sigrok uses the largest unit among s, ms, us and so on that is no longer than a sample.
        """
        unit = SECOND
        while unit > step:
            unit //= 1000
        # Some versions step by a whole number of that unit: 41 ns at 24 MHz.
        if self._truncated is None:
            self._truncated = not (column % (step // unit)).any()
        return column / (step // unit) if self._truncated else column * (unit / step)


def timed_rows(
    lines: Lines, layout: Layout, request: Request
) -> Iterator[tuple[Times, NDArray[Any]]]:
    """Yields (times in femtoseconds, channels' columns) for each piece of the file."""
    reader, latest = _TimeColumn(layout, request), None
    for column, values in read_rows(lines, layout):
        times = reader.times(column)
        if (back := np.diff(times, prepend=times[0] if latest is None else latest) < 0).any():
            row = reader.rows - len(times) + int(back.argmax()) + 1
            raise InputError(f"time runs backwards at row {row}; the file is cut, or was sorted")
        latest = times[-1]
        yield times, values
