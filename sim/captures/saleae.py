"""Reads Saleae Logic 2's binary exports: digital or analog, in format version 0 or 1.

A file holds one channel. The layouts are from Saleae's "Binary Export Format" pages
(saleae/gitbook-docs 8961682).
"""

import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ..waveform import SECOND, Times, Waveform, refuse_long
from . import channels as limits
from .channels import Channels, Request, with_gaps
from .rates import on_grid
from .traces import Trace, from_traces, refuse_many

MAGIC = b"<SALEAE>"
_MOST_CHUNKS = 100_000


class _SaleaeFile:
    def __init__(self, file: BinaryIO, size: int, request: Request) -> None:
        self._file, self._size, self._progress = file, size, request.progress
        self._origin: float | None = None

    def _take(self, size: int) -> bytes:
        if size > self._size - self._file.tell():
            raise InputError("this Saleae export is cut; export it again")
        data = self._file.read(size)
        self._progress(self._file.tell() / self._size)
        return data

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack("<" + layout, self._take(struct.calcsize("<" + layout)))

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        return np.frombuffer(self._take(count * np.dtype(dtype).itemsize), dtype)

    def chunks(self, version: int) -> Iterator[int]:
        (count,) = self.fields("Q") if version else (1,)
        if not 0 < count <= _MOST_CHUNKS:
            raise _damaged(f"it claims {count} parts")
        yield from range(count)
        if self._file.tell() != self._size:
            raise _damaged("there are bytes past its end")

    def femtoseconds(self, seconds: NDArray[np.float64]) -> Times:
        if not (np.abs(seconds) < 1e12).all() or (np.diff(seconds) < 0).any():
            raise _damaged("its times are out of order")
        if self._origin is None:
            # Times from late in a long capture would overflow, so count those from their start.
            self._origin = seconds[0] if abs(seconds[0]) > 3600 else 0
        exact = (seconds - self._origin) * SECOND
        refuse_long(float(np.abs(exact).max()))
        return np.rint(exact).astype(np.int64)


def _damaged(how: str) -> InputError:
    return InputError(f"this Saleae export is damaged: {how}; export it again")


def _step(rate: float) -> int:
    if not 1 <= rate <= 1e12:
        raise _damaged(f"its sample rate is {rate:g}")
    return round(SECOND / rate)


def _digital(file: _SaleaeFile, version: int, channels: Channels, request: Request) -> Waveform:
    spans: list[tuple[int, int]] = []
    step, edges = None, 0
    for _ in file.chunks(version):
        if version:
            level, rate, begin, end, count = file.fields("IdddQ")
            step = max(step or 0, _step(rate))
        else:
            level, begin, end, count = file.fields("IddQ")
        if (edges := edges + count) > limits.MOST_EDGES:
            raise limits.too_many_edges()
        times = file.femtoseconds(np.concatenate(([begin], file.array("<f8", count), [end])))
        if level > 1 or (spans and times[0] < spans[-1][1] - (step or 0)):
            raise _damaged("its parts overlap, or begin at an invalid level")
        times = np.maximum(times, spans[-1][1]) if spans else times
        channels.feed(0, times[:-1], np.arange(level, level + count + 1) % 2 == 1)
        spans.append((int(times[0]), int(times[-1])))
    _, waveform = channels.finish(spans[0][0], spans[-1][1])
    return on_grid(with_gaps(waveform, _gaps(spans, step or 0)), request.resolution or step)


def _analog(file: _SaleaeFile, version: int, channels: Channels, request: Request) -> Waveform:
    times, volts = [], []
    spans: list[tuple[int, int]] = []
    step = total = 0
    for _ in file.chunks(version):
        begin, *_, rate, every, count = file.fields("dddqQ" if version else "dQQQ")
        refuse_many(total := total + count)
        step = request.resolution or _step(rate / max(every, 1))
        volts.append(file.array("<f4", count))
        first, last = file.femtoseconds(np.array([begin, begin + count * step / SECOND]))
        if (
            not count
            or not np.isfinite(volts[-1]).all()
            or (spans and first < spans[-1][1] - step // 2)
        ):
            raise _damaged("a part is empty, overlaps another, or has invalid samples")
        times.append(first + step * np.arange(count))
        spans.append((int(first), int(last)))
    trace = Trace(np.concatenate(times), np.concatenate(volts), in_volts=True)
    _, waveform = from_traces({0: trace}, channels, step)
    return with_gaps(waveform, _gaps(spans, step))


def _gaps(spans: list[tuple[int, int]], step: int) -> list[tuple[int, int]]:
    return [(end, start) for (_, end), (start, _) in pairwise(spans) if start - end > step * 1.01]


def read_saleae(file: BinaryIO, size: int, request: Request) -> tuple[str, Waveform]:
    """Reads the file's one channel. The file does not name it, so any `--channel` is accepted."""
    source = _SaleaeFile(file, size, request)
    _, version, kind = source.fields("8sii")
    if version not in (0, 1) or kind not in (0, 1):
        raise InputError(
            f"this is Saleae's format {version}, type {kind}, which is not read. In Logic 2, use "
            "File > Export Raw Data, as binary or CSV"
        )
    name = request.channel or ("analog" if kind else "digital")
    return name, (_analog if kind else _digital)(source, version, Channels([[name]], None), request)
