"""The configuration file."""

import json
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pixelwire.gateware.chips import Chip
from pixelwire.gateware.controller.chains import Chain
from pixelwire.gateware.controller.design import MOST_CHAINS, Design
from pixelwire.gateware.pixels import colour_order
from pixelwire.gateware.units import (
    InputError,
    choice,
    flag,
    hertz,
    milliamps,
    nanoseconds,
    number,
    whole,
)

from ..boards import BOARDS, Board
from ..files import read_toml
from ..sending.protocols import status_text
from .chip_file import CURRENTS, chip_from_toml
from .tables import about, check_format, table

_KEYS = (
    *("format", "board", "chip", "chain", "baud", "spi", "idle", "idle_after"),
    *("gamma", "brightness", "white_balance", "dither", "extract_white", "max_current", *CURRENTS),
)
_CHAIN_KEYS = ("leds", "pin", "order", "reverse")
SPI_PINS = ("clock", "data", "select")
_MOST_LEDS = 65535


@dataclass(frozen=True)
class Config:
    """A design on a board. `pins` are header pins, and so are the values of an `spi` table."""

    board_name: str
    design: Design
    pins: tuple[str, ...]
    spi: str | dict[str, str] | None

    @property
    def board(self) -> Board:
        return BOARDS[self.board_name]

    def summary(self) -> dict[str, Any]:
        """The settings, as the build reports them and the board tells them."""
        d = self.design
        return {
            "board": self.board_name,
            "chip": d.chip.name,
            "baud": d.baud or "auto",
            "spi": self.spi,
            "idle": d.idle,
            "gamma": d.gamma,
            "brightness": d.brightness,
            "white_balance": list(d.white_balance),
            "dither": d.dither,
            "extract_white": d.extract_white,
            "max_current_ma": d.max_current and float(d.max_current),
            "leds": d.leds,
            "chains": [
                {"leds": chain.leds, "pin": pin, "order": chain.order, "reverse": chain.reverse}
                for chain, pin in zip(d.chains, self.pins, strict=True)
            ],
        }

    def description(self) -> bytes:
        return status_text(
            zlib.compress(json.dumps(self.summary(), separators=(",", ":")).encode())
        )


def load(
    path: Path | None = None,
    *,
    board: str | None = None,
    chip: Chip | None = None,
    chains: int | None = None,
    leds: int | None = None,
) -> Config:
    """Reads `path`, if given. The other arguments come from flags, and override it."""
    if path is None:
        return from_settings({}, board=board, chip=chip, chains=chains, leds=leds)
    document = read_toml(path)
    with about(str(path)):
        return from_settings(document, board=board, chip=chip, chains=chains, leds=leds)


def from_settings(
    document: dict[str, Any],
    *,
    board: str | None = None,
    chip: Chip | None = None,
    chains: int | None = None,
    leds: int | None = None,
) -> Config:
    check_format(document)
    given = table(document, _KEYS)
    name = choice(board or given.get("board", "icebreaker"), "board", BOARDS)
    part = chip or chip_from_toml(given.get("chip", "universal"))
    currents: dict[str, Any] = {k: milliamps(given[k], k) for k in CURRENTS if k in given}
    part = replace(part, **currents)
    entries = _chain_tables(given.get("chain"), BOARDS[name], chains, leds)
    spi = _spi(given.get("spi"), name)
    strips = []
    for n, entry in enumerate(entries):
        with about(f"chain {n}"):
            strips.append(_chain(entry, part))
    design = Design(
        chip=part,
        chains=tuple(strips),
        block_rams=BOARDS[name].block_rams,
        spi=spi is not None,
        **_options(given),
    )
    return Config(name, design, _assign_pins(entries, spi, name), spi)


