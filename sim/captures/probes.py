"""Reads the CSVs of logic analyzers inside an FPGA: Vivado's ILA and Quartus's SignalTap.

Unlike other CSVs, these hold buses in various radixes, and count samples rather than time.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ..waveform import SECOND, UNITS, Waveform, refuse_long
from .channels import Channels, Request, with_gaps
from .ila import NO_CLOCK
from .lines import Lines
from .vcd import WIDEST, bit_names

_TITLES = re.compile(rb'(?im)^[ "]*(?:sample in buffer|time unit: *([fpnum]?s))[ "]*([,;\t])')
_BOOKKEEPING = ("sample in window", "trigger", "gap")  # the ILA's own columns
_BASES = {"hex": 16, "binary": 2, "octal": 8, "signed": 10, "decimal": 10}
_BUS = re.compile(r"(.*?) ?\[(\d{1,4})(?::|\.\.)(\d{1,4})\]")
_NUMBER = r"(?i)-?\d{1,15}([.,]\d*)?(e[+-]?\d\d?)?"
_ROWS_A_PIECE = 1 << 14
_UNKNOWN = -1  # the level of an x or a z

Cells = NDArray[np.str_]


@dataclass(frozen=True)
class _ProbeColumn:
    column: int
    title: str
    bits: list[str]  # the bits' names, the lowest bit first
    base: int | None  # the radix, if the file states it


def is_probe_table(head: bytes) -> bool:
    return bool(_TITLES.search(head))


def _base(radix: str) -> int | None:
    return next((base for word, base in _BASES.items() if word in radix.lower()), None)


def _probes(titles: list[str], radixes: dict[str, str], *, is_ila: bool) -> list[_ProbeColumn]:
    probes = []
    for column, title in enumerate(titles):
        name, width, indices = title, 1, ""
        if bus := _BUS.fullmatch(title):
            name, width = bus[1], abs(int(bus[2]) - int(bus[3])) + 1
            indices = f"[{bus[2]}:{bus[3]}]" if width > 1 else f"[{bus[2]}]"
        bits = bit_names(name, width, indices)
        is_signal = column and title and not (is_ila and title.lower() in _BOOKKEEPING)
        # SignalTap gives a bus's bits columns of their own as well.
        repeats_columns = bool(bus) and set(bits) <= set(titles)
        if is_signal and not repeats_columns and width <= WIDEST:
            base = _base(radixes.get(title, "")) if width > 1 else 2
            probes.append(_ProbeColumn(column, title, bits, base))
    return probes


def _likely_base(cells: Cells, width: int) -> int:
    """Guesses a bus's radix from its values.

    Both tools pad binary, octal and hex with zeros to the bus's width, and both default to hex.
    """
    texts = [text for text in np.unique(cells).tolist() if text.strip("xX")]
    lengths, letters = {len(text) for text in texts}, set("".join(texts).lower())
    if lengths == {width} and letters <= set("01"):
        return 2
    if letters & set("abcdef") or lengths == {-(-width // 4)}:
        return 16
    is_filled = lengths == {-(-width // 3)} and any(text[0] == "0" for text in texts)
    return 8 if is_filled else 10


def _levels(cells: Cells, base: int, width: int) -> NDArray[np.int8]:
    """Returns each cell's bits as a row, the lowest first. Raises `ValueError` for other text."""
    texts, places = np.unique(cells, return_inverse=True)
    rows = np.full((len(texts), width), _UNKNOWN, np.int8)
    for row, text in zip(rows, texts.tolist(), strict=True):
        if not text or text.strip("xXzZ"):
            if not -(1 << width) // 2 <= (value := int(text, base)) < 1 << width:
                raise ValueError(text)
            packed = (value % (1 << width)).to_bytes(-(-width // 8), "little")
            row[:] = np.unpackbits(np.frombuffer(packed, np.uint8), count=width, bitorder="little")
    return rows[places]


class _Table:
    """The file's titles, radixes and rows. `unit` is SignalTap's time unit, or None for an ILA."""

    def __init__(self, lines: Lines) -> None:
        found = _TITLES.search(lines.head)
        assert found
        self.unit = UNITS[found[1].decode().lower()] if found[1] else None
        delimiter, above = found[2].decode(), lines.head[: found.start()].decode()
        pieces = chain([lines.head[found.start() :]], lines.rest())
        # The ILA puts a quotation mark between two others, and does not double it.
        texts = (piece.decode().replace('"""', '"?"').replace("\0", "") for piece in pieces)
        every_line = (line for text in texts for line in text.splitlines())
        self._reader = csv.reader(every_line, delimiter=delimiter, skipinitialspace=True)
        self._lines_above = above.count("\n")
        self._rows = (row for row in self._read() if any(row))
        self.titles = next(self._rows)
        while not self.titles[-1]:
            self.titles.pop()
        groups = (
            re.findall(rf'[^{delimiter}"]*\w[^{delimiter}"]*', each) for each in above.split("\n")
        )
        self.radixes = {cells[0].strip(" ="): cells[-1] for cells in groups if len(cells) > 2}
        if (second := next(self._rows, None)) and _base(second[0]):
            self.radixes = dict(zip(self.titles, second, strict=False))
        elif second:
            self._rows = (row for row in chain([second], self._rows))

    def _read(self) -> Iterator[list[str]]:
        try:
            for row in self._reader:
                yield [cell.strip() for cell in row]
        except csv.Error:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(
            f"line {self._lines_above + self._reader.line_num} is cut, or does not begin with a "
            "number; remove it, or export the capture again"
        )

    def _checked(self) -> Iterator[list[str]]:
        for row in self._rows:
            if len(row) < len(self.titles) or not re.fullmatch(_NUMBER, row[0]):
                raise self._damaged()
            yield row

    def pieces(self) -> Iterator[list[tuple[str, ...]]]:
        """Yields the rows in batches, each as a list of columns."""
        rows = self._checked()
        while piece := list(islice(rows, _ROWS_A_PIECE)):
            yield list(zip(*piece, strict=False))


def _sample_time(table: _Table, step: float, request: Request) -> int:
    """Returns the femtoseconds between samples. `step` is the first column's step between rows."""
    if request.resolution and not request.timescale:
        return request.resolution
    # SignalTap asks for the clock's period when it exports. Without one, it numbers the samples.
    unit = request.timescale or (table.unit if step != 1 else None)
    if not unit or not 1 <= unit * step <= SECOND:
        raise InputError(NO_CLOCK)
    return round(unit * step)


def read_probes(lines: Lines, request: Request) -> tuple[str, Waveform]:
    table = _Table(lines)
    probes = _probes(table.titles, table.radixes, is_ila=table.unit is None)
    channels = Channels([[name] for probe in probes for name in probe.bits], request.channel)
    firsts = np.cumsum([0, *(len(probe.bits) for probe in probes)]).tolist()
    wanted = set(channels.wanted)
    followed = {
        first: probe
        for first, probe in zip(firsts, probes, strict=False)
        if not wanted.isdisjoint(range(first, first + len(probe.bits)))
    }
    window = [title.lower() for title in table.titles[:2]][-1] == _BOOKKEEPING[0]
    numbers: list[float] = []
    restarts, cells = [], dict.fromkeys(followed, np.zeros(0, np.str_))
    for columns in table.pieces():
        numbers += (float(text.replace(",", ".")) for text in columns[0])
        restarts += [window and text == "0" for text in columns[1]]
        for first, probe in followed.items():
            cells[first] = np.append(cells[first], columns[probe.column])
    steps = np.diff(numbers)
    if not len(steps):
        raise InputError("it has a header but no rows; export the capture again")
    if steps.min() <= 0:
        row = int(steps.argmin()) + 2
        raise InputError(f"time runs backwards at row {row}; the file is cut, or was sorted")
    sample_time = _sample_time(table, float(steps.min()), request)
    refuse_long(steps.sum() / steps.min() * sample_time)
    samples = np.append(0, np.rint(steps / steps.min()).astype(np.int64).cumsum())

    unknown, notes = {}, {}
    for first, probe in followed.items():
        width = len(probe.bits)
        base = probe.base or _likely_base(cells[first], width)
        try:
            levels = _levels(cells.pop(first), base, width)
        except ValueError:
            if request.channel is None:
                continue  # text, such as a state's name, is not LED data
            raise InputError(
                f"not every value of {probe.title!r} is a number that fits it; set its radix to "
                "hex or binary, and export the capture again"
            ) from None
        for n in wanted.intersection(range(first, first + width)):
            known = levels[:, n - first] != _UNKNOWN
            channels.feed(n, samples[known], levels[known, n - first] == 1)
            unknown[n] = samples[~known]
            if not probe.base:
                notes[n] = (f"The file gives no radix for {probe.title}; base {base} was taken.",)
    name, waveform = channels.finish(0, int(samples[-1]), sample_time)
    chosen = channels.names.index(name)
    waveform = replace(waveform, resolution=sample_time, notes=notes.get(chosen, ()))
    # Any time may have passed before a new window, or where SignalTap has no value.
    breaks = np.union1d(samples[restarts], unknown[chosen])
    runs = np.split(breaks, np.flatnonzero(np.diff(breaks) > 1) + 1)
    inside = (run.tolist() for run in runs if len(run) and 0 < run[0] and run[-1] < samples[-1])
    gaps = [((run[0] - 1) * sample_time + 1, run[-1] * sample_time) for run in inside]
    return name, with_gaps(waveform, gaps)
