"""Tables, plurals and times, as the reports and the commands print them."""

from collections.abc import Iterable, Sequence

from pixelwire.gateware.chips import Limit
from pixelwire.gateware.units import show_time


def table(rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def beside(ns: float, limit: Limit) -> str:
    """A time, with all its digits if it would otherwise look like one of the limit's ends."""
    ends = [end for end in (limit.min, limit.max) if end is not None]
    if any(show_time(end) == show_time(ns) and float(end) != ns for end in ends):
        return f"{ns:.12g} ns"
    return show_time(ns)
