"""sACN, by ANSI E1.31-2016."""

import struct

from ..channel_map import ReceivedFrame
from .layout import CHANNELS
from .universes import Sender, Universes

# The root layer's vector, the sender's identity, and the framing layer's vector.
_ROOT = struct.Struct(">18xI16s2xI")
_DATA_VECTORS, _SYNC_VECTORS, _DISCOVERY_VECTORS = (4, 2), (8, 1), (8, 2)
# Priority, sync address, sequence, options, universe, the DMP layer's constants, count, start code.
_DATA = struct.Struct(">108xBHBBH2x6sHB")
_DMP = b"\x02\xa1\0\0\0\x01"
_SYNC = struct.Struct(">45xH2x")
_PREVIEW, _TERMINATED, _FORCE_SYNC = 0x80, 0x40, 0x20
_HIGHEST_PRIORITY = 200


class Sacn(Universes):
    name, port = "sACN", 5568
    lowest, highest, lost_after = 1, 63999, 2.5

    @property
    def sync_addresses(self) -> set[int]:
        return {sender.sync_address for sender in self._senders.values()} - {0}

    def _read(self, packet: bytes, sender: str, now: float) -> list[ReceivedFrame]:
        if len(packet) >= _SYNC.size:
            root, identity, framing = _ROOT.unpack_from(packet)
            if (root, framing) == _SYNC_VECTORS:
                return self._sync(_SYNC.unpack_from(packet)[0], now)
            if (root, framing) == _DATA_VECTORS and len(packet) >= _DATA.size:
                return self._data(packet, identity, sender, now)
            if (root, framing) == _DISCOVERY_VECTORS:
                text = f"lists of universes from {sender}, which hold no pixels and do no harm"
                return self._ignore("discovery", text)
        return self._malformed(sender)

    def _data(self, packet: bytes, identity: bytes, origin: str, now: float) -> list[ReceivedFrame]:
        priority, address, sequence, options, universe, dmp, count, code = _DATA.unpack_from(packet)
        channels = packet[_DATA.size :][: count - 1]
        if dmp != _DMP or not len(channels) == count - 1 <= CHANNELS:
            return self._malformed(origin)
        if priority > _HIGHEST_PRIORITY:
            text = f"sACN of priority {priority} from {origin}; set 200 or less there"
            return self._ignore("priority", text)
        if options & _PREVIEW:
            return self._ignore("preview", f"preview data from {origin}; switch it to live output")
        if code:
            # It uses up one of its universe's numbers, which must not look like a loss.
            if (known := self._senders.get(identity)) and universe in known.priorities:
                known.sequences.note(universe, sequence)
            text = f"start code 0x{code:02X} from {origin}; only packets with 0 hold pixels"
            return self._ignore("start code", text)
        if options & _TERMINATED:
            return self._terminate(identity, universe, sequence)
        if not self._is_on_strip(universe, channels):
            return []
        if (sender := self._sender_for(identity, origin, now)) is None:
            return []
        self._hold(sender, address, now, may_run_on=bool(options & _FORCE_SYNC))
        return self._take(sender, universe, channels, sequence, priority)

    def _hold(self, sender: Sender, address: int, now: float, *, may_run_on: bool) -> None:
        """Data waits only once a sync has come. If syncs then stop, it freezes, unless told not."""
        if address != sender.sync_address:
            sender.sync_address, sender.synced = address, None
        have_stopped = sender.synced is not None and now - sender.synced > self.lost_after
        sender.finder.held = sender.synced is not None and not (have_stopped and may_run_on)
        if have_stopped and not may_run_on:
            self._explain(
                "frozen",
                f"The syncs from {sender.address} have stopped, and its frames wait for them. "
                "Turn sync off there, or start the bridge again",
            )

    def _terminate(self, identity: bytes, universe: int, sequence: int) -> list[ReceivedFrame]:
        sender = self._senders.get(identity)
        if sender is None or sender.sequences.is_stale(universe, sequence):
            return []
        frames = self._ended(sender, sender.finder.end())
        sender.finder.forget(universe)
        sender.sequences.forget(universe)
        sender.priorities.pop(universe, None)
        return frames + ([] if sender.priorities else self._forget(identity))

    def _sync(self, address: int, now: float) -> list[ReceivedFrame]:
        frames = []
        for sender in self._senders.values():
            if address and sender.sync_address == address:
                sender.synced = now
                frames += self._ended(sender, sender.finder.sync())
        return frames
