"""Checks on TOML tables, with messages that say where."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pixelwire.gateware.units import InputError, choice

FORMAT = 1
_SPELLINGS = {"color_current": "colour_current"}


@contextmanager
def about(place: str) -> Iterator[None]:
    """Puts `place` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def checked_table(value: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """`value` with its keys in lower case, if all of them are among `keys`."""
    known, checked = list(keys), {}
    for key, item in value.items():
        name = choice(_SPELLINGS.get(key.lower(), key), "key", known)
        if name in checked:
            raise InputError(f"{name} is set twice, in different spellings; keep one")
        checked[name] = item
    return checked


def listed_tables(value: object, name: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise InputError(
            f"{name} must be a list of tables; start each with [[{name}]], two brackets"
        )
    return value


def check_format(document: dict[str, Any]) -> None:
    if (found := document.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f"format is {found!r}, and this Pixelwire reads format = {FORMAT}; upgrade it"
        )
