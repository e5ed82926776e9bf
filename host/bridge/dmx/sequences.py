"""What one sender's sequence numbers tell. They may count each universe, or all its packets."""

from typing import NamedTuple

_STALE = 20  # a number this little behind is from an old packet, and not from a new start
_ROUND = 256 - 2 * _STALE  # packets, after which a count of all packets may have come round


class _Mark(NamedTuple):
    sequence: int
    packets: int  # how many the sender had sent by then


class Sequences:
    def __init__(self, *, may_skip_zero: bool) -> None:
        """Art-Net's numbers should go from 255 to 1, but some senders use 0 too."""
        self._may_skip_zero = may_skip_zero
        self._marks: dict[int, _Mark] = {}
        self._latest: int | None = None
        self._packets = 0

    def of(self, universe: int) -> int:
        return self._marks[universe].sequence if universe in self._marks else 0

    def is_stale(self, universe: int, sequence: int) -> bool:
        mark = self._marks.get(universe)
        if mark is None or self._packets - mark.packets >= _ROUND:
            return False
        return (mark.sequence - sequence) % 256 < _STALE

    def is_overtaken(self, sequence: int) -> bool:
        """Whether it is no further on than the packet before, of whatever universe."""
        return self._latest is not None and (self._latest - sequence) % 256 < _STALE

    def note(self, universe: int, sequence: int) -> bool:
        """Returns whether a packet is missing before this one, by both ways of counting."""
        self._packets += 1
        mark, self._latest = self._marks.get(universe), sequence
        self._marks[universe] = _Mark(sequence, self._packets)
        if mark is None:
            return False
        steps, rounds = (1, self._packets - mark.packets), (256, 256 - self._may_skip_zero)
        return all((sequence - mark.sequence - step) % size for step in steps for size in rounds)

    def forget(self, universe: int) -> None:
        self._marks.pop(universe, None)
