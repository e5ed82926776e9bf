"""The flags that describe a matrix, for `send`, `verilog`, `sim` and `virtual`."""

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.matrix import CORNERS, WIRINGS, Matrix
from pixelwire.gateware.pixels import MOST_CHAINS
from pixelwire.gateware.units import InputError, whole
from pixelwire.sim.drawing.strips import led_numbers

from ..config.matrix_table import KEYS, panel_size, sized
from ..config.settings import Config
from .common import say

# From each chain's colours to rows of pixels.
View = Callable[[Sequence[NDArray[np.uint8]]], NDArray[np.uint8]]

Size = tuple[int, int]


def _size(text: str) -> list[int]:
    try:
        return panel_size(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_matrix(parser: argparse.ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("matrix", purpose).add_argument
    add("--width", type=int, metavar="N", help="LEDs in a row")
    add("--height", type=int, metavar="N", help="default: as many rows as there are LEDs for")
    add("--wiring", help=f"{' or '.join(WIRINGS)} (default: rows)")
    add("--columns", action="store_true", help="short for --wiring columns")
    add("--serpentine", action="store_true", help="every other row or column runs backwards")
    add("--corner", help=f"where the data starts: {', '.join(CORNERS)} (default: top-left)")
    add("--panel", type=_size, metavar="WxH", help="it is tiled with panels of this size")
    add("--panel-wiring", metavar="WIRING", help="the same three, for the way from panel to panel")
    add("--panel-serpentine", action="store_true")
    add("--panel-corner", metavar="CORNER")
    add("--panel-turned", action="store_true", help="every other line of panels is upside down")


def matrix_flags(args: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as keywords of `Matrix`."""
    flags = {
        key: value
        for key in KEYS
        if (value := getattr(args, key)) is not None and value is not False
    }
    if args.columns and flags.setdefault("wiring", "columns").lower() != "columns":
        raise InputError("--columns and --wiring disagree; give one of them")
    return flags


def _stated(args: argparse.Namespace, built: dict[str, Any] | None) -> dict[str, Any]:
    """The flags, over the configuration's matrix."""
    flags = matrix_flags(args)
    replaced = ("width", "height") if "width" in flags or "height" in flags else ()
    return {key: value for key, value in (built or {}).items() if key not in replaced} | flags


def _doubt_lone_side(side: str, keys: dict[str, Any], built: dict[str, Any]) -> None:
    """The other side follows from the number of LEDs, so one flag gives the matrix a new shape."""
    stated = f"--{side} is {keys[side]}, but the matrix is {built['width']} x {built['height']}"
    if keys[side] > built[side]:
        raise InputError(f"{stated}; drop the flag, or give both --width and --height")
    if 0 < keys[side] < built[side]:
        say(f"Warning: {stated}, and is taken to have another shape; give both sides to choose it.")


def _usual_width(lengths: Sequence[int], image: Size | None) -> int:
    total_leds = sum(lengths)
    if image and image[0] * image[1] == total_leds:
        return image[0]
    if len(lengths) > 1 and len(set(lengths)) == 1:
        return lengths[0]
    if image and image[1] > 1 and total_leds > 1:
        raise InputError(
            f"the image is {image[0]} x {image[1]}, and the {total_leds} LEDs have no shape; give "
            f"--width (--width {total_leds} for one row), or build with a [matrix] table"
        )
    return total_leds


def matrix_from(
    args: argparse.Namespace,
    lengths: Sequence[int],
    built: dict[str, Any] | None,
    image: Size | None = None,
) -> Matrix:
    """The chains as one long strip. `built` is the configuration's matrix, if it has one."""
    keys = _stated(args, built)
    if built and len(lone := keys.keys() & {"width", "height"}) == 1:
        _doubt_lone_side(lone.pop(), keys, built)
    if "width" not in keys and "height" not in keys:
        keys["width"] = _usual_width(lengths, image)
    keys = sized(keys, sum(lengths), prefix="--")
    width, height, panel = keys["width"], keys["height"], keys.get("panel")
    if panel and (width % panel[0] or height % panel[1]):
        raise InputError(
            f"panels of {panel[0]} x {panel[1]} do not tile {width} x {height}; "
            "give the whole picture's --width and --height"
        )
    return Matrix(**keys)


def matrix_on_chains(args: argparse.Namespace, chains: int | list[int], leds: int | None) -> Matrix:
    """A matrix that has all the LEDs. `chains` is their number, or their lengths."""
    keys = matrix_flags(args)
    if leds is not None:
        if isinstance(chains, list):
            raise InputError("--chains gives the lengths already; drop --leds")
        chains = [whole(leds, "--leds", 1, 1 << 20)] * whole(chains, "--chains", 1, MOST_CHAINS)
    missing = {"width", "height"} - keys.keys()
    if len(missing) == 1 and isinstance(chains, list):
        keys = sized(keys, sum(chains), prefix="--")
        if spare := sum(chains) - keys["width"] * keys["height"]:
            raise InputError(
                f"the chains have {sum(chains)} LEDs, which is {spare} more than a matrix of "
                f"{keys['width']} x {keys['height']}; make them fill whole rows and columns"
            )
    elif missing:
        raise InputError("the matrix's size is unknown; give --width, and --height or --leds")
    try:
        return Matrix(**keys, chains=chains)
    except InputError as error:  # its example of lengths is in Python
        example = re.compile(r"chains=\[(.*)\]")
        message = example.sub(lambda found: f"--chains {found[1].replace(' ', '')}", str(error))
        raise InputError(message) from None


def matrix_view(args: argparse.Namespace, config: Config) -> View | None:
    """None unless a flag or the configuration describes a matrix."""
    if not _stated(args, config.matrix):
        return None
    design = config.design
    where = led_numbers(matrix_from(args, [chain.leds for chain in design.chains], config.matrix))

    def view(shown: Sequence[NDArray[np.uint8]]) -> NDArray[np.uint8]:
        strip = []
        for chain, colours in zip(design.chains, shown, strict=True):
            lit = colours[chain.skip :][:: -1 if chain.reverse else 1]
            strip.append(np.pad(lit, ((0, 0), (0, 4 - lit.shape[1]))))
        return np.concatenate(strip)[where]

    return view
