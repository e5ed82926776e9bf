"""Asks the owner questions on standard error, and reads the answers from standard input."""

import sys
from collections.abc import Callable
from typing import TypeVar

from pixelwire.gateware.units import InputError

T = TypeVar("T")

_COLOURS = {"red": "R", "green": "G", "blue": "B", "white": "W", "none": "-"}


class NoAnswer(InputError):
    """Standard input has ended."""


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def ask(question: str, read: Callable[[str], T], default: str = "") -> T:
    """Returns `read(answer)`. If that raises `InputError`, shows the error and asks again."""
    while True:
        print(f"{question}{default and f' [{default}]'} ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            tell("")
            raise NoAnswer("the answers ended early; run `pixelwire setup` again, in a terminal")
        try:
            return read(line.strip() or default)
        except InputError as error:
            tell(f"  {error}")


def _one_of(words: dict[str, T]) -> Callable[[str], T]:
    """Returns a reader that accepts any of `words`, or the start of one."""

    def read(answer: str) -> T:
        found = [word for word in words if answer and word.startswith(answer.lower())]
        if not found:
            raise InputError(f"answer one of: {', '.join(words)}")
        return words[found[0]]

    return read


def ask_yes_or_no(question: str) -> bool:
    return ask(f"{question} (yes or no)", _one_of({"yes": True, "no": False}))


def ask_colour(question: str) -> str:
    """Returns the colour that the owner sees as "R", "G", "B" or "W", or "-" for none."""
    return ask(f"{question} (red, green, blue, white or none)", _one_of(_COLOURS))


def ask_number(question: str, least: int, most: int) -> int:
    def read(answer: str) -> int:
        if not (answer.isdecimal() and len(answer) < 9 and least <= int(answer) <= most):
            raise InputError(f"answer with a number from {least} to {most}")
        return int(answer)

    return ask(question, read)
