"""Finds the pin that a user names."""

from collections.abc import Iterable

from pixelwire.gateware.units import InputError, choice

from .board import Board


def pin_named(value: object, board: Board, *, others: Iterable[str] = ()) -> str:
    """Returns the pin that `value` names: a header pin, or one of the names in `others`.

    If the header exists but that pin is not one of its outputs, the error suggests no similar pin.
    The user probably means a pin that carries power, or is already in use.
    """
    known = [*board.pins, *others]
    header, _, number = (name := str(value).strip().lower()).partition(".")
    alike = [pin for pin in board.pins if pin.partition(".")[2] == (number or header)]
    if name not in known and len(alike) == 1:
        raise InputError(f"unknown pin {value!r}. Did you mean {alike[0]!r}?")
    outputs = [pin.partition(".")[2] for pin in known if pin.startswith(f"{header}.")]
    if outputs and number[-1:].isdecimal() and number not in outputs:
        raise InputError(
            f"pin {value!r} is not an output; the outputs of {header} are {', '.join(outputs)}"
        )
    return choice(value, "pin", known)
