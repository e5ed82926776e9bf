"""Turns pulses into the colours of a chain of LEDs, fast enough for thousands of them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.chips import Behaviour
from pixelwire.gateware.pixels import PixelFormat

from ..waveform import NS, Waveform

# When a first-generation SK6812 passes on a long 0, its output falls this long after its input.
_REACTION = 39 * NS


@dataclass(frozen=True)
class ChainModel:
    """A chain of LEDs. It follows the rules of `WsRxChain`, but takes whole frames at once.

    Unlike that class, it always sends bits on with the chip's usual highs.
    """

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
        """Returns the number of the first LED that blocks the data, or `leds` if none does."""
        cuts = (n for n in self.dead if not self.backup or n + 1 in self.dead)
        return min(cuts, default=self.leds)

    def bits(self, din: Waveform) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """Returns all the bits in `din`, and the index at which each latched frame ends."""
        rises, falls = din.pulses()
        ends = np.flatnonzero(din.lows() >= self.latch_time) + 1
        return falls - rises >= int(self.acts.threshold * NS), ends

    def dark(self) -> NDArray[np.uint8]:
        """Returns the colours at power-up, as a row of R, G, B (and W) for each LED."""
        return np.zeros((self.leds, len(self.order)), np.uint8)

    def after(self, shown: NDArray[np.uint8], bits: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """Returns the colours after a frame of `bits` has latched on LEDs that showed `shown`."""
        size = self.pixel_format.bits
        count = min(len(bits) // size, self.reach())
        shown = shown.copy()
        shown[:count] = from_wire(np.packbits(bits[: count * size]), self.order)
        shown[list(self.dead)] = 0
        return shown

    def latches(
        self, din: Waveform, before: NDArray[np.uint8] | None = None
    ) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """Yields the time of each latch, and the colours after it.

        The LEDs start with the colours `before`, or dark.
        """
        bits, ends = self.bits(din)
        falls = din.pulses()[1]
        shown = self.dark() if before is None else before
        for start, end in pairwise((0, *ends)):
            shown = self.after(shown, bits[start:end])
            yield int(falls[end - 1]) + self.latch_time, shown

    def dout(self, din: Waveform, led: int) -> Waveform:
        """Returns the waveform that leaves `led`. A bypassed dead LED adds the usual delay."""
        bits, ends = self.bits(din)
        rises, falls = din.pulses()
        index = np.arange(len(bits))
        place = index - np.append(0, ends)[np.searchsorted(ends, index, "right")]
        alive = led < self.reach() and led not in self.dead
        kept = (place >= self.pixel_format.bits * (led + 1)) & alive

        passed, delay = led + 1, int(self.acts.delay * NS)
        # An LED cannot end a 0 on its output before it has seen its input fall.
        long_zeros = (falls - rises)[kept] - passed * max(delay - _REACTION, 0)
        zeros = np.maximum(long_zeros, int(self.acts.out0 * NS))
        rises = rises[kept] + passed * delay
        falls = rises + np.where(bits[kept], int(self.acts.out1 * NS), zeros)
        edges = np.maximum.accumulate(np.column_stack((rises, falls)).ravel())
        end = max([din.end + passed * delay, *edges[-1:].tolist()])
        return replace(din, edges=edges, initial=0, end=end, analog=None)


def from_wire(wire: NDArray[np.uint8], order: str) -> NDArray[np.uint8]:
    """Converts bytes in wire order to rows of R, G, B (and W). A partial last pixel is dropped."""
    size = len(order)
    rows = wire[: len(wire) // size * size].reshape(-1, size)
    return rows[:, [order.index(colour) for colour in "RGBW"[:size]]]


def packed(colours: NDArray[np.uint8]) -> list[int]:
    """Converts rows of R, G, B (and W) to numbers like 0xRRGGBB or 0xRRGGBBWW."""
    shifts = 8 * np.arange(colours.shape[1])[::-1]
    return list((colours.astype(np.int64) << shifts).sum(axis=1).tolist())
