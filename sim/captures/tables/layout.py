"""What the first lines of a CSV say about its rows."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass

from pixelwire.gateware.units import InputError

from ..waveform import SECOND, UNITS
from .channels import FORMATS, stated_resolution

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I)
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S*")
_TIME = re.compile(r"(time(stamp)?|t|\w*seconds?|samples)\s*([\[(_ ]\s*\S{1,3}\s*[\])]?)?", re.I)
_WORDS = {"milli": "ms", "micro": "us", "nano": "ns", "pico": "ps", "femto": "fs"}
_HEAD_LINES = 200


@dataclass(frozen=True)
class Layout:
    skip: int  # lines before the first row
    delimiter: str
    channels: dict[int, str]  # names by column
    time: int | None = None  # its column
    stamps: bool = False  # times are ISO 8601
    unit: int | None = None  # of the times, in femtoseconds
    resolution: int | None = None
    start: float = 0  # in femtoseconds, for rows with no time
    volts: bool = False
    sigrok: bool = False


def _fields(line: str, delimiter: str) -> list[str]:
    fields = [field.strip() for field in next(csv.reader([line], delimiter=delimiter), [])]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_value(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _STAMP.fullmatch(field))


def _find(lines: list[str], test: Callable[[list[str]], bool]) -> list[tuple[int, str]]:
    """The lines that pass `test` when split some way, each with its delimiter. Comments do not."""
    found = []
    for n, line in enumerate(lines):
        delimiter = next((each for each in ";\t|" if each in line), ",")
        if not re.match(r'"?; ', line) and test(_fields(line, delimiter)):
            found.append((n, delimiter))
    return found


def _unit(title: str) -> int | None:
    micro = "[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}\N{REPLACEMENT CHARACTER}]"
    title = re.sub(micro, "u", title.lower())
    if marked := re.search(r"(?:^|[\[(_ ])\s*([fpnum]?s)\s*[\])]?$", title):
        return UNITS[marked[1]]
    prefix = next((unit for word, unit in _WORDS.items() if word in title), None)
    return UNITS[prefix] if prefix else SECOND if "second" in title else None


def _rows_after(lines: list[str], at: int, delimiter: str) -> tuple[int, list[list[str]]]:
    """Where the rows begin, and the first few."""
    rows = [(n, row) for n in range(at + 1, len(lines)) if (row := _fields(lines[n], delimiter))]
    if not rows:
        raise InputError("it has a header but no rows; export the capture again")
    return rows[0][0], [row for _, row in rows[:5]]


def _channels(header: list[str], rows: list[list[str]], time: int | None) -> dict[int, str]:
    """The titled columns, but for the time and for those that hold only text, such as notes."""
    channels = {
        n: name
        for n, name in enumerate(header)
        if name and n != time and any(n >= len(row) or _is_value(row[n]) for row in rows)
    }
    if not channels:
        raise InputError("no column holds a channel's numbers; export the capture again")
    return channels


def _rigol(lines: list[str], at: int, delimiter: str) -> Layout:
    """The start and the increment stand in the line below their titles."""
    header = _fields(lines[at], delimiter)
    lower = [name.lower() for name in header]
    second, (values, *_) = _rows_after(lines, at, delimiter)
    try:
        start, step = (
            float(values[lower.index(name)].replace(",", ".")) * SECOND
            for name in ("start", "increment")
        )
    except (ValueError, IndexError):
        start = step = 0
    if not (abs(start) < 1e18 and 1 <= step <= SECOND):
        raise InputError("its Start and Increment are missing or damaged; export it again")
    skip, rows = _rows_after(lines, second, delimiter)
    titles = ["" if name.lower() in ("x", "start", "increment") else name for name in header]
    if lower[0] == "x" and max(map(len, rows)) < lower.index("start"):  # rows without an index
        del titles[0]
    channels = _channels(titles, rows, None)
    return Layout(skip, delimiter, channels, resolution=round(step), start=start, volts=True)


def _header(lines: list[str]) -> tuple[int, str]:
    def titles(fields: list[str]) -> bool:
        return bool(fields) and not any(map(_is_value, fields))

    if timed := _find(lines, lambda fields: len(fields) > 1 and any(map(_TIME.fullmatch, fields))):
        return timed[-1]
    rows = _find(lines, lambda fields: any(map(_is_value, fields)))
    if not rows:
        raise InputError(f"it has no rows of numbers; export the capture as {FORMATS}")
    last, delimiter = rows[-1]
    if not (above := _find(lines[:last], titles)):
        raise InputError("it has no header; add a first line like 'Time [s],Channel 0'")
    return above[-1][0], delimiter


def read_layout(head: bytes) -> Layout:
    text = head[: 1 << 20].decode(errors="replace").replace("\0", " ")
    lines = [line[:4096] for line in text.split("\n")[:_HEAD_LINES]]
    if rigol := _find(lines, lambda fields: {"start", "increment"} <= set(map(str.lower, fields))):
        return _rigol(lines, *rigol[0])

    at, delimiter = _header(lines)
    header, notes = _fields(lines[at], delimiter), "\n".join(lines[:at])
    time = next((n for n, name in enumerate(header) if _TIME.fullmatch(name)), None)
    unit = None if time is None else _unit(header[time])
    skip, rows = _rows_after(lines, at, delimiter)
    if time is not None and (below := _unit("".join(rows[0][time : time + 1]))):
        if not any(map(_is_value, rows[0])):  # a row of units
            unit, (skip, rows) = unit or below, _rows_after(lines, skip, delimiter)
    channels = _channels(header, rows, time)

    # sigrok and Siglent title columns by their unit, and name the channels further up.
    volts = any(re.fullmatch(r"volts?|value|v", name, re.I) for name in channels.values())
    listed = re.search(r"(?:channels \(\d+/\d+\):|^\W?source\W)(.*)", notes, re.I | re.M)
    if listed and (volts or {name.lower() for name in channels.values()} == {"logic"}):
        names = [name for part in re.split(r"[,;\t|]", listed[1]) if (name := part.strip(' "'))]
        if len(names) == len(channels):
            channels = dict(zip(channels, names, strict=True))
    return Layout(
        skip=skip,
        delimiter=delimiter,
        channels=channels,
        time=time,
        stamps=time is not None and bool(_STAMP.fullmatch("".join(rows[0][time : time + 1]))),
        unit=unit,
        resolution=stated_resolution(notes),
        volts=volts,
        sigrok="samplerate" in notes.lower(),
    )
