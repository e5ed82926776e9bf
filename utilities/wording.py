"""Formats tables, plurals and times for reports and commands."""

from collections.abc import Iterable, Sequence

from pixelwire.gateware.chips import Limit
from pixelwire.gateware.units import show_time


def table(rows: Iterable[Sequence[object]]) -> str:
    """Returns `rows` as lines of text, with the columns aligned."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def counted(count: int, thing: str) -> str:
    """Returns a count with its noun, like "1 LED" or "2 LEDs"."""
    return f"{count} {thing}{'s' * (count != 1)}"


def beside(ns: float, limit: Limit) -> str:
    """Formats a time that is printed beside its `limit`.

    If rounding would make the time look equal to the minimum or the maximum, it gets all its
    digits.
    """
    ends = [end for end in (limit.min, limit.max) if end is not None]
    if any(show_time(end) == show_time(ns) and float(end) != ns for end in ends):
        return f"{ns:.12g} ns"
    return show_time(ns)
