"""Reads the .sr files of sigrok and PulseView, which are zip archives of raw samples."""

import re
import zipfile
from dataclasses import replace

import numpy as np

from ..waveform import Waveform
from .archive import numbered, resolution_of, settings_in
from .channels import Channels, Request

_PIECE = 1 << 21


def read_sigrok(archive: zipfile.ZipFile, request: Request) -> tuple[str, Waveform]:
    device = settings_in(archive, "metadata", "device 1")
    resolution = resolution_of(device, request)
    size = int(device.get("unitsize", "1"))
    if not 1 <= size <= 32:
        raise ValueError(f"unitsize is {size}")
    probes = [(bit, device[key]) for bit in range(8 * size) if (key := f"probe{bit + 1}") in device]
    channels = Channels([[name] for _, name in probes], request.channel)

    pattern = re.escape(device.get("capturefile", "logic-1")) + r"(?:-(\d{1,9}))?"
    parts = numbered(archive, pattern, first=1)
    total, count, left = sum(part.file_size for part in parts), 0, b""
    for member in parts:
        with archive.open(member) as file:
            while piece := file.read(_PIECE):
                piece = left + piece
                whole = len(piece) // size
                samples = np.frombuffer(piece, np.uint8, whole * size).reshape(whole, size)
                left = piece[whole * size :]
                if whole:
                    changed = (samples[1:] != samples[:-1]).any(axis=1)
                    at = np.flatnonzero(np.append(True, changed))
                    values, at = samples[at], at + count
                    for n in channels.wanted:
                        byte, bit = divmod(probes[n][0], 8)
                        channels.feed(n, at, values[:, byte] & 1 << bit != 0)
                    channels.refuse_several()
                count += whole
                request.progress(count * size / total)
    name, waveform = channels.finish(0, count, resolution)
    return name, replace(waveform, resolution=resolution)
