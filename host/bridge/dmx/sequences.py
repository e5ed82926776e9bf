"""Finds stale, reordered and lost packets from one sender's sequence numbers."""

from dataclasses import dataclass

_STALE = 20  # a number less than this far behind is an old packet; further behind is a restart
_WRAPS_AFTER = 256 - 2 * _STALE  # after so many packets, a shared counter may have wrapped round


@dataclass
class _Mark:
    """A universe's latest packet of pixels."""

    sequence: int
    packets: int  # how many the sender had sent by then, for all universes
    excused: int = 0  # how many of the following numbers went to packets without pixels


class Sequences:
    """Accepts both ways of counting: a counter for each universe, or one shared by all.

    Set `may_skip_zero` for Art-Net, where most senders go from 255 to 1 but some use 0 too.
    """

    def __init__(self, *, may_skip_zero: bool) -> None:
        self._may_skip_zero = may_skip_zero
        self._marks: dict[int, _Mark] = {}
        self._latest: int | None = None
        self._packets = 0

    def of(self, universe: int) -> int:
        """Returns the universe's latest number, or 0 if it has none."""
        return self._marks[universe].sequence if universe in self._marks else 0

    def is_stale(self, universe: int, sequence: int) -> bool:
        mark = self._marks.get(universe)
        if mark is None or self._packets - mark.packets >= _WRAPS_AFTER:
            return False
        return (mark.sequence - sequence) % 256 < _STALE

    def is_overtaken(self, sequence: int) -> bool:
        """Returns whether the number is no newer than the previous packet's, in any universe."""
        return self._latest is not None and (self._latest - sequence) % 256 < _STALE

    def note(self, universe: int, sequence: int) -> bool:
        """Records a packet. Returns True if it leaves a gap that no way of counting explains."""
        self._packets += 1
        mark, self._latest = self._marks.get(universe), sequence
        self._marks[universe] = _Mark(sequence, self._packets)
        if mark is None:
            return False
        steps = (1, 1 + mark.excused, self._packets - mark.packets)
        cycles = (256, 256 - self._may_skip_zero)
        return all((sequence - mark.sequence - step) % size for step in steps for size in cycles)

    def excuse(self, universe: int, sequence: int) -> None:
        """Keeps `note` from reporting a loss when a packet without pixels took the next number.

        Some sACN senders number such packets along with their pixels, and others count them
        apart. So this number must never decide whether a packet is stale or overtaken.
        """
        mark = self._marks.get(universe)
        if mark and sequence == (mark.sequence + mark.excused + 1) % 256:
            mark.excused += 1

    def forget(self, universe: int) -> None:
        self._marks.pop(universe, None)
