"""Collects a capture's edges piece by piece, and picks the channel that has the data."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError, show_time
from pixelwire.utilities.wording import counted

from ..waveform import NS, Times, Waveform, refuse_long, sample_time

FORMATS = "CSV, VCD, FST, GHW, sigrok's .sr, Saleae's .bin or DSView's .dsl"
LARGEST_FILE = 2 << 30
MOST_EDGES = 20_000_000
MOST_ANALOG_VALUES = 50_000_000
MOST_GAPS = 1000
_ENOUGH_EDGES = 1_000_000  # stop reading after this many, if several channels are active
_COMPARED = 64  # compare this many edges to see early that two channels are different nets
_RATE = re.compile(r"(?:sample ?rate\W+|channels at )(\d[\d.,]*(?:e\+?\d+)?\s*[kmg]?hz)", re.I)


@dataclass(frozen=True)
class Request:
    """The user's options for reading a file. Times are in femtoseconds, or None if not given."""

    channel: str | None
    resolution: int | None
    timescale: int | None
    progress: Callable[[float], None]


def stated_resolution(text: str) -> int | None:
    """Returns the time between samples that a comment like "Samplerate: 4 MHz" states, or None."""
    match = _RATE.search(" ".join(text.split()))
    return sample_time(match[1].replace(",", ".")) if match else None


def too_many_edges() -> InputError:
    return InputError(f"it has over {MOST_EDGES:,} edges, which is the limit; capture less")


def _listed(names: Sequence[str]) -> str:
    names, more = list(dict.fromkeys(names)), ""
    if len(names) > 40:  # list single wires first, so that a wide bus does not hide them
        names, more = sorted(names, key=lambda name: "[" in name), f" and {len(names) - 40} more"
    return ", ".join(repr(name[:200]) for name in names[:40]) + more


def _path(name: str) -> str:
    """Returns a name in the form used for matching: lower case, with a dot before each scope.

    Vivado separates scopes with "/", and Quartus with "|". A VCD may escape a name with "\\".
    """
    return "." + re.sub(r"[/|]", ".", name.lower().replace("\\", ""))


def _matching(wanted: str, aliases: Sequence[Sequence[str]]) -> list[int]:
    """Returns the numbers of the channels that `wanted` names. Exact matches are tried first."""
    lower = wanted.strip().lower()
    # The name that is shown for a channel always picks it.
    if len(found := [n for n, names in enumerate(aliases) if names[0] == wanted]) == 1:
        return found
    tests: list[Callable[[str], bool]] = [
        lambda name: name == wanted,
        lambda name: name.lower() == lower,
        lambda name: _path(name).endswith(_path(lower)),
        lambda name: name.lower() in (f"channel {lower}", f"d{lower}", f"ch{lower}"),
        lambda name: _path(name).rpartition("[")[0].endswith(_path(lower)),
    ]
    for test in tests:
        if found := [n for n, names in enumerate(aliases) if any(map(test, names))]:
            return found
    return []


