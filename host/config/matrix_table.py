"""Reads the `[matrix]` table. It has the same keys as `Matrix` and the commands' matrix flags."""

import re
from typing import Any

from pixelwire.gateware.matrix import Matrix
from pixelwire.gateware.units import InputError, whole

from .tables import about, checked_table

_WIRING = ("wiring", "serpentine", "corner")
KEYS = ("width", "height", *_WIRING, "panel", *(f"panel_{name}" for name in (*_WIRING, "turned")))


def panel_size(text: str) -> list[int]:
    """Parses a size like "16x8" into its width and height."""
    if not (found := re.fullmatch(r"([1-9]\d{0,5}) *[xX] *([1-9]\d{0,5})", text.strip())):
        raise InputError(f"{text!r} is not a width and height; write it like 16x8")
    return [int(found[1]), int(found[2])]


def sized(keys: dict[str, Any], total_leds: int, prefix: str = "") -> dict[str, Any]:
    """Returns `keys` with both `width` and `height`. A missing one is as large as the LEDs allow.

    `prefix` goes before those two names in errors. It is "--" if they came from flags.
    """
    if "width" not in keys:
        keys = keys | {
            "width": total_leds // whole(keys["height"], f"{prefix}height", 1, total_leds)
        }
    most_rows = total_leds // whole(keys["width"], f"{prefix}width", 1, total_leds)
    height = keys.get("height", most_rows)
    if isinstance(height, int) and height > most_rows:
        raise InputError(
            f"{keys['width']} x {height} is more than the {total_leds} LEDs that there are; "
            f"use a {prefix}height of at most {most_rows}"
        )
    return keys | {"height": whole(height, f"{prefix}height", 1, most_rows)}


def matrix_table(value: object, total_leds: int) -> dict[str, Any] | None:
    """Checks the table, and returns it as arguments for `Matrix`, or None if there is no table.

    The matrix starts at the sender's first pixel, and need not use all the LEDs.
    """
    if value is None:
        return None
    if not isinstance(value, dict):
        raise InputError("matrix must be one table; start it with [matrix], one bracket")
    with about("matrix"):
        keys = checked_table(value, KEYS)
        if "width" not in keys and "height" not in keys:
            raise InputError("its size is missing; add a line like width = 32")
        if isinstance(keys.get("panel"), str):
            keys["panel"] = panel_size(keys["panel"])
        keys = sized(keys, total_leds)
        Matrix(**keys)
    return keys
