"""Reads FST and GHW dumps with the optional library pywellen.

The library runs in a separate process, wellen_worker.py. On a damaged file it may abort, or only
print a warning, and both must be reported as errors.
"""

import gzip
import importlib.util
import json
import os
import struct
import sys
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path
from subprocess import PIPE, Popen
from typing import IO, Any, BinaryIO

import numpy as np

from pixelwire.gateware.units import InputError

from ..waveform import Waveform, refuse_long
from .channels import LARGEST_FILE, Channels, Request
from .ila import as_sampled, ila_sample_time
from .vcd import WIDEST, bit_names
from .vcd_body import HIGH

_GHW = b"GHDLwave\n"
# An FST opens with a header block of 329 bytes, or is wrapped whole in gzip.
_FST = b"\0" + (329).to_bytes(8)
_MOST_BLOCKS = 100_000
_WRAPPER, _GZIP = 17, b"\x1f\x8b"


def kind_of(head: bytes) -> str | None:
    if head.startswith(_GHW):
        return "GHW"
    wrapped = head[:1] == b"\xfe" and head[_WRAPPER:].startswith(_GZIP)
    return "FST" if wrapped or head.startswith(_FST) else None


class _Damaged(Exception):
    pass


def _fst_end(file: BinaryIO) -> int:
    """Returns the time at which the simulation ended, which pywellen does not report.

    Without that time, the last frame would have no reset after it.
    """
    # Each block is a type and a length, and the last must end with the file.
    size, at = file.seek(0, os.SEEK_END), 0
    for _ in range(_MOST_BLOCKS):
        if at >= size:
            break
        file.seek(at + 1)
        at += 1 + max(int.from_bytes(file.read(8)), 8)
    if at != size:
        raise _Damaged
    file.seek(0)
    source: Any = file
    if (head := file.read(_WRAPPER))[:1] == b"\xfe":
        if int.from_bytes(head[9:]) > LARGEST_FILE:
            raise InputError(f"it unpacks to over the limit of {LARGEST_FILE >> 30} GiB; dump less")
        source = gzip.GzipFile(fileobj=file)
    else:
        file.seek(0)
    try:
        return struct.unpack(">17xQ", source.read(25))[0]
    except (OSError, EOFError, zlib.error, struct.error):
        raise _Damaged from None


def _message(stream: IO[bytes]) -> Any:
    if not (line := stream.readline()).endswith(b"\n"):
        raise _Damaged
    try:
        return json.loads(line)
    except ValueError:  # pywellen printed a warning instead
        raise _Damaged from None


def _read_from_worker(worker: Popen[bytes], end: int, request: Request) -> tuple[str, Waveform]:
    assert worker.stdin and worker.stdout
    unit, signals = _message(worker.stdout)
    aliases: list[list[str]] = []
    bits_of = []
    for width, paths in signals:
        width = 0 if width > WIDEST else width
        bits_of.append(range(len(aliases), len(aliases) + width))
        aliases += map(list, zip(*(bit_names(path, width, "") for path in paths), strict=True))
    channels = Channels(aliases, request.channel, dump=True)
    sample_time = ila_sample_time(channels, request)
    unit = sample_time or request.timescale or unit
    wanted = set(channels.wanted)
    asked = [n for n, bits in enumerate(bits_of) if not wanted.isdisjoint(bits)]
    worker.stdin.write(json.dumps(asked).encode() + b"\n")
    worker.stdin.close()

    while len(message := _message(worker.stdout)) == 2:
        signal, count = message
        width = len(bits_of[signal])
        if len(data := worker.stdout.read(count * (8 + width))) != count * (8 + width):
            raise _Damaged
        times = np.frombuffer(data, np.int64, count)
        digits = np.frombuffer(data, np.uint8, offset=8 * count).reshape(count, width)
        for bit, n in enumerate(bits_of[signal]):
            if n in wanted:
                channels.feed_changes(n, times, HIGH[digits[:, -1 - bit]], 0)
        channels.refuse_several()
        request.progress((asked.index(signal) + 1) / len(asked))
    end = max(end, message[0])
    refuse_long(end * unit)
    name, waveform = channels.finish(0, end, unit)
    if sample_time:
        return name, as_sampled(waveform, sample_time, request)
    return name, replace(waveform, tick=unit)


def read_wellen(path: Path, file: BinaryIO, kind: str, request: Request) -> tuple[str, Waveform]:
    if importlib.util.find_spec("pywellen") is None:
        raise InputError(
            f"reading {kind} needs a library; run `pip install 'pywellen==0.25.*'`, or have the "
            "simulator write a VCD"
        )
    command = [sys.executable, "-P", str(Path(__file__).with_name("wellen_worker.py")), str(path)]
    with tempfile.TemporaryFile() as warnings:
        with Popen(command, stdin=PIPE, stdout=PIPE, stderr=warnings) as worker:
            try:
                found = _read_from_worker(worker, _fst_end(file) if kind == "FST" else 0, request)
                if not worker.wait() and not warnings.tell():
                    return found
            except (_Damaged, BrokenPipeError):
                pass
            finally:
                worker.kill()
    raise InputError(f"the {kind} is cut or damaged; let the simulation finish, and dump it again")
