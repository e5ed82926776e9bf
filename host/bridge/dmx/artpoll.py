"""Builds replies to ArtPoll. Some senders, such as OLA, send only the universes listed there."""

import struct
from collections.abc import Sequence
from ipaddress import IPv4Address
from itertools import groupby

from ..receiver import ARTNET_START

_REPLY_OPCODE, _PORT = 0x2100, 0x1936
# An ArtPollReply's fields: Art-Net's ID, opcode, IP address, UDP port, net, sub-net, OEM code,
# status, short name, long name, report, number of ports, port types, port states, port universes,
# the root device's IP address, this reply's number, and a second status.
_REPLY = struct.Struct("<8sH4sH2xBB2sxB2x18s64s64sxB4s4x4s4x4s13x4sBB26x")
PORT_COUNT = 173  # the offset of the number of ports in a reply
_NO_OEM = b"\0\xff"
_LAMPS_NORMAL_AND_SET_LOCALLY, _HAS_15_BIT_UNIVERSES = 0xD0, 0x08
_IS_OUTPUT = b"\x80"
_PORTS_A_REPLY, _MOST_REPLIES = 4, 255
_POLLERS_A_SECOND = 4


def poll_replies(address: str, universes: Sequence[int]) -> list[bytes]:
    """Returns the ArtPollReply packets that list `universes`.

    One reply holds up to four universes, which may differ only in their lowest four bits.
    """
    own = bytes(4) if ":" in address else IPv4Address(address).packed  # Art-Net has no IPv6
    replies: list[bytes] = []
    for (block, _), group in groupby(universes, lambda n: (n >> 4, n // _PORTS_A_REPLY)):
        ports = bytes(universe & 15 for universe in group)
        replies.append(
            _REPLY.pack(
                *(ARTNET_START, _REPLY_OPCODE, own, _PORT, block >> 4, block & 15, _NO_OEM),
                _LAMPS_NORMAL_AND_SET_LOCALLY,
                *(b"Pixelwire", b"Pixelwire bridge", b"#0001 [0000] OK"),
                *(len(ports), _IS_OUTPUT * len(ports), _IS_OUTPUT * len(ports), ports),
                *(own, len(replies) + 1, _HAS_15_BIT_UNIVERSES),
            )
        )
        if len(replies) == _MOST_REPLIES:
            break
    return replies


class PollLimit:
    """Limits how often polls are answered.

    The replies are far larger than a poll, and a poll's source address can be forged. Without a
    limit, the bridge could be used to flood another machine.
    """

    def __init__(self) -> None:
        self._answered: dict[str, float] = {}

    def allows(self, poller: str, now: float) -> bool:
        self._answered = {each: at for each, at in self._answered.items() if now - at < 1}
        if poller in self._answered or len(self._answered) == _POLLERS_A_SECOND:
            return False
        self._answered[poller] = now
        return True
