"""Reads the `[[supply]]` tables, which describe power supplies."""

from pixelwire.gateware.colour_settings import current_limit
from pixelwire.gateware.common.chains import Supply
from pixelwire.gateware.limiting.power import MOST_SUPPLIES
from pixelwire.gateware.units import InputError

from .tables import about, checked_table, listed_tables

_EXAMPLES = {"name": "porch", "max_current": "5A"}
_LONGEST_NAME = 24  # the board stores the names, and reports them in its status


def supply_name(value: object) -> str:
    name = value.strip() if isinstance(value, str) else ""
    if not name.isprintable() or not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f'name is {value!r}; use 1 to {_LONGEST_NAME} letters, like "porch"')
    return name


def supply_tables(value: object) -> dict[str, Supply]:
    """Returns the power supplies, keyed by their names in lower case."""
    tables = listed_tables([] if value is None else value, "supply")
    if len(tables) > MOST_SUPPLIES:
        raise InputError(
            f"there are {len(tables)} supplies, and a board can limit {MOST_SUPPLIES}; move some "
            "chains to another board"
        )
    supplies: dict[str, Supply] = {}
    for n, table in enumerate(tables):
        with about(f"supply {n}"):
            keys = checked_table(table, tuple(_EXAMPLES))
            for key, example in _EXAMPLES.items():
                if key not in keys:
                    raise InputError(f'{key} is missing; add a line like {key} = "{example}"')
            name = supply_name(keys["name"])
            if name.lower() in supplies:
                raise InputError(f"the name {name!r} is used twice; give each supply its own")
            supplies[name.lower()] = Supply(name, current_limit(keys["max_current"]))
    return supplies
