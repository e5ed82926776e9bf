"""Where each LED of a matrix is in its picture."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from numbers import Integral
from typing import Any

from .units import InputError, choice, flag, whole

WIRINGS = ("rows", "columns")
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_MOST_LEDS = 1 << 20

# The same arithmetic runs on numbers and in gateware, which gives `Mux` in place of `_pick`.
Pick = Callable[[Any, Any, Any], Any]


def _pick(condition: int, if_true: int, if_false: int) -> int:
    return if_true if condition else if_false


@dataclass(frozen=True)
class Path:
    """A way through a grid, line by line. A line is a row or a column."""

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
        return self._mirrored(*self._swapped(self._returned(along, line, pick), line))

    def place(self, x: int, y: int) -> tuple[int, int]:
        """Undoes `point`. Each of its three steps is its own inverse."""
        along, line = self._swapped(*self._mirrored(x, y))
        return self._returned(along, line, _pick), line

    def _returned(self, along: Any, line: Any, pick: Pick) -> Any:
        return pick(line & 1, self.shape[0] - 1 - along, along) if self.serpentine else along

    def _swapped(self, a: Any, b: Any) -> tuple[Any, Any]:
        return (a, b) if self.wiring == "rows" else (b, a)

    def _mirrored(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (
            self.width - 1 - x if "right" in self.corner else x,
            self.height - 1 - y if "bottom" in self.corner else y,
        )


class Matrix:
    """A picture of `width` x `height` LEDs, with (0, 0) at its top left.

    The data starts at `corner`, and runs along "rows" or "columns" as `wiring` says. With
    `serpentine`, every other one runs back.

    With `panel`, a (width, height), the picture is tiled with panels that are each wired so. The
    data passes from panel to panel by `panel_wiring`, `panel_serpentine` and `panel_corner`. With
    `panel_turned`, the panels in every other line of them are upside down.

    That one path is cut into `chains`: a number of equal parts, or a list of their lengths.

    Attributes:
        width, height: as given.
        chains: how many there are.
        lengths: the LEDs on each.
        leds: the LEDs on the longest.
    """

    def __init__(
        self,
        *,
        width: int,
        height: int,
        wiring: str = "rows",
        serpentine: bool = False,
        corner: str = "top-left",
        panel: Sequence[int] | None = None,
        panel_wiring: str = "rows",
        panel_serpentine: bool = False,
        panel_corner: str = "top-left",
        panel_turned: bool = False,
        chains: int | Sequence[int] = 1,
    ) -> None:
        self.width = whole(width, "width", 1, _MOST_LEDS)
        self.height = whole(height, "height", 1, _MOST_LEDS // width)
        size = (width, height) if panel is None else self._checked_panel(panel)
        self._leds = Path(
            *size,
            choice(wiring, "wiring", WIRINGS),
            flag(serpentine, "serpentine"),
            choice(corner, "corner", CORNERS),
        )
        self._panels = Path(
            width // size[0],
            height // size[1],
            choice(panel_wiring, "panel_wiring", WIRINGS),
            flag(panel_serpentine, "panel_serpentine"),
            choice(panel_corner, "panel_corner", CORNERS),
        )
        self._turned = flag(panel_turned, "panel_turned")
        tiling = (self._panels.wiring, panel_serpentine, self._panels.corner, panel_turned)
        if panel is None and tiling != ("rows", False, "top-left", False):
            raise InputError("the order of panels is given, but not their size; give panel too")
        # A place on the path is a number with these four digits, the lowest first.
        self._radices = (*self._leds.shape, *self._panels.shape)

        self.lengths = self._cut(chains)
        self.chains, self.leds = len(self.lengths), max(self.lengths)
        self._starts = [0, *accumulate(self.lengths[:-1])]

    def point(self, chain: int, led: int) -> tuple[int, int]:
        """The (x, y) of an LED."""
        chain = whole(_plain(chain), "chain", 0, self.chains - 1)
        led = whole(_plain(led), "led", 0, self.lengths[chain] - 1)
        along, line, panel, panel_line = self._digits(self._starts[chain] + led)
        x, y = self._upright(*self._leds.point(along, line), panel_line)
        across, down = self._panels.point(panel, panel_line)
        return across * self._leds.width + x, down * self._leds.height + y

    def locate(self, x: int, y: int) -> tuple[int, int]:
        """The (chain, LED) at a point."""
        across, x = divmod(whole(_plain(x), "x", 0, self.width - 1), self._leds.width)
        down, y = divmod(whole(_plain(y), "y", 0, self.height - 1), self._leds.height)
        panel_place = self._panels.place(across, down)
        digits = (*self._leds.place(*self._upright(x, y, panel_place[1])), *panel_place)
        place = 0
        for digit, radix in zip(digits[::-1], self._radices[::-1], strict=True):
            place = place * radix + digit
        chain = bisect_right(self._starts, place) - 1
        return chain, place - self._starts[chain]

    def picture(self, chains: Any) -> list[list[Any]]:
        """Rows of colours, from a virtual `Strip`, or a list of colours, for each chain."""
        chains = [chains] if hasattr(chains, "colours") else chains
        colours = [getattr(chain, "colours", chain) for chain in chains]
        found = [len(each) if hasattr(each, "__len__") else 0 for each in colours]
        if len(found) != self.chains or any(map(int.__lt__, found, self.lengths)):
            raise InputError(
                f"give a strip or a list of colours for each of the {self.chains} chains, with at "
                f"least {_listed(self.lengths)} LEDs; these have {_listed(found) or 'none'}"
            )
        rows = ([self.locate(x, y) for x in range(self.width)] for y in range(self.height))
        return [[colours[chain][led] for chain, led in row] for row in rows]

    def _digits(self, place: int) -> list[int]:
        digits = []
        for radix in self._radices:
            place, digit = divmod(place, radix)
            digits.append(digit)
        return digits

    def _upright(self, x: Any, y: Any, panel_line: Any, pick: Pick = _pick) -> tuple[Any, Any]:
        if not self._turned:
            return x, y
        return (
            pick(panel_line & 1, self._leds.width - 1 - x, x),
            pick(panel_line & 1, self._leds.height - 1 - y, y),
        )

    def _checked_panel(self, panel: Sequence[int]) -> tuple[int, int]:
        if not isinstance(panel, tuple | list) or len(panel) != 2:
            raise InputError(f"panel is {panel!r}; give one panel's width and height, like (8, 8)")
        width = whole(panel[0], "the panel's width", 1, self.width)
        height = whole(panel[1], "the panel's height", 1, self.height)
        if self.width % width or self.height % height:
            raise InputError(
                f"panels of {width} x {height} do not tile {self.width} x {self.height}; "
                "width and height are those of the whole picture"
            )
        return width, height

    def _cut(self, chains: int | Sequence[int]) -> tuple[int, ...]:
        total = self.width * self.height
        if isinstance(chains, tuple | list):
            whole(len(chains), "the number of chains", 1, 256)
            lengths = tuple(whole(n, "a chain's length", 1, total) for n in chains)
            if sum(lengths) != total:
                raise InputError(
                    f"the chains have {sum(lengths)} LEDs, and the matrix {total}; make them agree"
                )
            return lengths
        count = whole(chains, "chains", 1, min(total, 256))
        if total % count:
            line = self._radices[0] if total >= count * self._radices[0] else 1
            each, extra = divmod(total // line, count)
            example = [line * (each + (n < extra)) for n in range(count)]
            raise InputError(
                f"{total} LEDs do not make {count} equal chains; give their lengths, like "
                f"chains=[{_listed(example)}]"
            )
        return (total // count,) * count


def _plain(number: int) -> int:
    """NumPy's whole numbers are no `int`s."""
    return int(number) if isinstance(number, Integral) and not isinstance(number, bool) else number


def _listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + ", ..." * (len(numbers) > 8)
