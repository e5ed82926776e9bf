"""Chips as the command line and TOML files name or define them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pixelwire.gateware.chips import LABELS, Chip, Limit
from pixelwire.gateware.profiles import find_chip
from pixelwire.gateware.units import InputError, milliamps

from .tables import about, check_format, checked_table
from .toml_file import read_toml

CURRENTS = ("colour_current", "idle_current", "white_current")
_FIGURES = ("order", "delay", "pwm", *CURRENTS, "backup", "sheet")
_LEVELS = ("vih", "vil")
_LONGEST_LIST = 50  # of chips or input levels; every chain goes through its own lists again


def _check_length(value: object, key: str) -> None:
    if isinstance(value, list) and len(value) > _LONGEST_LIST:
        raise InputError(f"{key} lists {len(value)} values; use at most {_LONGEST_LIST}")


def _limit(name: str, value: object) -> Limit:
    if name == "reset" and not isinstance(value, dict):
        value = {"min": value}
    if not isinstance(value, dict):
        raise InputError(f'{name} is {value!r}; write {name} = {{ min = "200ns", max = "400ns" }}')
    with about(name):
        return Limit(**checked_table(value, ("min", "typ", "max", "open_min", "open_max")))


def _defined(value: dict[str, Any]) -> Chip:
    with about("[chip]"):
        fields = checked_table(value, ("name", *LABELS, *_FIGURES, *_LEVELS))
        if missing := [key for key in ("t0h", "t1h", "reset") if key not in fields]:
            raise InputError(f"{missing[0]} is missing; a chip needs t0h, t1h and reset")
        for key in _LEVELS:
            _check_length(fields.get(key), key)
        fields |= {key: _limit(key, fields[key]) for key in LABELS if key in fields}
        # `Chip` takes a bare number as milliamps; in a file, the unit must be written.
        fields |= {key: milliamps(fields[key], key) for key in CURRENTS if key in fields}
        return Chip(**{"name": "custom", **fields})


def with_figures(chip: Chip, table: dict[str, Any]) -> Chip:
    """With any currents that `table` gives."""
    figures: dict[str, Any] = {key: milliamps(table[key], key) for key in CURRENTS if key in table}
    return replace(chip, **figures) if figures else chip


def parts_from_toml(value: object) -> list[Chip]:
    """A name, a table of limits, or a list of either to meet at once."""
    _check_length(value, "chip")
    parts: list[Any] = value if isinstance(value, list) else [value]
    return [_defined(part) if isinstance(part, dict) else find_chip(part) for part in parts]


def _from_file(path: Path) -> list[Chip]:
    document = {key.lower(): value for key, value in read_toml(path).items()}
    with about(str(path)):
        check_format(document)
        if "chip" not in document:
            raise InputError("there is no chip in it; put the limits under a [chip] line")
        parts = parts_from_toml(document["chip"])
        find_chip(parts)  # so that a clash is blamed on this file
        return parts


def parts_from_arguments(names: Iterable[str] | None) -> list[Chip]:
    """Each is a profile's name, or a .toml file with a `chip`."""
    parts = []
    for name in names or ["universal"]:
        parts += _from_file(Path(name)) if name.lower().endswith(".toml") else [find_chip(name)]
    return parts


def chip_from_arguments(names: Iterable[str] | None) -> Chip:
    return find_chip(parts_from_arguments(names))
