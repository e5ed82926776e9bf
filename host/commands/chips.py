"""List the chip profiles."""

import argparse
from typing import Any

from pixelwire.gateware import CHIPS, Chip
from pixelwire.gateware.chips import LABELS
from pixelwire.utilities.wording import table

from .common import Result, limit_json

_LIMITS_IN_TABLE = ("t0h", "t1h", "t0l", "t1l", "period", "reset")
_UNITS = {"delay": "ns", "pwm": "hz", "colour_current": "ma", "idle_current": "ma"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Times are in nanoseconds unless marked."


def _chip_json(chip: Chip) -> dict[str, Any]:
    data = {key: getattr(chip, key) for key in ("name", "sheet", "order", "backup")}
    data |= {key: limit_json(getattr(chip, key)) for key in LABELS}
    for key, unit in _UNITS.items():
        data[f"{key}_{unit}"] = getattr(chip, key) and float(getattr(chip, key))
    return data | {"vih": chip.vih, "vil": chip.vil}


def rows() -> list[list[str]]:
    """Returns the table of chips, with its titles as the first row."""

    def short(limit: object) -> str:
        text = str(limit).replace("at least ", ">=").replace("over ", ">").replace("under ", "<")
        return text.replace("at most ", "<=").replace(" ns", "").replace(" and ", " ")

    return [["profile", *(LABELS[key] for key in _LIMITS_IN_TABLE), "order", "sheet"]] + [
        [
            chip.name,
            *(short(getattr(chip, key)) for key in _LIMITS_IN_TABLE),
            chip.order,
            chip.sheet,
        ]
        for chip in CHIPS.values()
    ]


def run(args: argparse.Namespace) -> Result:
    return Result({"chips": [_chip_json(chip) for chip in CHIPS.values()]}, table(rows()))
