"""Checks the bridge's messages about packets that it cannot use, and that its advice works."""

import random

import pytest

from pixelwire.gateware.pixels import RGB, RGBW
from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.ddp import Ddp
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn
from support.bridges import lit
from support.packets import ARTSYNC, artdmx, ddp, sacn, sacn_sync

BOTH = pytest.mark.parametrize(("kind", "packet"), [(Sacn, sacn), (ArtNet, artdmx)])


def run(kind, packets, leds=4, start=1, pixel_format=RGB, **layout):
    """Returns the messages and the last frame."""
    said, frames = [], [(None,)]
    receiver = kind(ChannelMap(leds, start - 1, pixel_format), said.append, **layout)
    for packet in packets:
        frames += receiver.feed(packet, "192.0.2.7", 0)
    return said, (frames + receiver.poll(1))[-1][0]


def split(packet, body, size, padded=0):
    parts = (body[at : at + size].ljust(padded, b"\0") for at in range(0, len(body), size))
    return [packet(1 + n, part, 1) for n, part in enumerate(parts)]


@pytest.mark.parametrize(
    ("kind", "packet", "words"),
    [
        (Ddp, sacn(1, b"abc"), "--protocol sacn"),
        (Ddp, artdmx(1, b"abc"), "--protocol artnet"),
        (Sacn, ddp(b"abc"), "--protocol ddp"),
        (Sacn, ARTSYNC, "--protocol artnet"),
        (ArtNet, ddp(), "--protocol ddp"),
        (ArtNet, sacn_sync(1), "--protocol sacn"),
        (Ddp, b"Ada\0\0\x55abc", "not DDP"),
        (Ddp, ddp(b"abc", flags=0x51)[:-1], "not DDP"),
        (Sacn, b"Hello, is anyone there?", "not sACN"),
        (Sacn, sacn(1, b"abc")[:-1], "not sACN"),
        (ArtNet, b"", "not Art-Net"),
        (Ddp, ddp(b"abc", kind=0x0C), "data type 0x0C"),
        (Ddp, ddp(b"abc", kind=0x13), "8-bit RGB or RGBW"),
        (Ddp, ddp(b"abc", destination=2), "destination 2"),
        (Ddp, ddp(flags=0x42, destination=251), "queries"),
        (Sacn, sacn(1, b"abc", options=0x80), "live output"),
        (Sacn, sacn(1, b"abc", code=0xDD), "start code 0xDD"),
        (Sacn, sacn(1, b"abc", priority=201), "priority 201"),
        (Sacn, sacn_sync(1)[:43] + b"\2" + bytes(80), "lists of universes"),
        (ArtNet, ARTSYNC[:8] + b"\0\x97" + bytes(9), "opcode 0x9700"),
    ],
)
def test_the_first_of_each_kind_is_explained_as_it_comes(kind, packet, words):
    receiver = kind(ChannelMap(4), (said := []).append)
    assert receiver.feed(packet, "192.0.2.7", 0) == []
    assert words in said[0]
    assert "192.0.2.7" in said[0]
    receiver.feed(packet, "192.0.2.8", 0)
    assert (len(said), receiver.ignored) == (1, 2)


@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_random_traffic_prints_a_screenful_at_most(kind):
    rng, receiver = random.Random(0), kind(ChannelMap(200), (said := []).append)
    for n in range(6000):
        data = lit(rng.choice([4, 30, 512]))
        packet = bytearray(rng.choice([ddp(data), sacn(n % 4, data, n), artdmx(n % 4, data)]))
        packet[rng.randrange(min(len(packet), 126))] = rng.randrange(256)
        receiver.feed(bytes(packet), str(n % 20), n / 100)
        receiver.poll(n / 100)
    assert 6 < len(said) <= 20


def test_a_stale_packet_a_loss_and_a_second_sender_are_explained():
    def told(*packets, now):
        for packet in packets:
            receiver.feed(packet, "192.0.2.7", now)
        receiver.poll(now + 0.2)
        return [said.pop() for _ in range(len(said))]

    receiver = Sacn(ChannelMap(1), (said := []).append)
    assert told(sacn(1, b"abc", 1), sacn(1, b"abc", 2), now=0) == []
    assert "does not advance" in told(sacn(1, b"abc", 2), now=1)[0]
    assert "was lost" in told(sacn(1, b"abc", 4), now=2)[0]
    assert "second sender" in told(sacn(1, b"abc", sender="b"), now=3)[0]


def pieces(body):
    return [ddp(body[at : at + 1440], at, kind=0) for at in range(0, len(body), 1440)]


@pytest.mark.parametrize("leds", [1, 60, 128, 170, 480, 1000])
@pytest.mark.parametrize("kind", [Ddp, Sacn, ArtNet])
def test_rgbw_without_its_flag(kind, leds):
    body = lit(4 * leds)
    packet = {Sacn: sacn, ArtNet: artdmx}.get(kind)
    packets = split(packet, body, 512, padded=512) if packet else pieces(body)
    said, _ = run(kind, packets, leds)
    assert said
    assert all("give --rgbw" in line for line in said)
    assert run(kind, packets, leds, pixel_format=RGBW) == ([], body)