class Channels:
    """Collects the edges of a file's channels, and picks the one that has the data.

    `aliases` lists each channel's names. A reader need only feed the channels in `wanted`. Set
    `dump` for a simulator's file. There a net appears in every scope that it passes through, so
    channels with identical edges count as one.
    """

    def __init__(
        self, aliases: Sequence[Sequence[str]], channel: str | None, *, dump: bool = False
    ) -> None:
        self.names, self._dump = [names[0] for names in aliases], dump
        self.wanted = list(range(len(aliases))) if channel is None else _matching(channel, aliases)
        if not aliases:
            raise InputError("it has no logic channel; export at least one")
        self._first: dict[int, int] = {}
        self._edges: dict[int, list[Times]] = {}
        self._counts: dict[int, int] = {}
        self._several = "several channels " + (f"match {channel!r}" if channel else "are active")
        if not self.wanted:
            raise self._choose(f"no channel is named {channel!r}", range(len(aliases)))
        bits = {name.partition("[")[2] for name in (self.names[n] for n in self.wanted)}
        if channel is not None and len(self.wanted) > 1 and not (dump and len(bits) == 1):
            raise self._choose(self._several, self.wanted)

    def _choose(self, cause: str, among: Iterable[int], more: str = "") -> InputError:
        return InputError(
            f"{cause}; choose with --channel from {_listed([self.names[n] for n in among])}{more}"
        )

    def feed(self, n: int, times: Times, levels: NDArray[np.bool_]) -> None:
        """Adds the next levels of channel `n`. `times` are in the unit given to `finish`."""
        if not len(levels):
            return
        count = self._counts.get(n, 0)
        before = bool((self._first.setdefault(n, int(levels[0])) + count) % 2)
        edges = times[np.flatnonzero(levels != np.append(before, levels[:-1]))]
        self._edges.setdefault(n, []).append(edges)
        self._counts[n] = count + len(edges)
        if self._counts[n] > MOST_EDGES:
            raise too_many_edges()

    def feed_changes(self, n: int, times: Times, levels: NDArray[np.bool_], start: int) -> None:
        """Adds a dump's next changes on channel `n`. A signal is low until its first value."""
        settled = np.append(times[1:] != times[:-1], True)[: len(times)]
        times, levels = times[settled], levels[settled]
        if len(times) and times[0] > start:
            self._first.setdefault(n, 0)
        self.feed(n, times, levels)

    def active(self) -> list[int]:
        """Returns the channels that have had a whole pulse so far."""
        return [n for n, count in sorted(self._counts.items()) if count >= 2]

    def refuse_several(self) -> None:
        """Raises `InputError` as soon as a large file proves to have several active channels."""
        edges = sum(self._counts.values())
        if edges < _ENOUGH_EDGES or len(active := self.active()) < 2:
            return
        if self._dump and edges <= 4 * MOST_EDGES:
            # Leave out the last edge: other changes at that instant may not have been read yet.
            count = min(_COMPARED, *(self._counts[n] - 1 for n in active))
            if len({self._joined(n)[:count].tobytes() for n in active}) == 1:
                return
        others = _listed([self.names[n] for n in sorted(set(self.wanted) - set(active))])
        more = f". Only its start was read, so these may be active too: {others}" * bool(others)
        raise self._choose(self._several, self._distinct(active), more)

    def _joined(self, n: int) -> Times:
        self._edges[n] = [np.concatenate(self._edges[n])]
        return self._edges[n][0]

    def _distinct(self, active: list[int]) -> list[int]:
        """Returns `active` without the channels of a dump that repeat an earlier channel."""
        if not self._dump:
            return active
        nets = {(self._first[n], hash(self._joined(n).tobytes())): n for n in reversed(active)}
        return sorted(nets.values())

    def finish(self, start: int, end: int, unit: int = 1) -> tuple[str, Waveform]:
        """Returns the data channel's name and waveform. `unit` is the time unit in femtoseconds."""
        if not (active := self.active()):
            raise self.no_pulse()
        if len(active) > 1 and len(active := self._distinct(active)) > 1:
            raise self._choose(self._several, active)
        refuse_long(max(abs(start), abs(end)) * unit)
        edges, first = np.concatenate(self._edges.pop(active[0])) * unit, self._first[active[0]]
        times = np.append(start * unit, edges)
        levels = np.resize(np.array([first, 1 - first], bool), len(times))
        return self.names[active[0]], Waveform.from_levels(times, levels, end=end * unit)

    def no_pulse(self, detail: str = "") -> InputError:
        names = _listed([self.names[n] for n in self.wanted])
        return InputError(
            f"there is no pulse on {names}{detail}; check the probe, channel and trigger"
        )


def with_gaps(waveform: Waveform, gaps: Sequence[tuple[int, int]]) -> Waveform:
    """Marks stretches that were not recorded, and drops each high that reaches into one."""
    if not gaps:
        return waveform
    if len(gaps) > MOST_GAPS:
        raise InputError(f"it has over {MOST_GAPS} gaps, which is the limit; export one recording")
    starts, ends = np.array(gaps, np.int64).T
    rises, falls = waveform.pulses()
    cut = np.searchsorted(starts, falls, "right") > np.searchsorted(ends, rises)
    edges = np.delete(waveform.edges, waveform.initial + np.flatnonzero(cut.repeat(2)))
    note = (
        f"Nothing was recorded in {counted(len(gaps), 'gap')}, the first at "
        f"{show_time(starts[0] / NS)}. A frame that a gap cuts is partial."
    )
    return replace(waveform, edges=edges, gaps=tuple(gaps), notes=(*waveform.notes, note))
