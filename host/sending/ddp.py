"""From DDP packets to frames."""

import struct
from typing import NamedTuple

PORT = 4048
_HEADER = struct.Struct(">BBBBIH")
_VERSION, _PUSH, _TIMECODE = 0x40, 0x01, 0x10
_NOT_PIXELS = 0xC0 | 0x02 | 0x04 | 0x08  # the version's bits, query, reply and storage
_DISPLAYS = (1, 255)
_BYTES_A_PIXEL = {0x00: 3, 0x01: 3, 0x0B: 3, 0x1B: 4}


class Frame(NamedTuple):
    body: bytes
    white: bool


class Assembler:
    """A frame ends at a push. Until a sender pushes, it ends when the next begins, or at `flush`.

    Pixels that a frame leaves out keep their colour. `ignored` counts packets that are malformed
    or hold no pixels for us.
    """

    def __init__(self, leds: int) -> None:
        self._leds, self._size, self._pixels = leds, 3, bytearray()
        self._pushes = False
        self._began: int | None = None  # where the unfinished frame's first packet went
        self.ignored = 0

    def feed(self, packet: bytes) -> list[Frame]:
        """The frames that this packet ends."""
        if len(packet) >= _HEADER.size:
            flags, _, kind, destination, offset, length = _HEADER.unpack_from(packet)
            data = packet[_HEADER.size + 4 * bool(flags & _TIMECODE) :][:length]
            for_us = flags & _NOT_PIXELS == _VERSION and destination in _DISPLAYS
            if for_us and len(data) == length and (kind in _BYTES_A_PIXEL or not length):
                ended = self._store(data, offset, _BYTES_A_PIXEL[kind]) if length else []
                self._pushes |= bool(flags & _PUSH)
                return ended + (self._end() if flags & _PUSH else [])
        self.ignored += 1
        return []

    def flush(self) -> list[Frame]:
        """For when the sender falls silent. The next one may be of a kind that never pushes."""
        self._pushes = False
        return self._end()

    def _store(self, data: bytes, offset: int, size: int) -> list[Frame]:
        room = self._leds * size - offset
        if room <= 0:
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
