"""Reads the settings that stand above or beside a CSV's samples, as pairs of name and value."""

import re
from collections.abc import Iterator

from ...waveform import SECOND
from ..channels import stated_resolution
from .cells import DIGITS, number, plain, quantity, time_unit, volt_unit
from .grid import Grid, cell

_STEP = (
    r".*(interval|increment|sampl\w* (period|time)|time ?step)"
    r"|[tx] ?incr?|d[tx]|delta ?[tx]|(h|horizontal|time) ?resolution"
)
_RATE = r".*(sampl\w* ?(rate|freq\w*)|abtastrate)|rate|fs"
_START = r"start( time)?|[tx]0|x ?(zero|origin|start)"
_NAMES = r"(trace|channel|signal) ?names?\W*"
_PER_SECOND = re.compile(rf"({DIGITS}) ?([kmg]?)(hz|sa?/s|sps)?$")
_NOTE_LINES = 40  # settings may stand beside this many rows of samples


class Preamble:
    def __init__(self, grid: Grid) -> None:
        self.text = "\n".join(grid.lines[: grid.first])
        self._pairs = [(plain(name), value) for name, value in _pairs(grid) if name and value]
        self._rows = [[each for each in row if each] for row in grid.cells[: grid.first]]

    def _values(self, names: str) -> Iterator[tuple[str, str]]:
        """Yields (name, value) for each setting whose name matches the pattern `names`.

        The name may include a unit. A channel's name before the value, as in "CH1:", is removed.
        """
        for name, value in self._pairs:
            if re.fullmatch(rf"\W*(?:{names})(?: ?[\[(].*[\])])?\W*", name):
                yield name.strip(" :="), value.rpartition(":")[2]

    def _time(self, names: str) -> float | None:
        for name, value in self._values(names):
            if (found := quantity(value)) and found[1] != "v":
                time = found[0] * (SECOND if found[1] else time_unit(name) or SECOND)
                if abs(time) < 1e18:
                    return time
        return None

    def step(self) -> int | None:
        """Returns the time between samples in femtoseconds, if the settings state it."""
        steps = [self._time(_STEP)]
        for name, value in self._values(_RATE):
            if found := _PER_SECOND.match(plain(value)):
                named = re.search(r"[\[(]([kmg]?)", name)
                prefix = found[2] or (named[1] if named and not found[3] else "")
                hertz = number(found[1]) * 1000 ** " kmg".index(prefix or " ")
                steps.append(SECOND / hertz if hertz else None)
        usable = (round(step) for step in steps if step and 1 <= step <= SECOND)
        return stated_resolution(self.text) or next(usable, None)

    def start(self) -> float:
        return self._time(_START) or 0

    def time_unit(self) -> int | None:
        units = (time_unit(value) for _, value in self._values("(horizontal|h|x|time) ?units?"))
        return next(filter(None, units), None)

    def volt_unit(self) -> float | None:
        units = (volt_unit(value) for _, value in self._values("(vertical|v|y) ?units?"))
        return next(filter(None, units), None)

    def trace_names(self) -> list[str]:
        """Returns the channels' names from a row like "Trace name, CH1, CH2"."""
        named = (row[1:] for row in self._rows if row and re.fullmatch(_NAMES, plain(row[0])))
        return next(named, [])

    def channel_names(self) -> list[str]:
        """Returns the channels that the settings list, for files whose columns have no names."""
        listed = re.search(r"(?:channels \(\d+/\d+\):|^\W?source\W)(.*)", self.text, re.I | re.M)
        if listed:
            return [name for part in re.split(r"[,;\t|]", listed[1]) if (name := part.strip(' "'))]
        return [value for _, value in self._values("source|channel")][:1]


def _pairs(grid: Grid) -> Iterator[tuple[str, str]]:
    """Yields every possible (name, value): in one cell, side by side, or one above the other."""
    rows = grid.cells[: grid.first]
    for row in grid.cells[grid.first :][:_NOTE_LINES]:
        rows.append(["" if n in grid.columns else each for n, each in enumerate(row)])
    rows += [[line] for line in grid.lines[: grid.first]]  # for comments, and for other delimiters
    for row, below in zip(rows, [*rows[1:], []], strict=True):
        for n, name in enumerate(row):
            if inline := re.fullmatch(r"(.*?)[:=,;\t]+(.*)", name):
                yield inline[1], inline[2].strip()
            yield name, cell(row, n + 1)
            yield name, cell(below, n)
