"""Reads users' files, and writes results whole or not at all."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pixelwire.gateware.units import InputError
from pixelwire.sim.text import encoding_of
from pixelwire.sim.tools import scratch_folder, writing_to

_LARGEST_TOML = 1 << 20


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    with path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(
            f"{path} is over {limit:,} bytes, the limit for {what}; use a smaller file"
        )
    return data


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
        raise InputError(
            f"{path} is not valid TOML: {error}{quoted}. Write each setting once, as key = value, "
            'with text and units in straight quotes, like max_current = "2A"'
        ) from None


def open_descriptor(path: Path) -> int | None:
    """The descriptor that a name like /dev/stdout stands for."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d)", str(path))
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that becomes `path` if the block ends without an error."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file in it")
    if (descriptor := open_descriptor(path)) is not None:
        # Opening it by name would empty a file that it is redirected to.
        with scratch_folder() as folder:
            yield (scratch := folder / path.name)
            with writing_to(path), open(descriptor, "wb", closefd=False) as stream:
                stream.write(scratch.read_bytes())
        return
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with writing_to(path):
            yield path
        return
    make_folder(path.parent)
    path = path.resolve()
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        with writing_to(path):
            yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def make_folder(path: Path) -> Path:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file; name a folder for the output")
    path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} cannot be written to; name another folder for the output")
    return path
