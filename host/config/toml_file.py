"""Reads a configuration, board or chip file as TOML, and explains any mistake in its syntax."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pixelwire.gateware.units import InputError
from pixelwire.utilities.reading import encoding_of, read_bytes

from .toml_limits import first_excess

_LARGEST_TOML = 1 << 20
_LONGEST_QUOTE = 80  # characters of a bad line, in its error message


def read_toml(path: Path) -> dict[str, Any]:
    text = _read_text(path)
    excess = first_excess(text)
    # A syntax error, such as a missing bracket, can make a later line seem to be over a limit.
    # So the lines before that one are parsed all the same, and an error in them is reported first.
    safe_text = text[: text.rfind("\n", 0, excess.position) + 1] if excess else text
    try:
        document = tomllib.loads(safe_text)
    except tomllib.TOMLDecodeError as error:
        if not excess or _line_number(error):
            raise InputError(f"{path} is not valid TOML: {_explained(error, text)}") from None
    if excess:
        line = safe_text.count("\n") + 1
        raise InputError(f"{path}, line {line}: {excess.message}")
    return document


def _read_text(path: Path) -> str:
    data = read_bytes(path, _LARGEST_TOML, "a TOML file")
    text = re.sub(r"\r\n?", "\n", data.decode(encoding_of(data), "replace"))
    # We cannot tell which legacy code page a file uses. In a comment, that does not matter.
    if unknown := re.search("^[^#\n]*\N{REPLACEMENT CHARACTER}", text, re.M):
        line = text.count("\n", 0, unknown.start()) + 1
        raise InputError(f"{path} has a letter on line {line} that is not UTF-8; save it as UTF-8")
    if not text.strip():
        raise InputError(f"{path} is empty; add settings, or leave the file out for the defaults")
    return text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def _line_number(error: tomllib.TOMLDecodeError) -> int | None:
    """Returns the line that the parser stopped on, or None if it ran into the end of the text."""
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    return int(place[1]) if place else None


def _explained(error: tomllib.TOMLDecodeError, text: str) -> str:
    """Returns the parser's message, followed by the bad line and the likely fix."""
    cause = str(error)
    if number := _line_number(error):
        line = text.split("\n")[number - 1].strip()
        if len(line) > _LONGEST_QUOTE:
            line = f"{line[:_LONGEST_QUOTE]}..."
        cause += f": {line!r}"
    if re.match(r"Cannot declare \('(chain|supply)',\) twice", cause):
        return f"{cause}. Each chain and each supply takes double brackets: [[chain]], [[supply]]"
    return (
        f"{cause}. Write each setting once, as key = value, with text and units in straight "
        'quotes, like max_current = "2A"'
    )
