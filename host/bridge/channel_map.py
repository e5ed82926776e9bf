"""Turns a sender's channels into a strip's pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pixelwire.gateware.pixels import RGB, RGBW, PixelFormat

from ..links.description import Description

# For each chain: its number of LEDs, and the number of channels that one LED takes.
Widths = Sequence[tuple[int, int]]


class ReceivedFrame(NamedTuple):
    body: bytes
    pixel_format: PixelFormat


def widths_in(description: Description) -> Widths:
    return [(chain.leds, chain.pixel_format.colours) for chain in description.chains]


def leds_in(widths: Widths) -> int:
    return sum(leds for leds, _ in widths)


@dataclass
class ChannelMap:
    """Says which of a sender's channels belong to which LED.

    Attributes:
        total_leds: the strip's length. While `ask_board` is set, this is the most that a board
            can have.
        first_channel: the channel of the first pixel's red, counted from 0.
        pixel_format: the format of every pixel, unless `mixed` is set.
        ask_board: asks the board for its `widths`. That takes time, so it waits for `make_sure`.
        widths: the strip's chains, if they are known.
        mixed: each chain takes three or four channels per LED, as `widths` says.
    """

    total_leds: int
    first_channel: int = 0
    pixel_format: PixelFormat = RGB
    ask_board: Callable[[], Widths | None] | None = None
    widths: Widths = ()
    mixed: bool = False

    def make_sure(self) -> None:
        """Asks the board for its chains and length, if that is still to be done."""
        if self.ask_board:
            if widths := self.ask_board():
                self.widths, self.total_leds = widths, leds_in(widths)
            self.ask_board = None

    @property
    def mixed_channels(self) -> int:
        """The channels that the strip would take with `mixed`, or 0 if its chains are unknown."""
        return sum(leds * colours for leds, colours in self.widths)

    def channels(self, stated: PixelFormat | None = None) -> int:
        """Returns the channels that the strip takes. `stated` is the packets' format, if any."""
        if self.mixed:
            return self.mixed_channels
        return self.total_leds * (stated or self.pixel_format).colours

    def frame(self, channels: bytes, stated: PixelFormat | None) -> tuple[ReceivedFrame, bytes]:
        """Returns the whole pixels that fit the strip, and the channels that are left over."""
        pixel_format = stated or self.pixel_format
        if not self.mixed:
            size = pixel_format.colours
            end = size * min(len(channels) // size, self.total_leds)
            return ReceivedFrame(channels[:end], pixel_format), channels[end:]
        body, values = b"", np.frombuffer(channels, np.uint8)
        for leds, size in self.widths:
            count = min(len(values) // size, leds)
            pixels = np.zeros((count, RGBW.colours), np.uint8)
            pixels[:, :size], values = (
                values[: size * count].reshape(-1, size),
                values[size * count :],
            )
            body += pixels.tobytes()
            if count < leds:
                break
        return ReceivedFrame(body, RGBW), values.tobytes()
