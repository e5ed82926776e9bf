"""Network packets, written apart from the package, field by field."""

import struct


def ddp(data=b"", offset=0, flags=0x41, kind=0x0B, destination=1):
    timecode = b"time" * bool(flags & 0x10)
    return struct.pack(">BBBBIH", flags, 0, kind, destination, offset, len(data)) + timecode + data


def _layer(body):
    return (0x7000 + 2 + len(body)).to_bytes(2) + body


def _root(vector, sender, framing):
    root = vector.to_bytes(4) + sender.encode().ljust(16) + _layer(framing)
    return b"\x00\x10\x00\x00" + b"ASC-E1.17".ljust(12, b"\0") + _layer(root)


def sacn(universe, data, sequence=0, *, sender="a", priority=100, sync=0, options=0, code=0):
    dmp = b"\x02\xa1" + struct.pack(">HHHB", 0, 1, len(data) + 1, code) + data
    fields = struct.pack(">BHBBH", priority, sync, sequence % 256, options, universe)
    return _root(4, sender, (2).to_bytes(4) + b"test".ljust(64, b"\0") + fields + _layer(dmp))


def sacn_sync(address):
    return _root(8, "a", (1).to_bytes(4) + struct.pack(">BHH", 0, address, 0))


def artdmx(universe, data, sequence=0):
    place = bytes([sequence, 0]) + universe.to_bytes(2, "little")
    return b"Art-Net\0\x00\x50\x00\x0e" + place + len(data).to_bytes(2) + data


ARTSYNC = b"Art-Net\0\x00\x52\x00\x0e\0\0"
ARTPOLL = b"Art-Net\0\x00\x20\x00\x0e\0\0"


def listed_universes(reply):
    """The outputs of an ArtPollReply."""
    ports = [n for n in range(reply[173]) if reply[174 + n] & 0x80]
    return [reply[18] << 8 | reply[19] << 4 | reply[190 + n] for n in ports]
