"""Packets that the bridge ignores must not change what it shows, or when."""

import random
from typing import NamedTuple

import pytest

from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.ddp import Ddp
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn
from support.packets import ARTPOLL, ARTSYNC, artdmx, ddp, sacn, sacn_sync

PREVIEW, TERMINATED = 0x80, 0x40
PARTS = 3  # packets in a frame, each with one pixel


class Sent(NamedTuple):
    """A packet of pixels, in terms that suit every protocol."""

    sender: str
    part: int
    number: int
    data: bytes


def pixels(kind, sent):
    sender, part, number, data = sent
    if kind is Sacn:
        return sacn(1 + part, data, number, sender=sender, sync=7)
    if kind is ArtNet:
        return artdmx(1 + part, data, number % 255 + 1)
    return ddp(data, 3 * part, flags=0x40)


def ddp_noise(rng, latest):
    data, offset, flags = rng.randbytes(4), 3 * rng.randrange(PARTS), rng.choice([0x40, 0x41])
    return [
        (latest.sender, ddp(data, offset, flags | rng.choice([0x02, 0x04, 0x08]))),
        (latest.sender, ddp(data, offset, flags, destination=rng.choice([2, 246, 251]))),
        (latest.sender, ddp(data, offset, flags, kind=0x1C)),
        (latest.sender, ddp(data, offset, flags)[:-1]),
        (latest.sender, ddp(flags=0x40, kind=0x1B)),
        (latest.sender, ddp(data, 900, 0x40, kind=0x1B)),
        (latest.sender, ARTSYNC),
        ("stranger", ddp()),
        ("stranger", ddp(data, 900)),
    ]


def sacn_noise(rng, latest):
    def packet(universe=1 + latest.part, number=None, sender=latest.sender, **fields):
        number = rng.randrange(256) if number is None else number
        fields = {"sync": rng.choice([0, 7, 8]), "priority": rng.randrange(201)} | fields
        return sender, sacn(universe, rng.randbytes(3), number, sender=sender, **fields)

    stale = latest.number - rng.randrange(20)
    return [
        packet(code=0xDD),
        packet(code=0xDD, options=TERMINATED),
        packet(options=PREVIEW),
        packet(priority=201),
        packet(number=stale),
        packet(number=stale, options=TERMINATED),
        packet(universe=9),
        packet(universe=9, options=TERMINATED),
        packet(sender="stranger", universe=9),
        packet(sender="stranger", code=0xDD),
        packet(sender="stranger", options=TERMINATED),
        (latest.sender, packet()[1][:-1]),
        (latest.sender, sacn_sync(8)),
        (latest.sender, sacn_sync(7)[:43] + b"\2" + bytes(80)),  # a list of universes
        (latest.sender, ddp()),
    ]


def artnet_noise(rng, latest):
    data, number = rng.randbytes(3), rng.randrange(256)
    stale = latest._replace(number=latest.number - rng.randrange(19), data=data)
    return [
        (latest.sender, pixels(ArtNet, stale)),
        (latest.sender, artdmx(9, data, number)),
        (latest.sender, artdmx(0, bytes(4), number)[:-2]),
        (latest.sender, ARTSYNC[:-1]),
        (latest.sender, ARTSYNC[:8] + b"\0\x97" + bytes(9)),
        (latest.sender, ARTPOLL),
        (latest.sender, sacn_sync(7)),
        ("stranger", ARTSYNC),
        ("stranger", artdmx(0, data, number)),
    ]


NOISE = {Ddp: ddp_noise, Sacn: sacn_noise, ArtNet: artnet_noise}
SYNC = {Ddp: ddp(), Sacn: sacn_sync(7), ArtNet: ARTSYNC}


def play(kind, seed, *, noisy):
    """Returns the receiver, and the time and content of every frame that it showed.

    Sender "a" turns its sync on and off, and leaves out some parts. Then it stops, and "b" takes
    over. Noise comes between all packets, and for the first two seconds of a silence.
    """
    rng, noise_rng = random.Random(seed), random.Random(-1 - seed)
    layout = {} if kind is Ddp else {"size": 3}
    receiver, shown = kind(ChannelMap(PARTS), lambda _: None, **layout), []
    now, latest, latest_at = 0, None, 0

    def feed(sender, packet):
        shown.extend((now, frame) for frame in receiver.feed(packet, sender, now))

    def wait(seconds):
        nonlocal now
        now += seconds
        if noisy and latest and now - latest_at < 2:
            feed(*noise_rng.choice(NOISE[kind](noise_rng, latest)))
        shown.extend((now, frame) for frame in receiver.poll(now))

    for sender in "ab":
        numbers = [rng.randrange(256) for _ in range(PARTS)]
        for frame in range(120):
            if frame % 30 == 0:
                syncs = rng.random() < 0.5
            for part in range(PARTS):
                if rng.random() < 0.9:
                    numbers[part] += 1
                    latest, latest_at = Sent(sender, part, numbers[part], rng.randbytes(3)), now
                    feed(sender, pixels(kind, latest))
                    wait(0.001)
            if syncs:
                feed(sender, SYNC[kind])
            wait(0.011)
            wait(0.02)
        for _ in range(20):
            wait(0.1)
    return receiver, shown


@pytest.mark.parametrize("kind", NOISE)
@pytest.mark.parametrize("seed", range(4))
def test_ignored_packets_change_neither_the_frames_nor_their_times(kind, seed):
    clean, expected = play(kind, seed, noisy=False)
    noisy, shown = play(kind, seed, noisy=True)
    assert shown == expected
    assert (clean.ignored, clean.incomplete, noisy.incomplete) == (0, 0, 0)
    assert (len(expected) > 100, noisy.ignored > 300) == (True, True)


def shown_of(receiver, packets):
    frames = []
    for n, packet in enumerate(packets):
        frames += receiver.feed(packet, "here", n / 40) + receiver.poll(n / 40 + 0.02)
    return [frame.body for frame in frames]


@pytest.mark.parametrize("counter", ["their own", "the pixels'"])
def test_priority_packets_cost_no_frame_and_are_not_blamed_on_the_network(counter):
    bodies, packets = [bytes([n] * 3) for n in range(30)], []
    shares = counter == "the pixels'"
    for n, body in enumerate(bodies):
        packets.append(sacn(1, body, len(packets) if shares else n))
        if n % 5 == 4:
            packets.append(sacn(1, b"ddd", len(packets) if shares else 12 + n // 5, code=0xDD))
    receiver = Sacn(ChannelMap(1), (said := []).append)
    assert shown_of(receiver, packets) == bodies
    assert (receiver.ignored, receiver.incomplete, len(said)) == (6, 0, 1)


@pytest.mark.parametrize(("others", "lost"), [([2, 3], 0), ([2], 1), ([40, 41], 1)])
def test_priority_packets_account_only_for_the_numbers_that_they_carry(others, lost):
    between = [sacn(1, b"ddd", number, code=0xDD) for number in others]
    receiver = Sacn(ChannelMap(1), print)
    shown_of(receiver, [sacn(1, b"one", 1), *between, sacn(1, b"two", 4)])
    assert receiver.incomplete == lost


def test_a_push_counts_even_when_its_pixels_are_past_the_end_of_the_strip():
    frames = [[ddp(body, flags=0x40), ddp(b"far", 3)] for body in (b"one", b"two")]
    packets = [*frames[0], ddp(b"cut", flags=0x40), *frames[1]]
    assert shown_of(Ddp(ChannelMap(1), print), packets) == [b"one", b"two"]
