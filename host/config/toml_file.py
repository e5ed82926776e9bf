"""Reads a TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pixelwire.gateware.units import InputError
from pixelwire.utilities.reading import encoding_of, read_bytes

_LARGEST_TOML = 1 << 20


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path, _LARGEST_TOML, "a TOML file")
    text = re.sub(r"\r\n?", "\n", data.decode(encoding_of(data), "replace"))
    # A legacy code page cannot be told, and does no harm in a comment.
    if unknown := re.search("^[^#\n]*\N{REPLACEMENT CHARACTER}", text, re.M):
        line = text.count("\n", 0, unknown.start()) + 1
        raise InputError(f"{path} has a letter on line {line} that is not UTF-8; save it as UTF-8")
    if not text.strip():
        raise InputError(f"{path} is empty; add settings, or leave the file out for the defaults")
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a"))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        at = re.search(r"line (\d+)", str(error))
        quoted = f": {text.split(chr(10))[int(at[1]) - 1].strip()[:80]!r}" if at else ""
        fix = (
            "Write each setting once, as key = value, with text and units in straight quotes, "
            'like max_current = "2A"'
        )
        if re.search(r"Cannot declare \('(chain|supply)',\) twice", str(error)):
            fix = "Each chain and each supply takes double brackets: [[chain]], [[supply]]"
        raise InputError(f"{path} is not valid TOML: {error}{quoted}. {fix}") from None
