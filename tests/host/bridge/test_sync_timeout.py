"""A frame waits half a second at most for a DDP push, an sACN sync or an ArtSync."""

import socket

import pytest

from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.ddp import Ddp
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn
from support.bridges import bridge_to
from support.packets import ARTSYNC, artdmx, ddp, sacn, sacn_sync
from support.senders import awa
from support.terminal import Terminal

TERMINATED, FORCE_SYNC = 0x40, 0x20
# The receiver, the packet of frame n, and the sync. A frame is one pixel that holds its number.
PROTOCOLS = {
    "DDP": (Ddp, lambda n: ddp(n.to_bytes(3), flags=0x40), ddp()),
    "sACN": (Sacn, lambda n: sacn(1, n.to_bytes(3), n, sync=7), sacn_sync(7)),
    "sACN with force-sync": (
        Sacn,
        lambda n: sacn(1, n.to_bytes(3), n, sync=7, options=FORCE_SYNC),
        sacn_sync(7),
    ),
    "Art-Net": (ArtNet, lambda n: artdmx(1, n.to_bytes(3), n % 255 + 1), ARTSYNC),
}


def numbers(frames):
    return [int.from_bytes(frame.body) for frame in frames]


class SyncedSender:
    """Starts by sending frame 0 and its sync, at time 0."""

    def __init__(self, protocol):
        kind, self._packet, self._sync = PROTOCOLS[protocol]
        self.said = []
        self._receiver = kind(ChannelMap(1), self.said.append)
        assert self.frame(0, 0) + self.sync(0) + self.poll(0.02) == [0]

    def frame(self, n, now):
        return numbers(self._receiver.feed(self._packet(n), "192.0.2.7", now))

    def sync(self, now):
        return numbers(self._receiver.feed(self._sync, "192.0.2.7", now))

    def poll(self, now):
        return numbers(self._receiver.poll(now))


@pytest.fixture(params=PROTOCOLS)
def sender(request):
    return SyncedSender(request.param)


def test_a_show_carries_on_after_its_only_sync(sender):
    shown = []
    for n in range(1, 400):
        shown += sender.frame(n, n / 40) + sender.poll(n / 40 + 0.02)
    assert shown == list(range(21, 400))
    (line,) = sender.said
    assert "from 192.0.2.7" in line
    assert "stopped waiting" in line


def test_the_last_frame_is_shown_half_a_second_late_if_its_sync_is_lost(sender):
    assert sender.frame(1, 2) + sender.poll(2.499) == sender.said == []
    assert (sender.poll(2.5), len(sender.said)) == ([1], 1)


def test_frames_wait_again_when_syncs_come_back_and_the_wait_is_still_limited(sender):
    assert sender.frame(1, 1) + sender.poll(1.5) == [1]
    assert sender.frame(2, 1.6) + sender.sync(1.6) == [2]
    assert sender.frame(3, 1.7) + sender.poll(2.1) == []
    assert sender.sync(2.1) == [3]
    assert sender.frame(4, 3) + sender.poll(3.4) == []
    assert (sender.poll(3.5), len(sender.said)) == ([4], 1)


def test_a_slow_sender_with_late_syncs_stays_in_sync(sender):
    for n in range(1, 5):
        assert sender.poll(2 * n) + sender.frame(n, 2 * n) + sender.poll(2 * n + 0.4) == []
        assert sender.sync(2 * n + 0.4) == [n]
    assert sender.said == []


def test_a_sync_in_the_middle_of_the_next_frame_is_in_time():
    receiver = Ddp(ChannelMap(2), (said := []).append)
    for packet in (ddp(b"one", flags=0x40), ddp(b"ONE", 3)):
        receiver.feed(packet, "", 0)
    assert len(receiver.poll(0.2)) == 1
    for packet in (ddp(b"two", flags=0x40), ddp(b"TWO", 3, flags=0x40)):
        receiver.feed(packet, "", 1)
    assert receiver.feed(ddp(b"new"), "", 1.499) + receiver.poll(1.5) == said == []
    assert [frame.body for frame in receiver.feed(ddp(b"NEW", 3), "", 1.5)] == [b"newNEW"]


def test_an_sacn_sender_that_terminates_has_its_waiting_frame_shown():
    receiver = Sacn(ChannelMap(1), (said := []).append)
    packets = sacn(1, b"one", 1, sync=7), sacn_sync(7), sacn(1, b"off", 2, sync=7)
    assert b"off" not in [f.body for each in packets for f in receiver.feed(each, "", 0)]
    frames = receiver.feed(sacn(1, b"", 3, options=TERMINATED), "", 0)
    assert ([frame.body for frame in frames], said) == ([b"off"], [])


def test_the_command_shows_xlights_frames_that_have_no_push_and_gives_the_fix():
    result = {}
    with (
        Terminal() as terminal,
        bridge_to(terminal.port, "--leds", 1, result=result) as port,
        socket.socket(type=socket.SOCK_DGRAM) as xlights,
    ):
        for packet in (ddp(b"one"), ddp(b"two", flags=0x40)):
            xlights.sendto(packet, ("127.0.0.1", port))
        terminal.until(awa(b"two"))
    assert "turn its sync off or give --listen 0.0.0.0" in result["said"]
