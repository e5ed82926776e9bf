"""A chain of LEDs as pulses in and colours out, fast enough for thousands of them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.chips import Behaviour
from pixelwire.gateware.pixels import PixelFormat

from ..waveform import NS, Waveform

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

    @property
    def pixel_format(self) -> PixelFormat:
        return PixelFormat.of(self.order)

    @property
    def latch_time(self) -> int:
        """The shortest low that latches, in femtoseconds."""
        return int(self.acts.latch_after * NS)

    def reach(self) -> int:
        """The first LED that data does not get past."""
        cuts = (n for n in self.dead if not self.backup or n + 1 in self.dead)
        return min(cuts, default=self.leds)

    def bits(self, din: Waveform) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """The bits, and where each frame that latched ends among them."""
        rises, falls = din.pulses()
        ends = np.flatnonzero(din.lows() >= self.latch_time) + 1
        return falls - rises >= int(self.acts.threshold * NS), ends

    def dark(self) -> NDArray[np.uint8]:
        """Every LED's R, G, B (and W) at power-up."""
        return np.zeros((self.leds, len(self.order)), np.uint8)

    def after(self, shown: NDArray[np.uint8], bits: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """What LEDs that showed `shown` show once a frame of `bits` has latched."""
        size = self.pixel_format.bits
        count = min(len(bits) // size, self.reach())
        shown = shown.copy()
        shown[:count] = from_wire(np.packbits(bits[: count * size]), self.order)
        shown[list(self.dead)] = 0
        return shown

    def latches(
        self, din: Waveform, before: NDArray[np.uint8] | None = None
    ) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """The time of each latch, and the colours after it. They start as `before`, or dark."""
        bits, ends = self.bits(din)
        falls = din.pulses()[1]
        shown = self.dark() if before is None else before
        for start, end in pairwise((0, *ends)):
            shown = self.after(shown, bits[start:end])
            yield int(falls[end - 1]) + self.latch_time, shown

    def dout(self, din: Waveform, led: int) -> Waveform:
        """What leaves `led`. A bridge over a dead LED is taken to cost that LED's delay."""
        bits, ends = self.bits(din)
        rises, falls = din.pulses()
        index = np.arange(len(bits))
        place = index - np.append(0, ends)[np.searchsorted(ends, index, "right")]
        alive = led < self.reach() and led not in self.dead
        kept = (place >= self.pixel_format.bits * (led + 1)) & alive

        passed, delay = led + 1, int(self.acts.delay * NS)
        # No LED can cut a 0 before it has seen its input fall.
        long_zeros = (falls - rises)[kept] - passed * max(delay - _REACTION, 0)
        zeros = np.maximum(long_zeros, int(self.acts.out0 * NS))
        rises = rises[kept] + passed * delay
        falls = rises + np.where(bits[kept], int(self.acts.out1 * NS), zeros)
        edges = np.maximum.accumulate(np.column_stack((rises, falls)).ravel())
        end = max([din.end + passed * delay, *edges[-1:].tolist()])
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
