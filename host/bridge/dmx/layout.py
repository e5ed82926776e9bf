"""How universes lie on the strip."""

from dataclasses import dataclass

from ..channel_map import ChannelMap
from ..frame_finder import Parts

CHANNELS = 512
_RGB_CHANNELS = 510  # the most that are whole pixels


def fills_universes(universes: Parts, *, before: bool) -> bool:
    """A sender of 510 channels may pad them to 512, but then with zeros, and always."""
    full = [channels for channels in universes.values() if len(channels) > _RGB_CHANNELS]
    pads = len(full) == len(universes) and not any(any(each[_RGB_CHANNELS:]) for each in full)
    return bool(full) and (before or not pads)


@dataclass
class UniverseLayout:
    """The strip starts at universe `first`, and each holds `size` channels.

    With no `size`, that is 512 for RGBW and for a sender that fills its universes, and otherwise
    510. With `whole_pixels`, what is left of a universe after its last whole pixel is skipped.
    """

    channel_map: ChannelMap
    first: int
    size: int | None = None
    whole_pixels: bool = False

    def used(self, universe: int, *, filled: bool = False) -> int:
        """How many of the universe's channels count, those before the first pixel included."""
        pixel_format = self.channel_map.pixel_format
        if self.whole_pixels:
            return (size := self.size or CHANNELS) - self._left_over(universe, size)
        return self.size or (CHANNELS if filled or pixel_format.rgbw else _RGB_CHANNELS)

    def start_of(self, universe: int) -> int:
        """The number of the pixels' channels that come before the universe."""
        if universe <= self.first:
            return 0
        between = (universe - self.first - 1) * self.used(universe)
        return self.used(self.first) - self._skipped(self.first) + between

    def reaches_strip(self, universe: int) -> bool:
        return universe >= self.first and self.start_of(universe) < self.channel_map.channels()

    def channels(self, universes: Parts, *, filled: bool) -> bytes:
        """From the first pixel's to the last that was sent. Those that were not sent are dark."""
        last, parts = max(universes), []
        for universe in range(self.first, last + 1):
            used = self.used(universe, filled=filled)
            part = universes.get(universe, b"")[:used]
            parts.append(part if universe == last else part.ljust(used, b"\0"))
        return b"".join(parts)[self._skipped(self.first) :]

    def may_keep_pixels_whole(self, universe: int, channels: bytes) -> bool:
        """Whether the start channel splits a pixel here that the sender perhaps does not."""
        splits = self._skipped(universe) % self.channel_map.pixel_format.colours
        rest = channels[len(channels) - self._left_over(universe, len(channels)) :]
        return bool(splits) and not (self.whole_pixels or self.channel_map.mixed) and not any(rest)

    def shorter_size(self, universe: int, channels: bytes, *, padded: bool) -> int | None:
        """The `size` that would suit a universe that now leaves LEDs dark, if none was given.

        With `padded`, an odd number of channels may have been made even.
        """
        length, colours = len(channels), self.channel_map.pixel_format.colours
        end = self.start_of(universe) + length - self._skipped(universe)
        if (
            self.size
            or not colours <= length < self.used(universe)
            or end >= self.channel_map.channels()
        ):
            return None
        if padded and self._left_over(universe, length) == 1 and not channels[-1]:
            length -= 1
        return length + (-length % colours if self.whole_pixels else 0)

    def counts(self, last: int, channels: bytes) -> set[int]:
        """The numbers of channels that a sender may mean, if these are its last universe's."""
        # A full universe may be padded, and so may an odd one.
        least = len(channels.rstrip(b"\0")) if len(channels) >= _RGB_CHANNELS else len(channels) - 1
        sizes = [self.size] if self.size else [_RGB_CHANNELS, CHANNELS]
        starts = [(last - self.first) * size - self._skipped(self.first) for size in sizes]
        return {start + own for start in starts for own in range(least, len(channels) + 1)}

    def _skipped(self, universe: int) -> int:
        return self.channel_map.first_channel if universe == self.first else 0

    def _left_over(self, universe: int, length: int) -> int:
        """Of `length` channels, how many follow the last pixel, if none began in another."""
        return (length - self._skipped(universe)) % self.channel_map.pixel_format.colours