def _chain_tables(
    value: object, board: Board, chains: int | None, leds: int | None
) -> list[dict[str, Any]]:
    if chains is not None:
        whole(chains, "--chains", 1, MOST_CHAINS)
    if leds is not None:
        whole(leds, "--leds", 1, _MOST_LEDS)
    if value is None:
        count = chains or board.chains
        return [{"leds": leds or min(board.leds, board.most_leds // count)}] * count
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise InputError("chain must be a list of tables; start each with [[chain]], two brackets")
    if chains not in (None, len(value)):
        raise InputError(f"--chains is {chains}, but the file lists {len(value)}; drop the flag")
    entries = []
    for n, entry in enumerate(value):
        with about(f"chain {n}"):
            if misplaced := [key for key in entry if key.lower() in _KEYS]:
                raise InputError(
                    f"{misplaced[0]} is for the board; move it above the first [[chain]]"
                )
            entries.append(table(entry, _CHAIN_KEYS) | ({"leds": leds} if leds else {}))
    return entries


def _chain(entry: dict[str, Any], chip: Chip) -> Chain:
    if "leds" not in entry:
        raise InputError("leds is missing; add a line like leds = 144")
    return Chain(
        leds=whole(entry["leds"], "leds", 1, _MOST_LEDS),
        order=colour_order(entry.get("order", chip.order)),
        reverse=flag(entry.get("reverse", False), "reverse"),
    )


def _spi(value: object, board: str) -> str | dict[str, str] | None:
    if value is None or value is False:
        return None
    if isinstance(value, dict):
        with about("spi"):
            pins = table(value, SPI_PINS)
            if missing := [key for key in SPI_PINS if key not in pins]:
                raise InputError(f"{missing[0]} is missing; name a pin for clock, data and select")
            return {key: choice(pins[key], "pin", BOARDS[board].pins) for key in SPI_PINS}
    if str(value).strip().lower() != "ftdi" or not BOARDS[board].ftdi_spi:
        first = list(BOARDS[board].pins)[-3:]
        example = ", ".join(f'{key} = "{pin}"' for key, pin in zip(SPI_PINS, first, strict=True))
        own = '"ftdi", or ' if BOARDS[board].ftdi_spi else ""
        raise InputError(f"spi is {value!r}; on {board}, use {own}pins like {{ {example} }}")
    return "ftdi"


def _assign_pins(
    entries: list[dict[str, Any]], spi: str | dict[str, str] | None, board: str
) -> tuple[str, ...]:
    known = BOARDS[board].pins
    users = [(f"spi {key}", pin) for key, pin in spi.items()] if isinstance(spi, dict) else []
    named = {}
    for n, entry in enumerate(entries):
        if "pin" in entry:
            with about(f"chain {n}"):
                named[n] = choice(entry["pin"], "pin", known)
            users.append((f"chain {n}", named[n]))
    free = [pin for pin in known if pin not in dict(users).values()]
    first_user: dict[str, str] = {}
    for user, pin in users:
        if first_user.setdefault(pin, user) != user:
            fix = f"give one another pin, such as {free[0]}" if free else "remove one"
            raise InputError(f"pin {pin} is used twice, by {first_user[pin]} and {user}; {fix}")
    if len(entries) - len(named) > len(free):
        raise InputError(
            f"{len(entries)} chains need more pins than {board} has free; "
            f"use at most {len(free) + len(named)} chains"
        )
    return tuple(named.get(n) or free.pop(0) for n in range(len(entries)))


def _options(given: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {
        "idle": choice(given.get("idle", "hold"), "idle", ("hold", "black", "pattern")),
        "gamma": number(given.get("gamma", 1), "gamma", 0.1, 5),
        "brightness": number(given.get("brightness", 1), "brightness", 0, 1),
        "dither": flag(given.get("dither", False), "dither"),
        "extract_white": flag(given.get("extract_white", False), "extract_white"),
    }
    if str(baud := given.get("baud", "auto")).strip().lower() != "auto":
        try:
            options["baud"] = round(hertz(baud))
        except InputError:
            raise InputError(f'baud is {baud!r}; use "auto", or a rate like 2000000') from None
    if "idle_after" in given:
        seconds = nanoseconds(given["idle_after"], "idle_after", bare=False) / 10**9
        if not 30 <= seconds * 1000 <= 3_600_000:
            raise InputError(f'idle_after is {given["idle_after"]!r}; use "30ms" to "3600s"')
        options["idle_after"] = seconds
    if "max_current" in given:
        options["max_current"] = milliamps(given["max_current"], "max_current")
        if options["max_current"] > 10**7:
            raise InputError(f"max_current is {given['max_current']!r}; use at most 10000 A")
    balance = given.get("white_balance", [1, 1, 1])
    if not isinstance(balance, list) or len(balance) not in (3, 4):
        raise InputError(f"white_balance is {balance!r}; list R, G, B (and W), like [1, 0.9, 0.8]")
    options["white_balance"] = tuple(number(gain, "white_balance", 0, 1) for gain in balance)
    return options
