"""Reads the value changes in a VCD with NumPy. A loop over the words takes three times as long."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError

from ..waveform import Times

Places = NDArray[np.intp]
Bytes = NDArray[np.uint8]

_MOST_DIGITS = 19
_LONGEST_CODE = 64


def _any_of(letters: bytes) -> NDArray[np.bool_]:
    return np.isin(np.arange(256), list(letters))


_SCALAR, _VECTOR, HIGH = map(_any_of, (b"01xXzZuUwWlLhH-", b"bBrRsS", b"1hH"))


@dataclass(frozen=True)
class Changes:
    """The value changes in one piece of a VCD, as arrays with an entry for each change.

    `variables` holds the number of the variable that changed. `starts` and `ends` locate its new
    value in `text`.
    """

    text: Bytes
    times: Times
    variables: Places
    starts: Places
    ends: Places

    def by_variable(self, followed: NDArray[np.bool_]) -> Iterator[tuple[int, Places]]:
        """Yields the number of each `followed` variable, with the indices of its changes."""
        which = np.flatnonzero(followed[self.variables])
        which = which[np.argsort(self.variables[which], kind="stable")]
        for own in np.split(which, np.flatnonzero(np.diff(self.variables[which])) + 1):
            if len(own):
                yield int(self.variables[own[0]]), own

    def levels(self, which: Places, bit: int) -> NDArray[np.bool_]:
        """Returns one bit's level in the changes `which`. Top bits that a value omits are low."""
        at = self.ends[which] - 1 - bit
        return HIGH[self.text[np.maximum(at, 0)]] & (at >= self.starts[which])


def _as_numbers(text: Bytes, starts: Places, ends: Places, base: int) -> NDArray[np.uint64]:
    """Reads each word as a number in `base`, with one byte as each digit, modulo 2**64."""
    numbers, lengths = np.zeros(len(starts), np.uint64), ends - starts
    for length in np.flatnonzero(np.bincount(lengths)):
        which = np.flatnonzero(lengths == length)
        own, first = np.zeros(len(which), np.uint64), starts[which]
        for n in range(length):
            own *= np.uint64(base)
            own += text[n:][first]
        numbers[which] = own
    return numbers


class Body:
    """Parses the text after the header, piece by piece. `codes` are the variables' identifiers."""

    def __init__(self, codes: list[bytes]) -> None:
        if max(map(len, codes)) > _LONGEST_CODE:
            raise InputError("a variable's identifier is damaged; dump it again")
        ends = np.cumsum([len(code) for code in codes])
        text = np.frombuffer(b"".join(codes), np.uint8)
        keys = _as_numbers(text, np.append(0, ends[:-1]), ends, 257)
        self._by_key = np.argsort(keys)
        self._keys, self._left = keys[self._by_key], b""
        self.start: int | None = None
        self.now = 0

    def finish(self) -> None:
        if self._left:
            raise self._damaged(self._left, self.now)

    def read(self, piece: bytes) -> Changes:
        piece, self._left = self._left + piece, b""
        text = np.frombuffer(piece, np.uint8)
        bounds = np.flatnonzero(np.diff(text > 32, prepend=False, append=False))
        starts, ends = bounds[::2], bounds[1::2]
        first = text[starts]

        # The word after a vector's value is its identifier, even if it looks like a time or value.
        is_vector = _VECTOR[first]
        if is_vector.any():
            words = np.arange(len(first))
            is_vector &= (words - np.maximum.accumulate(np.where(is_vector, -1, words))) % 2 == 1
            if is_vector[-1]:
                self._left = piece[starts[-1] :]
                starts, ends, first, is_vector = starts[:-1], ends[:-1], first[:-1], is_vector[:-1]
        is_code = np.roll(is_vector, 1)
        is_time = (first == ord("#")) & ~is_code
        at = np.flatnonzero(~is_time & ~is_code & (first != ord("$")))

        marks = np.flatnonzero(is_time)
        times, bad_times = self._times(text, starts[marks] + 1, ends[marks])
        vector = is_vector[at]
        values = starts[at] + vector, np.where(vector, ends[at], starts[at] + 1)
        variables, unknown = self._variables(text, starts[at + vector] + ~vector, ends[at + vector])
        bad = unknown | np.where(vector, values[0] == values[1], ~_SCALAR[first[at]])
        if len(damaged := np.concatenate((marks[bad_times], at[bad]))):
            word = damaged.min()
            raise self._damaged(
                piece[starts[word] : ends[word]], times[np.searchsorted(marks, word)]
            )

        if self.start is None and len(marks):  # values before the first time are at time 0
            self.start = 0 if len(at) and at[0] < marks[0] else int(times[1])
        elif self.start is None and len(at):
            self.start = 0
        self.now = int(times[-1])
        return Changes(text, times[np.cumsum(is_time)[at]], variables, *values)

    def _times(self, text: Bytes, starts: Places, ends: Places) -> tuple[Times, NDArray[np.bool_]]:
        """Returns the time before this piece followed by each time in it, and which are damaged."""
        digits = text - np.uint8(ord("0"))
        bad = (ends == starts) | (ends - starts > _MOST_DIGITS)
        others = np.append(np.flatnonzero(digits > 9), len(text))
        bad |= others[np.searchsorted(others, starts)] < ends
        numbers = _as_numbers(digits, starts, np.where(bad, starts, ends), 10)
        times = np.append(self.now, numbers.astype(np.int64))
        return times, bad | (times[1:] < times[:-1])

    def _variables(
        self, text: Bytes, starts: Places, ends: Places
    ) -> tuple[Places, NDArray[np.bool_]]:
        keys = _as_numbers(text, starts, np.minimum(ends, starts + _LONGEST_CODE + 1), 257)
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return self._by_key[found], self._keys[found] != keys

    @staticmethod
    def _damaged(word: bytes, now: int) -> InputError:
        found = word.strip()[:40].decode(errors="replace")
        return InputError(f"the VCD is cut or damaged at {found!r}, after #{now}; dump it again")
