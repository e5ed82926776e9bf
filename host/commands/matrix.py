"""The flags that describe a matrix, for `send` and for the pictures of `sim` and `virtual`."""

import argparse
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.matrix import CORNERS, WIRINGS, Matrix
from pixelwire.gateware.units import InputError, whole
from pixelwire.sim.picture import places

# From each chain's colours to rows of pixels.
View = Callable[[Sequence[NDArray[np.uint8]]], NDArray[np.uint8]]

_WIRING = ("wiring", "serpentine", "corner")
_KEYWORDS = (*_WIRING, "panel", *(f"panel_{name}" for name in (*_WIRING, "turned")))


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9]\d{0,5}) *[xX] *([1-9]\d{0,5})", text.strip())):
        raise argparse.ArgumentTypeError(f"{text!r} is no width and height; write it like 16x8")
    return int(found[1]), int(found[2])


def add_matrix(parser: argparse.ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("matrix", purpose).add_argument
    add("--width", type=int, metavar="N", help="LEDs in a row")
    add("--height", type=int, metavar="N", help="default: as many rows as there are LEDs for")
    add("--wiring", help=f"{' or '.join(WIRINGS)} (default: rows)")
    add("--serpentine", action="store_true", help="every other row or column runs backwards")
    add("--corner", help=f"where the data starts: {', '.join(CORNERS)} (default: top-left)")
    add("--panel", type=_size, metavar="WxH", help="it is tiled with panels of this size")
    add("--panel-wiring", metavar="WIRING", help="the same three, for the way from panel to panel")
    add("--panel-serpentine", action="store_true")
    add("--panel-corner", metavar="CORNER")
    add("--panel-turned", action="store_true", help="every other line of panels is upside down")


def matrix_from(
    args: argparse.Namespace, lengths: Sequence[int], wish: int | None = None
) -> Matrix:
    """The chains as one long strip. `wish` is a width to take if the flags give no size."""
    leds, width = sum(lengths), args.width
    if width is None and args.height is not None:
        width = leds // whole(args.height, "--height", 1, leds)
    if width is None:
        width = wish or (lengths[0] if len(set(lengths)) == 1 else leds)
    most_rows = leds // whole(width, "--width", 1, leds)
    height = most_rows if args.height is None else whole(args.height, "--height", 1, most_rows)
    if args.panel and (width % args.panel[0] or height % args.panel[1]):
        raise InputError(
            f"panels of {args.panel[0]} x {args.panel[1]} do not tile {width} x {height}; "
            "give the whole picture's --width and --height"
        )
    given = {name: value for name in _KEYWORDS if (value := getattr(args, name)) is not None}
    return Matrix(width=width, height=height, **given)


def matrix_view(args: argparse.Namespace, design: Design) -> View | None:
    """None unless a flag asks for a matrix."""
    flags = (getattr(args, name) for name in ("width", "height", *_KEYWORDS))
    if all(value is None or value is False for value in flags):
        return None
    where = places(matrix_from(args, [chain.leds for chain in design.chains]))

    def view(shown: Sequence[NDArray[np.uint8]]) -> NDArray[np.uint8]:
        strip = []
        for chain, colours in zip(design.chains, shown, strict=True):
            lit = colours[chain.skip :][:: -1 if chain.reverse else 1]
            strip.append(np.pad(lit, ((0, 0), (0, 4 - lit.shape[1]))))
        return np.concatenate(strip)[where]

    return view
