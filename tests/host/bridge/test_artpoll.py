"""Checks replies to ArtPoll against the field offsets in Art-Net 4, revision 1.4."""

import pytest

from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.dmx.artnet import ArtNet
from support.packets import ARTPOLL, ARTSYNC, listed_universes


def node(leds=170, first=None, say=print, **options):
    return ArtNet(ChannelMap(leds, **options), say, first=first)


def ask(receiver, poller="there", now=0, packet=ARTPOLL, own="192.0.2.7"):
    assert receiver.feed(packet, poller, now) == []
    return receiver.answers(packet, poller, now, lambda: own)


def test_a_reply_s_fields():
    (reply,) = ask(receiver := node(340, first=0x1234))
    assert (len(reply), receiver.ignored) == (239, 0)
    assert reply[:16] == b"Art-Net\0\x00\x21" + bytes([192, 0, 2, 7]) + b"\x36\x19"
    assert reply[18:22] == b"\x12\x03\x00\xff"
    assert (reply[26:44].rstrip(b"\0"), reply[44:108].rstrip(b"\0")) == (
        b"Pixelwire",
        b"Pixelwire bridge",
    )
    assert reply[172:178] == b"\0\2\x80\x80\0\0"
    assert (reply[182:186], reply[190:194]) == (b"\x80\x80\0\0", b"\4\5\0\0")
    assert (reply[200], reply[207:213]) == (0, bytes([192, 0, 2, 7, 1, 8]))


@pytest.mark.parametrize(
    ("leds", "first", "universes"),
    [
        (170, None, [0, 1]),
        (171, 0, [0, 1]),
        (1000, 14, range(14, 20)),
        (1000, 254, range(254, 260)),
        (21845, 1, range(1, 130)),
        (1000, 32766, [32766, 32767]),
    ],
)
def test_every_universe_of_the_strip_is_listed_once(leds, first, universes):
    replies = ask(node(leds, first))
    assert [n for reply in replies for n in listed_universes(reply)] == list(universes)
    assert [reply[211] for reply in replies] == list(range(1, len(replies) + 1))


def test_the_board_is_asked_how_many_universes_it_takes():
    (reply,) = ask(node(21845, 1, ask_board=lambda: [(171, 3)]))
    assert listed_universes(reply) == [1, 2]


def test_no_more_replies_than_can_be_numbered_and_that_is_said():
    said = []
    receiver = ArtNet(ChannelMap(2000), said.append, first=0, size=3)
    assert len(ask(receiver)) == 255
    assert "only the first 1020 of 2000 universes" in said[0]


def test_a_poller_is_answered_once_a_second_and_only_four_pollers_are():
    receiver = node(say=(said := []).append)
    assert [bool(ask(receiver, now=now)) for now in (0, 0.999, 1)] == [True, False, True]
    assert [bool(ask(receiver, str(n), 5)) for n in range(6)] == [True] * 4 + [False] * 2
    assert ask(receiver, "5", 6)
    assert (receiver.ignored, len(said)) == (3, 1)


def test_only_a_whole_poll_is_answered():
    assert ask(node(), packet=ARTPOLL + bytes(8))
    for packet in (ARTPOLL[:-1], ARTSYNC, ask(node())[0]):
        assert ask(node(), packet=packet) == []


def test_over_ipv6_the_reply_has_no_address():
    assert ask(node(), own="::1")[0][10:14] == bytes(4)
