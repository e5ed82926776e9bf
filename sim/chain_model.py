"""A chain of LEDs as pulses in and colours out, fast enough for thousands of them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.chips import Behaviour

from .waveform import NS, Waveform

# A first-generation SK6812 answers a long 0 with one that ends this long after the input's.
_REACTION = 39 * NS


@dataclass(frozen=True)
class ChainModel:
    """The same rules as `WsRxChain`, applied to whole frames at once."""

    acts: Behaviour
    order: str
    leds: int
    backup: bool = False
    dead: Collection[int] = ()

    def _reach(self) -> int:
        """The first LED that data does not get past."""
        cuts = (n for n in self.dead if not self.backup or n + 1 in self.dead)
        return min(cuts, default=self.leds)

    def _frames(self, din: Waveform) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """The bits, and where each frame that latched ends among them."""
        rises, falls = din.pulses()
        ends = np.flatnonzero(din.lows() >= int(self.acts.latch * NS)) + 1
        return falls - rises >= int(self.acts.threshold * NS), ends

    def latches(self, din: Waveform) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """The time of each latch, and every LED's R, G, B (and W) after it."""
        bits, ends = self._frames(din)
        falls = din.pulses()[1]
        size = len(self.order)
        shown = np.zeros((self.leds, size), np.uint8)
        start, reach = 0, self._reach()
        for end in ends:
            count = min((end - start) // (8 * size), reach)
            wire = np.packbits(bits[start : start + count * 8 * size])
            shown = shown.copy()
            shown[:count] = from_wire(wire, self.order)
            shown[list(self.dead)] = 0
            yield int(falls[end - 1]) + int(self.acts.latch * NS), shown
            start = end

    def dout(self, din: Waveform, led: int) -> Waveform:
        """What leaves `led`. A bridge over a dead LED is taken to cost that LED's delay."""
        bits, ends = self._frames(din)
        rises, falls = din.pulses()
        index = np.arange(len(bits))
        place = index - np.append(0, ends)[np.searchsorted(ends, index, "right")]
        alive = led < self._reach() and led not in self.dead
        kept = (place >= 8 * len(self.order) * (led + 1)) & alive

        stages, delay = led + 1, int(self.acts.delay * NS)
        # No LED can cut a 0 before it has seen its input fall.
        long_zeros = (falls - rises)[kept] - stages * max(delay - _REACTION, 0)
        zeros = np.maximum(long_zeros, int(self.acts.out0 * NS))
        rises = rises[kept] + stages * delay
        falls = rises + np.where(bits[kept], int(self.acts.out1 * NS), zeros)
        edges = np.maximum.accumulate(np.column_stack((rises, falls)).ravel())
        end = max([din.end + stages * delay, *edges[-1:].tolist()])
        return replace(din, edges=edges, initial=0, end=end, analog=None)


def from_wire(wire: NDArray[np.uint8], order: str) -> NDArray[np.uint8]:
    """The whole pixels among bytes in wire order, as rows of R, G, B (and W)."""
    size = len(order)
    rows = wire[: len(wire) // size * size].reshape(-1, size)
    return rows[:, [order.index(colour) for colour in "RGBW"[:size]]]


def packed(colours: NDArray[np.uint8]) -> list[int]:
    """Rows of R, G, B (and W) as 0xRRGGBB (WW)."""
    shifts = 8 * np.arange(colours.shape[1])[::-1]
    return list((colours.astype(np.int64) << shifts).sum(axis=1).tolist())
