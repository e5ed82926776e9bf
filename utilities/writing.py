"""Writes files whole or not at all, with errors that say which file."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pixelwire.gateware.units import InputError


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Names `path` in an error that names none, as that of a full disk does."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, writing_to(Path(folder).parent):
        yield Path(folder)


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
