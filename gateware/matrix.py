"""Maps each LED of a matrix to its point in the picture."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from numbers import Integral
from typing import Any

from .common.tiling import Raster, Tiling
from .pixels import MOST_CHAINS
from .units import InputError, choice, flag, whole

WIRINGS = ("rows", "columns")
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_MOST_POINTS = 1 << 20


class UnequalChains(InputError):
    """A matrix cannot be cut into this many equal chains. `lengths` is a cut that would work."""

    def __init__(self, lengths: list[int]) -> None:
        super().__init__(lengths)
        self.lengths = lengths

    def __str__(self) -> str:
        return self.message(f"chains=[{_listed(self.lengths)}]")

    def message(self, example: str) -> str:
        """Returns the message. `example` shows `lengths` in the form that the user must write."""
        return (
            f"{sum(self.lengths)} LEDs do not make {len(self.lengths)} equal chains; give their "
            f"lengths, like {example}"
        )


class Matrix:
    """A picture of `width` x `height` LEDs, with (0, 0) at its top left.

    The data starts at `corner`, and runs along "rows" or "columns" as `wiring` says. With
    `serpentine`, every other row or column runs backwards.

    With `panel`, a (width, height), the picture is tiled with panels, each wired that way.
    The data passes from panel to panel by `panel_wiring`, `panel_serpentine` and `panel_corner`.
    With `panel_turned`, the panels in every other row or column of panels are upside down.

    The data's whole path is cut into `chains`: a number of equal parts, or a list of their lengths.

    Attributes:
        width, height: as given.
        chains: the number of chains.
        lengths: the number of LEDs on each chain.
        leds: the number of LEDs on the longest chain.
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
        self.width = whole(width, "width", 1, _MOST_POINTS)
        self.height = whole(height, "height", 1, _MOST_POINTS // width)
        size = (width, height) if panel is None else self._checked_panel(panel)
        in_panel = Raster(
            *size,
            choice(wiring, "wiring", WIRINGS),
            flag(serpentine, "serpentine"),
            choice(corner, "corner", CORNERS),
        )
        panels = Raster(
            width // size[0],
            height // size[1],
            choice(panel_wiring, "panel_wiring", WIRINGS),
            flag(panel_serpentine, "panel_serpentine"),
            choice(panel_corner, "panel_corner", CORNERS),
        )
        self.tiling = Tiling(in_panel, panels, flag(panel_turned, "panel_turned"))
        panel_order = (panels.wiring, panel_serpentine, panels.corner, panel_turned)
        if panel is None and panel_order != ("rows", False, "top-left", False):
            raise InputError(
                "the order of panels is given, but not their size; give panel too, or on the "
                "command line --panel"
            )

        self.lengths = self._cut(chains)
        self.chains, self.leds = len(self.lengths), max(self.lengths)
        self._starts = [0, *accumulate(self.lengths[:-1])]

    def point(self, chain: int, led: int) -> tuple[int, int]:
        """Returns the (x, y) of an LED."""
        chain = whole(_plain(chain), "chain", 0, self.chains - 1)
        led = whole(_plain(led), "led", 0, self.lengths[chain] - 1)
        return self.tiling.point(self._starts[chain] + led)

    def locate(self, x: int, y: int) -> tuple[int, int]:
        """Returns the (chain, LED) at a point."""
        x, y = whole(_plain(x), "x", 0, self.width - 1), whole(_plain(y), "y", 0, self.height - 1)
        index = self.tiling.index(x, y)
        chain = bisect_right(self._starts, index) - 1
        return chain, index - self._starts[chain]

    def picture(self, chains: Any) -> list[list[Any]]:
        """Returns the picture that the chains show, as rows of colours.

        `chains` lists a `Strip`, or a list of colours, for each chain.
        """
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
        total_leds = self.width * self.height
        if isinstance(chains, tuple | list):
            whole(len(chains), "the number of chains", 1, MOST_CHAINS)
            lengths = tuple(whole(n, "a chain's length", 1, _MOST_POINTS) for n in chains)
            if sum(lengths) != total_leds:
                raise InputError(
                    f"the chains have {sum(lengths)} LEDs, and the matrix {total_leds}; "
                    "make them agree"
                )
            return lengths
        count = whole(chains, "chains", 1, min(total_leds, MOST_CHAINS))
        if total_leds % count:
            # Suggest cuts at the ends of lines, if there is a line for each chain.
            line = self.tiling.panel.shape[0]
            line = line if total_leds >= count * line else 1
            each, extra = divmod(total_leds // line, count)
            raise UnequalChains([line * (each + (n < extra)) for n in range(count)])
        return (total_leds // count,) * count


def _plain(number: int) -> int:
    """Turns a NumPy integer, which `whole` would refuse, into an `int`."""
    return int(number) if isinstance(number, Integral) and not isinstance(number, bool) else number


def _listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + ", ..." * (len(numbers) > 8)
