"""Writes a file completely or not at all, and names the file in any error."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pixelwire.gateware.units import InputError


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Adds `path` to any `OSError` that names no file, such as the error for a full disk."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yields a temporary folder, which is deleted when the block ends."""
    with tempfile.TemporaryDirectory() as folder, writing_to(Path(folder).parent):
        yield Path(folder)


def open_descriptor(path: Path) -> int | None:
    """Returns the file descriptor behind a name like /dev/stdout, or None for any other path."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d)", str(path))
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary file to write. It replaces `path` if the block ends without an error."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file in it")
    if (descriptor := open_descriptor(path)) is not None:
        # The stream may be redirected to a file. Opening it by name would empty that file.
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
    """Creates the output folder if it is missing, checks that it is writable, and returns it."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file; name a folder for the output")
    path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} cannot be written to; name another folder for the output")
    return path
