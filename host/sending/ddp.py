"""From DDP packets to frames."""

import struct
from collections.abc import Callable

from .receiver import SILENCE, Frame, Receiver, Strip

_HEADER = struct.Struct(">BBBBIH")
_VERSION, _PUSH, _TIMECODE = 0x40, 0x01, 0x10
_NOT_PIXELS = 0xC0 | 0x02 | 0x04 | 0x08  # the version's bits, query, reply and storage
_DISPLAYS = (1, 255)
# By data type. Hyperion sets the top bit, and xLights and FPP do not say.
_HAS_WHITE = {0x00: None, 0x01: None, 0x0B: False, 0x8B: False, 0x1B: True, 0x9B: True}


class Ddp(Receiver):
    """A frame ends at a push. Until a sender pushes, it ends when the next begins, or in silence.

    Pixels that a frame leaves out keep their colour.
    """

    name, port = "DDP", 4048

    def __init__(self, strip: Strip, say: Callable[[str], None]) -> None:
        super().__init__(strip, say)
        self._size, self._pixels = 3, bytearray()
        self._pushes, self._heard = False, 0.0
        self._began: int | None = None  # where the unfinished frame's first packet went

    def feed(self, packet: bytes, sender: str, now: float) -> list[Frame]:
        if len(packet) >= _HEADER.size:
            flags, _, kind, destination, offset, length = _HEADER.unpack_from(packet)
            data = packet[_HEADER.size + 4 * bool(flags & _TIMECODE) :][:length]
            for_us = flags & _NOT_PIXELS == _VERSION and destination in _DISPLAYS
            if for_us and len(data) == length and (kind in _HAS_WHITE or not length):
                ended = self._store(data, offset, _HAS_WHITE[kind]) if length else []
                self._pushes, self._heard = self._pushes or bool(flags & _PUSH), now
                return ended + (self._end() if flags & _PUSH else [])
        self.ignored += 1
        return []

    def poll(self, now: float) -> list[Frame]:
        if now - self._heard < SILENCE:
            return []
        self._pushes = False  # the next sender may be of a kind that never pushes
        return self._end()

    def _store(self, data: bytes, channel: int, white: bool | None) -> list[Frame]:
        size = 4 if (self.strip.white if white is None else white) else 3
        offset = max(channel - self.strip.skip, 0)
        data = data[max(self.strip.skip - channel, 0) :]
        if offset:
            self.strip.make_sure()
        room = self.strip.leds * size - offset
        if room <= 0 or not data:
            fix = "If the sender keeps its own channel numbers, give its first with --start-channel"
            self._missed(f"channel {channel + 1}", fix)
            return []
        ended = self._end() if offset == self._began and not self._pushes else []
        if size != self._size:
            self._size, self._pixels = size, bytearray()
        end = offset + min(len(data), room)
        self._pixels.extend(bytes(max(-(-end // size) * size - len(self._pixels), 0)))
        self._pixels[offset:end] = data[:room]
        self._began = offset if self._began is None else self._began
        return ended

    def _end(self) -> list[Frame]:
        began, self._began = self._began, None
        return [] if began is None else [Frame(bytes(self._pixels), self._size == 4)]
