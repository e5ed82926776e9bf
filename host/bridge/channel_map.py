"""How a sender's channels become a strip's pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pixelwire.gateware.pixels import RGB, RGBW, PixelFormat

from ..links.description import Description

# Each chain's LEDs, and the channels that one of them takes.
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
    """The first pixel's red is `first_channel`, from 0. With `mixed`, `widths` gives each chain's
    pixels, and otherwise they are all of `pixel_format`.

    Asking the board takes time, so it can be put off. `total_leds` is then the most that a board
    can have, until `make_sure` calls `ask_board` for its `widths`.
    """

    total_leds: int
    first_channel: int = 0
    pixel_format: PixelFormat = RGB
    ask_board: Callable[[], Widths | None] | None = None
    widths: Widths = ()
    mixed: bool = False

    def make_sure(self) -> None:
        if self.ask_board:
            if widths := self.ask_board():
                self.widths, self.total_leds = widths, leds_in(widths)
            self.ask_board = None

    @property
    def mixed_channels(self) -> int:
        """What the strip would take with `mixed`, or 0 if its chains are not known."""
        return sum(leds * colours for leds, colours in self.widths)

    def channels(self, stated: PixelFormat | None = None) -> int:
        """What the strip takes. `stated` is a format that the packets give."""
        if self.mixed:
            return self.mixed_channels
        return self.total_leds * (stated or self.pixel_format).colours

    def frame(self, channels: bytes, stated: PixelFormat | None) -> tuple[ReceivedFrame, bytes]:
        """The whole pixels that fit the strip, and the channels that are left over."""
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
