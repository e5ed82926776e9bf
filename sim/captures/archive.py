"""Helpers for the readers of captures that are zip archives."""

import configparser
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from pixelwire.gateware.units import InputError

from ..waveform import sample_time
from .channels import LARGEST_FILE, Request

_LARGEST_SETTINGS = 1 << 16


@contextmanager
def opened(file: BinaryIO) -> Iterator[zipfile.ZipFile]:
    """Opens the archive. A `ValueError` in the `with` block is also reported as a damaged file."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                limit = LARGEST_FILE >> 30
                raise InputError(f"it unpacks to over the limit of {limit} GiB; capture less")
            yield archive
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, configparser.Error),
        *(EOFError, OSError, RuntimeError, ValueError),
    ) as error:
        raise InputError(f"the archive is cut or damaged ({error}); save it again") from None


def settings_in(archive: zipfile.ZipFile, member: str, section: str) -> dict[str, str]:
    settings = configparser.ConfigParser(interpolation=None, strict=False)
    with archive.open(member) as file:
        settings.read_string(file.read(_LARGEST_SETTINGS).decode("utf-8-sig", "replace"))
    return dict(settings.items(section))


def resolution_of(settings: dict[str, str], request: Request) -> int:
    if "samplerate" not in settings and request.resolution is None:
        raise InputError("it states no sample rate; give one with --sample-rate")
    return request.resolution or sample_time(settings["samplerate"])


def numbered(archive: zipfile.ZipFile, pattern: str, *, first: int) -> list[zipfile.ZipInfo]:
    """Returns the members whose names match `pattern`, sorted by the number in its one group."""
    parts = {
        int(match[1] or first): member
        for member in archive.infolist()
        if (match := re.fullmatch(pattern, member.filename))
    }
    if not parts or sorted(parts) != list(range(first, first + len(parts))):
        raise ValueError("a part of its samples is missing")
    return [parts[n] for n in sorted(parts)]
