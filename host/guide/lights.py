"""Chooses the bytes on each output's wire, for a strip whose order is not yet known."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pixelwire.gateware.units import InputError

from ..controller import Controller

# Of 255. With one value lit on each of 16 outputs, that is 40 mA at 20 mA a colour.
_DIM = 32
_UNCHANGED = {"gamma": 1, "brightness": 1, "idle": "hold", "dither": False, "max_current_ma": None}


class Lights:
    """`config` is the board's, from its status. The board must pass pixels on unchanged."""

    def __init__(self, board: Controller, config: dict[str, Any]) -> None:
        self._board, self._chains = board, config["chains"]
        is_plain = (
            all(config.get(key) == value for key, value in _UNCHANGED.items())
            and set(config["white_balance"]) == {1}
            and not {"fanout", "supplies_ma"} & config.keys()
            and not any("W" in c["order"] or c["reverse"] or "skip" in c for c in self._chains)
        )
        if not is_plain:
            board_flag = f" --board {shlex.quote(config['board'])}" * (
                config["board"] != "icebreaker"
            )
            raise InputError(
                "this board has settings of its own, which would change what you see. Put the "
                f"default ones on it first: pixelwire build --flash{board_flag}"
            )
        self.pins: list[str] = [chain["pin"] for chain in self._chains]

    def wire_bytes(self, output: int) -> int:
        return int(3 * self._chains[output]["leds"])

    def show(self, lit: Mapping[int, Iterable[int]]) -> None:
        """Lights these bytes of these outputs' wires, counted from 0, and no others."""
        strip = []
        for output, chain in enumerate(self._chains):
            wire = np.zeros(self.wire_bytes(output), np.uint8)
            wire[list(lit.get(output, ()))] = _DIM
            strip.append(wire.reshape(-1, 3)[:, [chain["order"].index(name) for name in "RGB"]])
        self._board.show(np.concatenate(strip))
