"""sACN and Art-Net, from packets to frames."""

import random

import pytest

from pixelwire.gateware.pixels import RGBW
from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn
from support.packets import ARTSYNC, artdmx, sacn, sacn_sync

PREVIEW, TERMINATED = 0x80, 0x40
BOTH = pytest.mark.parametrize(("kind", "packet"), [(Sacn, sacn), (ArtNet, artdmx)])


class Wire:
    def __init__(self, kind, *, first=None, size=None, leds=2000, **options):
        self.said, self.now = [], 0
        self.receiver = kind(ChannelMap(leds, **options), self.said.append, first=first, size=size)

    def send(self, *packets, sender="here"):
        """Feeds the packets, and returns the bodies of the frames shown."""
        self.now += 0.001
        return [f.body for each in packets for f in self.receiver.feed(each, sender, self.now)]

    def wait(self, seconds=0.2):
        self.now += seconds
        return [frame.body for frame in self.receiver.poll(self.now)]


def full(value):
    return bytes([value]) * 510


def started(kind=Sacn, packet=sacn, **options):
    """Returns a wire that has carried one frame of two universes, with sequence number 1."""
    wire = Wire(kind)
    assert wire.send(*(packet(n, full(1), 1, **options) for n in (1, 2))) == []
    assert wire.wait() == [2 * full(1)]
    return wire


@BOTH
@pytest.mark.parametrize(("size", "padded"), [(510, False), (510, True), (512, False), (512, True)])
def test_510_and_512_channels_with_no_flag(kind, packet, size, padded):
    wire, shown = Wire(kind, leds=400), []
    bodies = [bytes(random.Random(n).choices(range(1, 256), k=1200)) for n in range(3)]
    bodies.append(b"\0\0\xff" * 400)  # with zeros where the two sizes differ
    for n, body in enumerate(bodies, 1):
        parts = [body[at : at + size].ljust(512 * padded, b"\0") for at in range(0, 1200, size)]
        shown += wire.send(*(packet(1 + u, part, n) for u, part in enumerate(parts)))
    assert shown == bodies


@BOTH
def test_a_short_last_universe_shows_that_the_others_are_not_padded(kind, packet):
    wire, body = Wire(kind), b"\0\0\xff" * 200
    assert wire.send(packet(1, body[:512], 1), packet(2, body[512:], 1)) + wire.wait() == [body]


@BOTH
def test_flags_for_the_first_universe_its_size_the_start_and_white(kind, packet):
    wire = Wire(kind, first=9, size=6, first_channel=2, leds=2, pixel_format=RGBW)
    parts = {8: b"before", 9: b"--abcd--", 10: b"efghij", 11: b"beyond"}
    assert wire.send(*(packet(n, part, 1) for n, part in parts.items())) + wire.wait() == [
        b"abcdefgh"
    ]
    assert wire.receiver.outside == 2
    assert "universe 8" in wire.said[0]
    assert "--universe" in wire.said[0]


@pytest.mark.parametrize(("first", "shown"), [(None, full(5) + full(6)), (1, full(6))])
def test_art_net_starts_at_0_if_that_comes(first, shown):
    wire = Wire(ArtNet, first=first)
    assert wire.send(artdmx(0, full(5)), artdmx(1, full(6))) + wire.wait() == [shown]


def test_a_sender_that_leaves_out_what_has_not_changed():
    wire = started()
    assert wire.send(sacn(1, full(2), 2)) + wire.wait(0.02) == [full(2) + full(1)]
    assert wire.send(sacn(2, full(3), 2)) + wire.wait(0.02) == [full(2) + full(3)]
    assert wire.receiver.incomplete == 0
    assert wire.send(sacn(1, full(4), 9), sacn(2, full(4), 9)) == [2 * full(4)]
    assert wire.receiver.incomplete == 1


@pytest.mark.parametrize(
    ("step", "taken"), [(1, True), (0, False), (-19, False), (-20, True), (127, True)]
)
def test_the_window_of_stale_sequence_numbers(step, taken):
    wire = Wire(Sacn)
    wire.send(sacn(1, b"old", 5))
    wire.wait()
    assert wire.send(sacn(1, b"new", 5 + step)) + wire.wait() == [b"new"] * taken


@pytest.mark.parametrize("options", [{"options": PREVIEW}, {"code": 0xDD}, {"priority": 201}])
def test_what_is_not_for_live_output(options):
    wire = started()
    assert wire.send(*(sacn(n, full(2), 2, **options) for n in (1, 2))) + wire.wait() == []
    assert wire.receiver.ignored == 2


