"""Reads what logic analyzers, oscilloscopes and simulators save."""

import os
import stat
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pixelwire.gateware.units import InputError, Quantity, nanoseconds

from ..waveform import NS, Waveform, sample_time
from . import archive, foreign, saleae, wellen
from .channels import FORMATS, LARGEST_FILE, Request
from .csv import read_csv
from .dsview import read_dsview
from .lines import Lines
from .probes import is_probe_table, read_probes
from .rates import counting_samples
from .sigrok import read_sigrok
from .vcd import read_vcd

_TOO_SHORT = (
    "The pulses last under a nanosecond. If the file's times count samples, give their rate with "
    "--sample-rate; otherwise give their unit with --timescale."
)


def _time_unit(timescale: str) -> int:
    if not 1 <= (unit := nanoseconds(timescale, "the timescale", bare=False) * NS) <= 10**15:
        raise InputError(f"the timescale is {timescale!r}; use 1 fs to 1 s, like '10ps'")
    return round(unit)


def _read(path: Path, file: BinaryIO, size: int, request: Request) -> tuple[str, Waveform]:
    """Recognizes the file's format from its first bytes, and calls that format's reader."""
    head = file.read(64)
    file.seek(0)
    if head.startswith(b"PK") and head[2:3] < b" ":
        with archive.opened(file) as zipped:
            members = zipped.namelist()
            for member, read in (("metadata", read_sigrok), ("header", read_dsview)):
                if member in members:
                    return read(zipped, request)
        raise foreign.unknown_binary(path, members)
    if head.startswith(saleae.MAGIC):
        return saleae.read_saleae(file, size, request)
    if kind := wellen.kind_of(head):
        return wellen.read_wellen(path, file, kind, request)
    foreign.refuse_by_content(head)

    with closing(Lines(file, size, request.progress)) as lines:
        return _read_text(path, lines, request)


def _read_text(path: Path, lines: Lines, request: Request) -> tuple[str, Waveform]:
    if not lines.head.strip():
        raise InputError(f"the file is empty; export the capture again, as {FORMATS}")
    if b"\0" in lines.head[:512] or lines.head[:4096].count("\ufffd".encode()) > 200:
        raise foreign.unknown_binary(path)
    is_vcd = lines.head.lstrip().startswith(b"$") or b"$enddefinitions" in lines.head
    read_table = read_probes if is_probe_table(lines.head) else read_csv
    return (read_vcd if is_vcd else read_table)(lines, request)


def _with_sample_rate(waveform: Waveform, request: Request) -> Waveform:
    """Applies the sample rate that the user gave.

    If a dump's pulses last under a nanosecond, its times are taken to count samples. That catches
    an ILA's dump from which the ILA's own signals were removed.
    """
    lengths = np.diff(waveform.edges[:10_000])
    if waveform.tick and not request.timescale and len(lengths) and np.median(lengths) < NS:
        if request.resolution:
            return counting_samples(waveform, request.resolution)
        waveform = replace(waveform, notes=(*waveform.notes, _TOO_SHORT))
    return replace(waveform, resolution=request.resolution or waveform.resolution)


def read_named(
    path: Path,
    channel: str | None,
    *,
    sample_rate: Quantity | None = None,
    timescale: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> tuple[str, Waveform]:
    """Reads a capture as `read_capture` does, and returns the channel's name with the waveform."""
    resolution = None if sample_rate is None else sample_time(sample_rate)
    unit = None if timescale is None else _time_unit(timescale)
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            raise InputError("this is not a plain file; name the capture itself")
        if about.st_size > LARGEST_FILE:
            raise InputError(f"it is over the limit of {LARGEST_FILE >> 30} GiB; capture less")
        with path.open("rb") as file:
            request = Request(channel, resolution, unit, progress)
            name, waveform = _read(path, file, about.st_size, request)
        return name, _with_sample_rate(waveform, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def read_capture(
    path: str | os.PathLike[str],
    channel: str | None = None,
    *,
    sample_rate: Quantity | None = None,
    timescale: str | None = None,
) -> Waveform:
    """Reads one channel of a capture or of a simulator's dump.

    Without `channel`, the file must have exactly one active channel. The format is recognized from
    the content. Give `sample_rate`, or `timescale` (the unit of the file's times), if the file does
    not state it.
    """
    return read_named(Path(path), channel, sample_rate=sample_rate, timescale=timescale)[1]
