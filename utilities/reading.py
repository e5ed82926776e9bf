"""Reads users' files, in the encodings that their tools save."""

import codecs
from pathlib import Path

from pixelwire.gateware.units import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """Returns a file's encoding, given its first bytes.

    A byte order mark decides it. Without one, a zero in every second byte means UTF-16, and
    anything else is read as UTF-8.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if len(head) >= 4 and all(even) != all(odd) and any(even) != any(odd):
        return "utf-16-le" if all(even) else "utf-16-be"
    return "utf-8-sig"


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    """Reads up to `limit` bytes. `what` is its kind, like "a TOML file", for the error."""
    with path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(
            f"{path} is over {limit:,} bytes, the limit for {what}; use a smaller file"
        )
    return data
