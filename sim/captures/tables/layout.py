"""Works out what each column of a CSV holds, from its numbers and units and not from its maker."""

import re
from dataclasses import dataclass

import numpy as np

from pixelwire.gateware.units import InputError

from ...waveform import NS, SECOND, UNITS
from .cells import STAMP, is_only_a_unit, is_value, plain, quantity, time_unit, volt_unit
from .grid import Grid, cell, find_grid
from .preamble import Preamble

_TIME = re.compile(r"(times?(tamp)?|t|x(-axis)?)\b.{0,8}")
_COUNT = re.compile(r"(samples?|index|sequence|points?)\b.{0,8}")
_FEW_ROWS = 8  # too few to tell a column of times from a signal that happens to rise


@dataclass(frozen=True)
class Column:
    at: int
    names: list[str]
    volts: float | None  # volts per unit, if the column is known to hold a voltage


@dataclass(frozen=True, kw_only=True)
class Layout:
    first_line: int  # the first line of samples, counted from 0
    delimiter: str
    channels: list[Column]
    time: int | None  # the number of the time column
    counts: bool  # the time column counts samples
    stamps: bool  # the time column holds ISO 8601 times
    unit: int | None  # the time column's unit, in femtoseconds
    resolution: int | None
    start: float  # in femtoseconds, for rows with no time
    sigrok: bool


def _header_rows(grid: Grid) -> list[list[str]]:
    """Returns the header from the bottom up: any rows of units, and then the row of names."""
    found = []
    for row in reversed(grid.cells[: grid.first]):
        if not (titles := [each for n in grid.columns if (each := cell(row, n))]):
            continue
        found.append(row)
        if not all(is_only_a_unit(each) or is_value(each) for each in titles):
            break
    return found


class _ColumnFacts:
    """What is known of one column, from its titles and its first values."""

    def __init__(self, grid: Grid, at: int, header: list[list[str]], titled_at: int) -> None:
        cells = grid.column(at)
        self.at, self.stamps = at, bool(STAMP.fullmatch(cells[0]))
        self.titles = [title for row in header if (title := cell(row, titled_at))]
        found = [each for each in map(quantity, cells) if each and abs(each[0]) < 1e100]
        self.numbers, units = np.array([n for n, _ in found]), {unit for _, unit in found}
        self.unit = (
            SECOND if "s" in units else next(filter(None, map(time_unit, self.titles)), None)
        )
        self.volts = 1.0 if "v" in units else next(filter(None, map(volt_unit, self.titles)), None)
        self.named_time = any(_TIME.fullmatch(plain(title)) for title in self.titles)
        self.named_count = any(_COUNT.fullmatch(plain(title)) for title in self.titles)

        steps = np.diff(self.numbers)
        ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
        if self.unit or self.named_time or self.named_count:
            # Times printed with few digits repeat.
            self.is_time = self.stamps or len(steps) < _FEW_ROWS or ups > 5 * downs
        else:
            rises = ups > max(5 * downs, len(steps) / 2) and len(steps) >= _FEW_ROWS
            self.is_time = self.stamps or (rises and not self.volts)
        bare = self.is_time and not (self.numbers % 1).any() and not self.unit and not self.stamps
        self.is_index = bare and bool((steps == 1).all())
        self.counts = self.is_index or (bare and (self.named_count or not self.named_time))


def _time_column(candidates: list[_ColumnFacts]) -> _ColumnFacts | None:
    times = [column for column in candidates if not column.is_index]
    times = [column for column in times if not column.named_count] or times
    if any(not np.array_equal(other.numbers, times[0].numbers) for other in times[1:]):
        stated = [column for column in times if column.unit or column.named_time]
        if len(stated) != 1:
            raise InputError("it has several columns of times that differ; export one channel")
        return stated[0]
    return next(iter(times or candidates), None)


def _unit(time: _ColumnFacts, preamble: Preamble) -> int | None:
    """Returns the time column's unit in femtoseconds.

    If the column states none, its steps are compared with the file's stated time between samples.
    """
    if time.stamps:
        return NS
    if time.unit:
        return time.unit
    if (step := preamble.step()) and len(steps := np.diff(time.numbers)):
        for unit in UNITS.values():
            if abs(float(np.median(steps)) * unit / step - 1) < 0.05:
                return unit
    if time.titles == ["X"] and time.numbers.max() < 1:  # an oscilloscope's axis
        return preamble.time_unit() or SECOND
    return preamble.time_unit()  # tried last, as it may only be the unit of the screen's scale


def _names(columns: list[_ColumnFacts], preamble: Preamble) -> list[list[str]]:
    """Returns a list of names for each channel. The first is unique, and is shown to the user."""
    titles = [next((t for t in c.titles[::-1] if not is_only_a_unit(t)), "") for c in columns]
    units_only = all(
        column.titles[:1] != [title] for column, title in zip(columns, titles, strict=True)
    )
    if len(traces := preamble.trace_names()) == len(columns):
        titles = traces
    elif units_only and len(listed := preamble.channel_names()) == len(columns):
        titles = listed
    names = []
    for column, title in zip(columns, titles, strict=True):
        own = title if title and titles.count(title) == 1 else f"column {column.at + 1}"
        bare = re.sub(r"(?i)\s*[\[(].*[\])]$|(?<=\d)m?v$", "", title)
        words = [*re.split(r"[ _]", bare), *re.findall(r"(?i)^v\((.*)\)$", title)]
        names.append([own, *filter(None, (title, bare, *words, *column.titles))])
    return names


def read_layout(head: bytes) -> Layout:
    grid = find_grid(head)
    header, preamble = _header_rows(grid), Preamble(grid)
    columns = [_ColumnFacts(grid, at, header, at) for at in grid.columns]
    if (
        (first := columns[0]).at == 0
        and not first.is_time
        and (first.named_time or first.named_count)
    ):
        # The header has a title for times that the rows leave out.
        columns = [_ColumnFacts(grid, at, header, at + 1) for at in grid.columns]
    time = _time_column([column for column in columns if column.is_time])
    if not (signals := [column for column in columns if not column.is_time]):
        raise InputError("no column holds a channel's numbers; export the capture again")

    counts = time is not None and time.counts
    return Layout(
        first_line=grid.first,
        delimiter=grid.delimiter,
        channels=[
            Column(column.at, names, column.volts or preamble.volt_unit())
            for column, names in zip(signals, _names(signals, preamble), strict=True)
        ],
        time=None if time is None else time.at,
        counts=counts,
        stamps=bool(time and time.stamps),
        unit=_unit(time, preamble) if time and not counts else None,
        resolution=preamble.step(),
        start=preamble.start(),
        sigrok=all(word in preamble.text.lower() for word in ("libsigrok", "samplerate")),
    )
