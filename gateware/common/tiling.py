"""The arithmetic of a matrix's wiring. It runs on Python's numbers, and on Amaranth's signals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Chooses between two values. Gateware passes `Mux` in place of `_pick`.
Pick = Callable[[Any, Any, Any], Any]


def _pick(condition: int, if_true: int, if_false: int) -> int:
    return if_true if condition else if_false


@dataclass(frozen=True)
class Raster:
    """A grid of LEDs, or of panels, that the data runs through line by line.

    A line is one of the grid's rows or one of its columns, as `wiring` says.
    """

    width: int
    height: int
    wiring: str
    serpentine: bool
    corner: str

    @property
    def shape(self) -> tuple[int, int]:
        """The length of a line, and the number of lines."""
        return self._swapped(self.width, self.height)

    def point(self, along: Any, line: Any, pick: Pick = _pick) -> tuple[Any, Any]:
        """Returns the (x, y) that is `along` steps into the line numbered `line`."""
        return self._mirrored(*self._swapped(self._snaked(along, line, pick), line))

    def locate(self, x: int, y: int) -> tuple[int, int]:
        """Returns the (along, line) of a point. This is the inverse of `point`.

        It takes the three steps of `point` in reverse order, because each step is its own inverse.
        """
        along, line = self._swapped(*self._mirrored(x, y))
        return self._snaked(along, line, _pick), line

    def _snaked(self, along: Any, line: Any, pick: Pick) -> Any:
        return pick(line & 1, self.shape[0] - 1 - along, along) if self.serpentine else along

    def _swapped(self, a: Any, b: Any) -> tuple[Any, Any]:
        return (a, b) if self.wiring == "rows" else (b, a)

    def _mirrored(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (
            self.width - 1 - x if "right" in self.corner else x,
            self.height - 1 - y if "bottom" in self.corner else y,
        )


@dataclass(frozen=True)
class Tiling:
    """A picture made of equal panels. `panel` is one panel's grid of LEDs, and `panels` their grid.

    With `turned`, the panels in every other line are upside down.

    An LED's `index` counts along the data's whole path, from 0. It is written with four digits,
    lowest first: the step along a line of LEDs, that line's number in its panel, the step along a
    line of panels, and that line's number.
    """

    panel: Raster
    panels: Raster
    turned: bool

    @property
    def radices(self) -> tuple[int, ...]:
        """How many values each of the four digits has."""
        return (*self.panel.shape, *self.panels.shape)

    def digits(self, index: int) -> list[int]:
        digits = []
        for radix in self.radices:
            index, digit = divmod(index, radix)
            digits.append(digit)
        return digits

    def split_point(self, digits: list[Any], pick: Pick = _pick) -> tuple[Any, Any]:
        """Returns an LED's (x, y) in its panel, and that panel's (x, y) among the panels."""
        along, line, panel_along, panel_line = digits
        in_panel = self._upright(*self.panel.point(along, line, pick), panel_line, pick)
        return in_panel, self.panels.point(panel_along, panel_line, pick)

    def point(self, index: int) -> tuple[int, int]:
        """Returns an LED's (x, y) in the whole picture."""
        (x, y), (across, down) = self.split_point(self.digits(index))
        return across * self.panel.width + x, down * self.panel.height + y

    def index(self, x: int, y: int) -> int:
        """Returns the index of the LED at (x, y). This is the inverse of `point`."""
        (across, x), (down, y) = divmod(x, self.panel.width), divmod(y, self.panel.height)
        panel_along, panel_line = self.panels.locate(across, down)
        along, line = self.panel.locate(*self._upright(x, y, panel_line, _pick))
        digits, index = (along, line, panel_along, panel_line), 0
        for digit, radix in zip(digits[::-1], self.radices[::-1], strict=True):
            index = index * radix + digit
        return index

    def _upright(self, x: Any, y: Any, panel_line: Any, pick: Pick) -> tuple[Any, Any]:
        if not self.turned:
            return x, y
        return (
            pick(panel_line & 1, self.panel.width - 1 - x, x),
            pick(panel_line & 1, self.panel.height - 1 - y, y),
        )
