"""Finds the wiring, or the scanner's latency, that would make a wrong picture right."""

from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import Any

from pixelwire.gateware.common.tiling import Raster, Tiling
from pixelwire.gateware.matrix import CORNERS, WIRINGS, Matrix

Options = dict[str, Any]  # arguments of `Matrix`
Point = tuple[int, int]

_RASTER = {"wiring": WIRINGS, "serpentine": (False, True), "corner": CORNERS}
_PANEL_ORDER = {f"panel_{name}": values for name, values in _RASTER.items()}
_PANEL_ORDER["panel_turned"] = (False, True)
_PANEL_SIDES = (4, 8, 16, 32, 64)  # the sizes in which panels are sold
# There are so many tilings that, with fewer wrong points, one could fit by chance.
_FEWEST_POINTS_FOR_TILES = 8
_FEWEST_COLOURS_FOR_LAG = 3  # with two colours, it could be a bar that is one step behind
_MOST_LISTED = 3


def wiring_cause(
    matrix: Matrix, chains: Sequence[list[int]], wanted: list[list[int]], wrong: list[Point]
) -> str | None:
    """Returns the wiring with which the panel would show `wanted`, or None if there is none.

    `chains` has the colours that each chain shows. `wrong` lists the points that differ.
    """
    chains = [colours[:leds] for colours, leds in zip(chains, matrix.lengths, strict=True)]
    path = list(chain.from_iterable(chains))
    if sorted(path) != sorted(chain.from_iterable(wanted)):
        return None  # wiring only moves colours
    own, everywhere = (
        _options_of(matrix.tiling),
        [*product(range(matrix.width), range(len(wanted)))],
    )
    fits = []
    for options in _wirings(matrix, own, try_tiles=len(wrong) >= _FEWEST_POINTS_FOR_TILES):
        tiling = _tiling(matrix, options)
        # The wrong points come first, as they rule most wirings out at once.
        if all(path[tiling.index(x, y)] == wanted[y][x] for x, y in chain(wrong, everywhere)):
            fits.append({name: value for name, value in options.items() if value != own[name]})
    if not fits:
        return _swapped_chains(matrix, chains, wanted)
    least = min(map(_cost, fits))
    fewest = [changes for changes in fits if _cost(changes) == least][:_MOST_LISTED]
    told = [" and ".join(f"{name}={value!r}" for name, value in each.items()) for each in fewest]
    return (
        f"The picture would be right on a panel with {', or with '.join(told)}. Give the design "
        "and the test the wiring that the real panel has."
    )


def lag_cause(matrix: Matrix, chains: Sequence[list[int]], wanted: list[list[int]]) -> str | None:
    """Finds a picture in which each point has the colour of the one that was scanned before it."""
    order = [
        (n, led)
        for led in range(matrix.leds)
        for n, leds in enumerate(matrix.lengths)
        if led < leds
    ]
    shown = [chains[n][led] for n, led in order]
    meant = [wanted[y][x] for x, y in (matrix.point(*each) for each in order)]
    if shown[1:] != meant[:-1] or len(set(shown[1:])) < _FEWEST_COLOURS_FOR_LAG:
        return None
    return (
        "Each point has the colour of the point that was scanned before it. If the colours come "
        "from a memory or a register, raise the scanner's latency."
    )


def _cost(changes: Options) -> tuple[int, bool]:
    """Ranks a set of changes. Fewer changes are likelier, and so is keeping the panels' size."""
    return len(changes), changes.get("panel") is not None


def _options_of(tiling: Tiling) -> Options:
    """Returns the arguments of `Matrix` that give this tiling."""
    is_tiled = tiling.panels.shape != (1, 1)
    return {
        **{name: getattr(tiling.panel, name) for name in _RASTER},
        "panel": (tiling.panel.width, tiling.panel.height) if is_tiled else None,
        **{f"panel_{name}": getattr(tiling.panels, name) for name in _RASTER},
        "panel_turned": tiling.turned,
    }


def _wirings(matrix: Matrix, own: Options, *, try_tiles: bool) -> Iterator[Options]:
    """Yields every wiring to try, as arguments of `Matrix`. `own` is the present one."""
    sizes = [own["panel"], None]
    if try_tiles:
        widths, heights = (
            [side for side in (*_PANEL_SIDES, whole) if whole % side == 0]
            for whole in (matrix.width, matrix.height)
        )
        sizes += [
            size for size in product(widths, heights) if size != (matrix.width, matrix.height)
        ]
    for size in dict.fromkeys(sizes):
        free = _RASTER | (_PANEL_ORDER if size else {})
        for values in product(*free.values()):
            yield own | {"panel": size} | dict(zip(free, values, strict=True))


def _tiling(matrix: Matrix, options: Options) -> Tiling:
    width, height = options["panel"] or (matrix.width, matrix.height)
    panel = Raster(width, height, *(options[name] for name in _RASTER))
    order = (options[f"panel_{name}"] for name in _RASTER)
    panels = Raster(matrix.width // width, matrix.height // height, *order)
    return Tiling(panel, panels, options["panel_turned"])


def _swapped_chains(
    matrix: Matrix, chains: Sequence[list[int]], wanted: list[list[int]]
) -> str | None:
    meant = [
        [wanted[y][x] for x, y in (matrix.point(n, led) for led in range(leds))]
        for n, leds in enumerate(matrix.lengths)
    ]
    if sorted(meant) != sorted(chains):
        return None
    first = next(n for n, colours in enumerate(chains) if colours != meant[n])
    return (
        f"The chains are in another order: chain {first} shows what chain "
        f"{meant.index(chains[first])} should. Check the order of the pins."
    )
