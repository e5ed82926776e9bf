"""Reads a text file in large pieces that end at the end of a line."""

import io
from collections.abc import Callable, Iterator
from typing import BinaryIO

from pixelwire.gateware.units import InputError
from pixelwire.utilities.reading import encoding_of

_PIECE = 1 << 22


class Lines:
    """A text file as pieces of UTF-8 with plain newlines, whatever its encoding was.

    `head` is the first piece, and `rest` yields the others.
    """

    def __init__(self, file: BinaryIO, size: int, progress: Callable[[float], None]) -> None:
        self._file, self._size, self._progress = file, size, progress
        self._text = io.TextIOWrapper(file, encoding_of(file.read(16)), "replace")
        self.rewind()

    def close(self) -> None:
        self._text.close()

    def rewind(self) -> None:
        self._text.seek(0)
        self.head = self._next()

    def _next(self) -> bytes:
        try:
            piece, rest = self._text.read(_PIECE), self._text.readline(_PIECE)
        except UnicodeError:
            raise InputError("its text is damaged; export the capture again") from None
        if len(rest) == _PIECE:
            raise InputError("it has a line of several megabytes, so it is not a VCD or CSV")
        return (piece + rest).rstrip("\x1a").encode()

    def rest(self) -> Iterator[bytes]:
        while piece := self._next():
            self._progress(self._file.tell() / self._size)
            yield piece
