"""Finds the rows and the columns of a CSV that hold the samples."""

import csv
import re
from dataclasses import dataclass

from pixelwire.gateware.units import InputError

from ..channels import FORMATS
from .cells import is_value, quantity, time_unit, volt_unit

_HEAD_LINES = 1000
_STEADY = 12  # this many rows of numbers in a row must be samples, and not settings
_COMMENT = re.compile(r'"?[;#%!] ')


@dataclass(frozen=True)
class Grid:
    """A file's first lines as cells. The samples begin at line `first`, in `columns`."""

    lines: list[str]
    cells: list[list[str]]
    delimiter: str
    first: int
    columns: list[int]

    def column(self, n: int) -> list[str]:
        """Returns the cells of column `n` that hold values."""
        return [row[n] for row in self.cells[self.first :] if is_value(cell(row, n))]


def cell(row: list[str], n: int) -> str:
    return row[n] if n < len(row) else ""


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [each.strip() for each in next(csv.reader([line], delimiter=delimiter), [])]


def _delimiter(lines: list[str]) -> str:
    """Guesses the delimiter. The comma is tried last, because it may be a decimal point."""
    for each in ";\t|,":
        if 2 * sum(each in line for line in lines) > len(lines):
            return each
    spaced = sum(
        len(words := line.split()) > 1 and not quantity(line) and all(map(quantity, words))
        for line in lines
    )
    return " " if 2 * spaced > len(lines) else ","


def find_grid(head: bytes) -> Grid:
    text = head[: 1 << 20].decode(errors="replace").replace("\0", " ")
    lines = [line[:4096] for line in text.split("\n", _HEAD_LINES)[:_HEAD_LINES]]
    # Whatever the file begins with, the last of these lines are samples.
    used = [
        n for n, line in enumerate(lines) if re.search(r"\w", line) and not _COMMENT.match(line)
    ]
    tail = used[-min(max(len(used) // 2, 1), 40) :]
    delimiter = _delimiter([lines[n] for n in tail])
    cells = [[] if _COMMENT.match(line) else split(line, delimiter) for line in lines]
    columns = [
        column
        for column in range(max((len(cells[n]) for n in tail), default=0))
        if 2 * sum(is_value(cell(cells[n], column)) for n in tail) > len(tail)
    ]

    def is_whole(n: int) -> bool:
        found = [cell(cells[n], column) for column in columns]
        return all(map(is_value, found)) and any(re.search(r"\d", each) for each in found)

    whole = [is_whole(n) for n in used]
    if not any(whole):
        raise InputError(f"it has no rows of numbers; export the capture as {FORMATS}")
    runs = (at for at in range(len(used)) if all(whole[at : at + _STEADY]))
    at = next(runs, len(used) - 1 - whole[::-1].index(True))

    # Include any damaged rows just above, so that they are refused and not taken for a header.
    def is_row(above: int) -> bool:
        row = cells[used[above]]
        if len(columns) == 1:
            return whole[above] and (columns[0] == 0 or row[0] == cells[used[at]][0])
        first, *others = (cell(row, column) for column in columns)
        looks_numeric = is_value(first) or (
            bool(re.search(r"\b\d", first)) and all(map(is_value, others))
        )
        return bool(re.search(r"\d", first)) and looks_numeric

    while at > 0 and (is_row(at - 1) or (at > 1 and whole[at - 2] and is_row(at - 2))):
        at -= 1
    if (first := used[at]) > 0 and _COMMENT.match(lines[first - 1]):
        # The titles may be a comment, as NumPy writes them.
        titles = split(_COMMENT.sub("", lines[first - 1], 1), delimiter)
        has_units = any(time_unit(title) or volt_unit(title) for title in titles)
        if has_units and len(titles) == len(cells[first]) > 1:
            cells[first - 1] = titles
    return Grid(lines, cells, delimiter, first, columns)
