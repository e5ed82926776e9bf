"""Reads the numbers in a CSV's rows."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ..lines import Lines
from .cells import value
from .layout import Layout

_ZONE = re.compile(rb"(?<=\d)(Z|[+-]\d\d:\d\d)(?=,|$)", re.M)


def _digits(piece: bytes, layout: Layout) -> NDArray[Any] | None:
    """Reads rows of only 0s and 1s, as sigrok writes them, without parsing. Else returns None."""
    count = len(layout.channels)
    width = 2 * count
    if layout.time is not None or layout.channels[-1].at >= count or len(piece) % width:
        return None
    rows = np.frombuffer(piece, np.uint8).reshape(-1, width)
    blank = np.frombuffer(b",".join([b"0"] * count) + b"\n", np.uint8)
    difference = rows ^ blank
    if difference.max(initial=0) > 1 or difference[:, 1::2].any():
        return None
    return difference[:, ::2]


def _plain(piece: bytes, delimiter: str) -> bytes:
    """Rewrites a piece with commas between fields, decimal points, and no quotes or empty rows."""
    if delimiter == " ":
        piece = re.sub(rb"(?<=\S) +(?=\S)", b";", piece)
        delimiter = ";"
    if delimiter != ",":
        piece = piece.replace(b",", b".").replace(delimiter.encode(), b",")
    if b'"' in piece:
        piece = re.sub(rb'"([-+]?\d+),(\d[-+\deE]*)"', rb"\1.\2", piece).replace(b'"', b"")
    piece = piece.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if re.search(rb"\n[ \t,]", piece) or piece[:1] in b" \t,":
        piece = re.sub(rb"(?m)^[ \t,]*$", b"", piece)
    return piece


def _parse(piece: bytes, layout: Layout) -> tuple[NDArray[Any], NDArray[Any]]:
    def load(columns: Any, dtype: Any, **options: Any) -> NDArray[Any]:
        return np.loadtxt(io.BytesIO(piece), dtype, None, ",", usecols=columns, ndmin=2, **options)

    timed = [] if layout.time is None or layout.stamps else [layout.time]
    columns = [*timed, *(column.at for column in layout.channels)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a piece of empty lines
        try:
            numbers = load(columns, np.float64)
        except ValueError:  # cells with units or words are ten times slower
            numbers = load(columns, np.float64, converters=lru_cache(256)(value), encoding="utf-8")
        times = load(layout.time, "datetime64[ns]").astype(np.int64) if layout.stamps else numbers
    if timed and not np.isfinite(times[:, 0]).all():
        raise ValueError
    return times[:, 0], numbers[:, len(timed) :]


def _damaged(piece: bytes, layout: Layout, first_line: int) -> InputError:
    """Finds the first line that cannot be parsed, by bisection, and returns an error for it."""
    lines = piece.split(b"\n")
    good, bad = 0, len(lines)
    while bad - good > 1:
        middle = (good + bad) // 2
        try:
            _parse(b"\n".join(lines[good:middle]), layout)
            good = middle
        except ValueError:
            bad = middle
    return InputError(
        f"line {first_line + good} is cut, or lacks a number: "
        f"{lines[good][:60].decode(errors='replace')!r}; remove it, or export the capture again"
    )


def read_rows(lines: Lines, layout: Layout) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Yields (time column, channels' columns) for each piece of the file.

    If the file has no time column, only the length of the first array has any meaning.
    """
    line = layout.first_line + 1
    for piece in chain([lines.head.split(b"\n", layout.first_line)[-1]], lines.rest()):
        if (digits := _digits(piece, layout)) is not None:
            yield digits[:, 0], digits
            line += len(digits)
            continue
        piece = _plain(piece, layout.delimiter)
        piece = _ZONE.sub(b"", piece) if layout.stamps else piece
        try:
            rows = _parse(piece, layout)
        except ValueError:
            raise _damaged(piece, layout, line) from None
        if len(rows[0]):
            yield rows
        line += piece.count(b"\n")
