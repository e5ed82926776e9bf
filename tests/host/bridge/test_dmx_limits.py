"""Edge cases of sACN's and Art-Net's fields and timeouts."""

import pytest

from pixelwire.gateware.pixels import RGB
from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn
from support.packets import ARTSYNC, artdmx, sacn, sacn_sync

TERMINATED = 0x40
BOTH = pytest.mark.parametrize(("kind", "packet"), [(Sacn, sacn), (ArtNet, artdmx)])


def make(kind, *, first=None, size=None, **options):
    return kind(ChannelMap(2000, **options), print, first=first, size=size)


def shown(receiver, *packets, now=0, sender="here"):
    """Returns the bodies of the frames shown after the packets and a silence."""
    frames = [frame for each in packets for frame in receiver.feed(each, sender, now)]
    return [frame.body for frame in frames + receiver.poll(now + 0.125)]


@pytest.mark.parametrize(("kind", "packet", "last"), [(Sacn, sacn, 63999), (ArtNet, artdmx, 32767)])
def test_the_strip_ends_at_the_highest_universe(kind, packet, last):
    receiver = make(kind, first=last)
    assert shown(receiver, packet(last, b"abc"), packet(last + 1, b"def")) == [b"abc"]
    assert (receiver.outside, receiver.ignored) == ((1, 0) if kind is Sacn else (0, 1))


def test_sacn_has_no_universe_0():
    assert shown(make(Sacn), sacn(0, b"abc"), sacn(1, b"def")) == [b"def"]


@BOTH
def test_missing_channels_are_dark_and_half_a_pixel_is_dropped(kind, packet):
    parts = packet(1, b"a"), packet(3, b"bcdef")
    assert shown(make(kind, size=6), *parts) == [b"a" + bytes(11) + b"bcd"]


@BOTH
def test_a_511th_channel_shows_that_universes_are_filled(kind, packet):
    parts = packet(1, bytes(510) + b"a"), packet(2, b"b".ljust(512, b"\0"))
    assert shown(make(kind), *parts)[0][510:513] == b"a\0b"


@BOTH
def test_the_board_is_asked_its_length(kind, packet):
    assert shown(make(kind, ask_board=lambda: [(1, 3)]), packet(1, b"abcdef", 1)) == [b"abc"]


@BOTH
def test_a_repeated_packet_is_counted_as_ignored(kind, packet):
    receiver = make(kind)
    assert shown(receiver, packet(1, b"abc", 1), packet(1, b"def", 1)) == [b"abc"]
    assert receiver.ignored == 1


@pytest.mark.parametrize(("before", "taken"), [(200, True), (201, False)])
def test_art_net_s_0_is_a_sequence_number_only_near_the_wrap(before, taken):
    receiver = make(ArtNet)
    shown(receiver, artdmx(1, b"old", before), artdmx(1, b"new", 0))
    assert shown(receiver, artdmx(1, b"far", 255)) == [b"far"] * taken


@pytest.mark.parametrize(
    ("kind", "packet", "ignored"),
    [
        (ArtNet, ARTSYNC, 0),
        (ArtNet, ARTSYNC[:-1], 1),
        (ArtNet, artdmx(1, b""), 1),
        (Sacn, sacn_sync(1), 0),
        (Sacn, sacn_sync(1)[:-1], 1),
        (Sacn, sacn(1, b""), 0),
        (Sacn, sacn(1, b"abc", priority=200), 0),
        (Sacn, sacn(1, b"abc", options=0x1F), 0),
    ],
)
def test_packets_at_the_edge_of_the_standard(kind, packet, ignored):
    shown(receiver := make(kind), packet)
    assert receiver.ignored == ignored


def test_a_seventeenth_sender_is_ignored():
    receiver = make(Sacn)
    packets = [sacn(1, bytes([n] * 3), sender=str(n), priority=n) for n in range(1, 18)]
    assert (shown(receiver, *packets), receiver.ignored) == ([bytes([16] * 3)], 1)


@pytest.mark.parametrize(("kind", "packet", "seconds"), [(Sacn, sacn, 2.5), (ArtNet, artdmx, 4)])
def test_a_silent_sender_gives_way_only_after_its_timeout(kind, packet, seconds):
    receiver, options = make(kind), {"sender": "b"} if kind is Sacn else {}
    assert shown(receiver, packet(1, b"one"), now=10) == [b"one"]
    assert shown(receiver, packet(1, b"two", **options), now=11, sender="b") == []
    assert receiver.poll(10 + seconds) == []
    assert [frame.body for frame in receiver.poll(10.01 + seconds)] == [b"two"]


def test_a_sync_for_address_0_holds_nobody():
    receiver = make(Sacn)
    shown(receiver, sacn(1, b"one", 1), sacn_sync(0))
    assert shown(receiver, sacn(1, b"two", 2)) == [b"two"]


@pytest.mark.parametrize(("sequence", "frames"), [(6, [b"abc"]), (5, [])])
def test_ending_a_stream_shows_its_last_frame_at_once_unless_the_end_is_stale(sequence, frames):
    receiver = make(Sacn)
    assert receiver.feed(sacn(1, b"abc", 5), "", 0) == []
    ending = sacn(1, b"xyz", sequence, options=TERMINATED)
    assert [frame.body for frame in receiver.feed(ending, "", 0)] == frames


@pytest.mark.parametrize(
    ("kind", "packet", "after", "lost"),
    [(ArtNet, artdmx, 0, 0), (ArtNet, artdmx, 1, 0), (ArtNet, artdmx, 2, 1), (Sacn, sacn, 1, 1)],
)
def test_art_net_s_step_from_255_to_1_is_no_lost_packet(kind, packet, after, lost):
    shown(receiver := make(kind), packet(1, b"old", 255), packet(1, b"new", after))
    assert receiver.incomplete == lost


def test_a_terminated_universe_is_not_waited_for():
    receiver = make(Sacn, size=3)
    shown(receiver, sacn(1, b"abc", 1), sacn(2, b"def", 1), sacn(2, b"", 2, options=TERMINATED))
    assert receiver.feed(sacn(1, b"new", 2), "", 1) == [(b"newdef", RGB)]