def test_rgbw_shows_by_the_board_s_length_or_by_half_a_pixel():
    receiver = Ddp(ChannelMap(9999, ask_board=lambda: [(3, 4)]), (said := []).append)
    receiver.feed(ddp(lit(12), kind=0), "", 0)
    receiver.poll(1)
    assert "give --rgbw" in said[0]
    assert "give --rgbw" in run(Ddp, pieces(lit(16)), leds=9999)[0][0]
    assert "drop --rgbw" in run(Ddp, pieces(lit(15)), pixel_format=RGBW)[0][0]


@pytest.mark.parametrize("packet", [ddp(lit(16)), ddp(lit(17), kind=0), ddp(lit(3), 15, kind=0)])
def test_too_many_channels_that_rgbw_would_not_explain(packet):
    (line,), _ = run(Ddp, [packet])
    assert ("dropped" in line, "--rgbw" in line) == (True, False)


@BOTH
@pytest.mark.parametrize(
    ("size", "leds"), [(30, 20), (30, 300), (450, 300), (183, 122), (509, 400)]
)
def test_short_universes(kind, packet, size, leds):
    body = lit(3 * leds)
    padded = size + 1 if kind is ArtNet and size == 183 else 0
    packets = split(packet, body, size, padded)
    (line,), _ = run(kind, packets, leds)
    assert line.endswith(f"give --universe-size {size}.")
    assert run(kind, packets[::-1], leds)[0][-1].endswith(f"give --universe-size {size}.")
    assert run(kind, packets, leds, size=size) == ([], body)


@BOTH
def test_a_short_universe_that_fills_the_strip_or_was_asked_for_is_no_fault(kind, packet):
    packets = split(packet, lit(60), 30)
    (line,), _ = run(kind, packets, leds=10)
    assert "--universe-size" not in line
    assert run(kind, packets, leds=180, size=510)[0] == []
    assert run(kind, [packets[0], packet(3, b"abc")], leds=400)[0] == []


@BOTH
@pytest.mark.parametrize("padded", [0, 512])
@pytest.mark.parametrize(("start", "pixel_format"), [(2, RGB), (3, RGB), (5, RGB), (7, RGBW)])
def test_whole_pixels_after_a_start_channel(kind, packet, padded, start, pixel_format):
    colours = pixel_format.colours
    body, first = lit(400 * colours), (513 - start) // colours * colours
    parts = [bytes(start - 1) + body[:first]]
    parts += [
        body[at:][: 512 - 512 % colours] for at in range(first, len(body), 512 - 512 % colours)
    ]
    packets = [packet(1 + n, part.ljust(padded, b"\0"), 1) for n, part in enumerate(parts)]
    assert "give --whole-pixels" in run(kind, packets, 400, start, pixel_format)[0][0]
    assert run(kind, packets, 400, start, pixel_format, whole_pixels=True) == ([], body)


@BOTH
@pytest.mark.parametrize("size", [510, 512])
def test_pixels_that_do_straddle_after_a_start_channel(kind, packet, size):
    body = lit(1200)
    assert run(kind, split(packet, bytes(4) + body, size), 400, start=5) == ([], body)


def test_whole_pixels_in_short_universes():
    packets = [sacn(1, b"-abcdef"), sacn(2, b"ghijklmno")]
    assert "--universe-size 9" in run(Sacn, packets, 5, 2, whole_pixels=True)[0][0]
    assert run(Sacn, packets, 5, 2, whole_pixels=True, size=9) == ([], b"abcdefghijklmno")


@pytest.mark.parametrize("leds", [1, 61, 143, 171, 341])
def test_hyperion_s_odd_art_net_lengths(leds):
    def unpadded(universe, data, sequence):
        return artdmx(universe, data + bytes(len(data) % 2), sequence)[: 18 + len(data)]

    body = lit(3 * leds)
    assert run(ArtNet, split(unpadded, body, 510), leds) == ([], body)


def test_rgb_that_is_taken_for_rgbw_and_short_universes_that_are_padded():
    assert "drop --rgbw" in run(Sacn, split(sacn, lit(900), 510), 300, pixel_format=RGBW)[0][0]
    assert "--universe-size" in run(Sacn, split(sacn, lit(900), 450, 512), 300)[0][0]


def test_art_net_universe_0_is_reported_if_it_moves_a_lit_strip():
    first = [artdmx(1, b"abc"), artdmx(1, b"abc"), artdmx(0, b"def")]
    assert "To keep it at universe 1, give --universe 1" in run(ArtNet, first, 200)[0][0]
    assert run(ArtNet, [artdmx(1, b"abc"), artdmx(0, lit(510))], 200)[0] == []
