"""Reads DSView's .dsl files: zip archives that hold blocks of samples, one bit for each sample.

The layout is from DreamSourceLab/DSView 2e9e2c8, `storesession.cpp`.
"""

import re
import zipfile
from dataclasses import replace

import numpy as np

from pixelwire.gateware.units import InputError

from ..waveform import Waveform
from .archive import numbered, resolution_of, settings_in
from .channels import Channels, Request

_PIECE = 1 << 18


def read_dsview(archive: zipfile.ZipFile, request: Request) -> tuple[str, Waveform]:
    header = settings_in(archive, "header", "header")
    folders = (re.match(r"L-(\d{1,4})/", name) for name in archive.namelist())
    if not (probes := sorted({int(found[1]) for found in folders if found})):
        what = "an oscilloscope's" if header.get("device mode", "0") != "0" else "an old DSView's"
        raise InputError(f"this is {what} .dsl, which is not read; export it from DSView as CSV")
    resolution = resolution_of(header, request)
    names = [[header.get(f"probe{n}") or str(n), f"D{n}", str(n)] for n in probes]
    channels = Channels(names, request.channel)
    blocks = [numbered(archive, rf"L-{n}/(\d{{1,9}})", first=0) for n in probes]
    sizes = {sum(block.file_size for block in own) for own in blocks}
    if len(sizes) > 1:
        raise ValueError("its channels differ in length")
    # If only a range was saved, "total samples" still counts the whole capture.
    total = min(8 * sizes.pop(), int(header.get("total samples", 2**62)))
    if total <= 0:
        raise ValueError("it has no samples")

    for done, n in enumerate(channels.wanted):
        count = 0
        for block in blocks[n]:
            with archive.open(block) as file:
                while (piece := file.read(_PIECE)) and count < total:
                    packed = np.frombuffer(piece, np.uint8)
                    bits = np.unpackbits(packed, bitorder="little")[: total - count].view(bool)
                    at = np.flatnonzero(np.append(True, bits[1:] != bits[:-1]))
                    channels.feed(n, at + count, bits[at])
                    channels.refuse_several()
                    count += len(bits)
                    request.progress((done + count / total) / len(channels.wanted))
    name, waveform = channels.finish(0, total, resolution)
    return name, replace(waveform, resolution=resolution)