def frame_from(sender, n, **options):
    return [sacn(universe, full(n), n, sender=sender, **options) for universe in (1, 2)]


def test_priority_termination_and_loss():
    wire = started()
    assert wire.send(*frame_from("equal", 2)) + wire.wait() == []
    high, low = frame_from("high", 3, priority=101), frame_from("a", 4)
    assert wire.send(high[0], low[0], low[1], high[1]) + wire.wait() == [2 * full(3)]
    assert wire.send(*frame_from("a", 5)) == []
    ending = frame_from("high", 6, priority=101, options=TERMINATED)
    assert wire.send(*ending, *ending, *ending) == [2 * full(5)]
    assert wire.send(*frame_from("a", 7)) == [2 * full(7)]

    assert wire.wait(2.4) == wire.send(*frame_from("low", 8, priority=0)) == []
    assert wire.wait(0.2) == [2 * full(8)]
    assert wire.wait(3) == []


def test_sacn_s_sync():
    def frame(n):
        return frame_from("a", n, sync=7)

    wire = started(sync=7)
    assert wire.send(*frame(2), sacn_sync(8)) == [2 * full(2)]  # no sync has come for 7 yet
    assert wire.send(*frame(3), sacn_sync(7)) == [2 * full(3)]
    assert wire.send(*frame(4), sacn_sync(8)) + wire.wait() == []
    assert wire.send(sacn_sync(7), sacn_sync(7)) == [2 * full(4)]
    assert wire.send(*frame(5), frame(6)[0], sacn_sync(7)) == []  # 5's sync was lost
    assert wire.send(frame(6)[1]) == [2 * full(6)]
    assert wire.send(*frame(7)) == []
    assert wire.send(*frame_from("a", 8)) == [2 * full(7), 2 * full(8)]  # sync is turned off


@BOTH
def test_a_sender_that_changes_between_512_channels_and_510(kind, packet):
    wire = Wire(kind)
    for sequence, size in enumerate((512, 510, 512), 1):
        shown = wire.send(*(packet(n, bytes([n]) * size, sequence) for n in (1, 2))) + wire.wait()
        assert [body.index(2) for body in shown] == [size]


def test_a_sender_that_changes_its_sync_address_is_shown_until_the_new_sync_comes():
    wire = started(sync=7)
    assert wire.send(*frame_from("a", 2, sync=7), sacn_sync(7)) == [2 * full(2)]
    assert wire.send(*frame_from("a", 3, sync=8)) == [2 * full(3)]
    assert wire.send(sacn_sync(8), *frame_from("a", 4, sync=8), sacn_sync(7)) == []
    assert wire.send(sacn_sync(8)) == [2 * full(4)]


def test_art_net_s_sync_and_a_second_sender():
    def frame(n):
        return [artdmx(universe, full(n), n) for universe in (1, 2)]

    wire = started(ArtNet, artdmx)
    assert wire.send(*frame(2), ARTSYNC) == [2 * full(2)]
    assert wire.send(*frame(3)) + wire.wait() == wire.send(ARTSYNC, sender="other") == []
    assert wire.send(*frame(9), ARTSYNC, sender="other") == []
    assert wire.send(ARTSYNC) == [2 * full(3)]


@BOTH
def test_malformed_packets(kind, packet):
    rng, wire, shown = random.Random(0), Wire(kind, leds=500, first_channel=5), 0
    good = packet(1, b"abcdefghi", 1)
    assert wire.send(*(good[:n] for n in range(len(good))), packet(1, bytes(513), 1)) == []
    assert wire.receiver.ignored == len(good) + 1
    for n in range(8000):
        data = packet(rng.randrange(5), rng.randbytes(rng.choice([0, 1, 90, 510, 512])), n % 256)
        data = bytearray(rng.choice([data, data, data, ARTSYNC, sacn_sync(rng.randrange(3))]))
        for _ in range(rng.randrange(3)):
            data[rng.randrange(min(len(data), 126))] = rng.choice([0, 1, 0x40, rng.randrange(256)])
        for body in wire.send(bytes(data), sender=str(rng.randrange(2))) + wire.wait(
            rng.random() ** 8
        ):
            assert 0 < len(body) <= 1500
            assert len(body) % 3 == 0
            shown += 1
    assert shown > 20
