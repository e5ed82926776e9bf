import random

import pytest

from pixelwire.gateware.pixels import RGB, RGBW
from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.ddp import Ddp
from support.packets import ddp


def received(*packets, leds=4, **options):
    """Returns the frames shown after a burst of packets and a pause."""
    receiver = Ddp(ChannelMap(leds, **options), print)
    return [frame for each in packets for frame in receiver.feed(each, "", 0)] + receiver.poll(0.02)


def frames(*packets, **options):
    return [frame.body for frame in received(*packets, **options)]


@pytest.mark.parametrize("kind", [0, 1, 0x0A, 0x0B, 0x8B])
@pytest.mark.parametrize("destination", [0, 1, 255])
def test_a_frame_ends_at_its_push(kind, destination):
    first = ddp(b"abcdef", flags=0x40, kind=kind)
    assert frames(first, ddp(b"ghi", 6, kind=kind, destination=destination)) == [b"abcdefghi"]
    assert frames(first, ddp(), ddp()) == [b"abcdef"]
    assert frames(first, ddp(b"ghi", 6, flags=0x51)) == [b"abcdefghi"]


@pytest.mark.parametrize("pushes", ["never", "last", "apart", "always"])
@pytest.mark.parametrize("leds", [1, 480, 481, 2000])
@pytest.mark.parametrize("period", [0.002, 0.025, 1])
def test_every_frame_is_whole_and_prompt_however_a_sender_pushes(pushes, leds, period):
    """OpenRGB pushes on every packet, and xLights can push in a packet of its own."""
    receiver, shown = Ddp(ChannelMap(leds), print), []
    bodies = [bytes([n]) * 3 * leds for n in range(1, 21)]
    for n, body in enumerate(bodies):
        shown += receiver.poll(n * period)
        for at in range(0, len(body), 1440):
            push = pushes == "always" or (pushes == "last" and at + 1440 >= len(body))
            shown += receiver.feed(ddp(body[at : at + 1440], at, 0x40 | push), "", n * period)
        shown += receiver.feed(ddp(), "", n * period) if pushes == "apart" else []
        assert not n or [frame.body for frame in shown] == bodies[: n + 1]


def test_a_sender_that_pushes_ends_no_frame_without_a_push():
    unpushed = ddp(b"old", flags=0x40)  # the rest of this frame was lost
    assert frames(ddp(b"one"), unpushed, ddp(b"new")) == [b"one", b"new"]


def test_a_sender_that_starts_to_push():
    unpushed = [ddp(body, flags=0x40) for body in (b"one", b"two", b"cut")]
    assert frames(*unpushed[:2], ddp(), unpushed[2], ddp(b"new")) == [b"one", b"two", b"new"]


def test_a_sender_that_changes_its_pixels_leaves_none_of_the_old_ones():
    changes = ddp(b"rgbRGBrgb", kind=0x0B), ddp(b"RGBW", 4, kind=0x1B), ddp(b"rgb", kind=0x0B)
    assert frames(*changes) == [b"rgbRGBrgb", b"\0\0\0\0RGBW", b"rgb"]


def test_pixels_past_the_end():
    assert frames(ddp(b"abc" * 9), ddp(b"x", 2**32 - 1)) == [b"abc" * 4]


@pytest.mark.parametrize(
    "bad",
    [b"", ddp(b"abc")[:9], ddp(b"abc")[:-1], ddp(b"abc", kind=0x0C)]
    + [ddp(b"abc", flags=flags) for flags in (0x01, 0x81, 0x43, 0x45, 0x49)]
    + [ddp(b"abc", destination=destination) for destination in (246, 250, 251)],
)
def test_what_is_not_pixels_is_ignored(bad):
    assert frames(bad, ddp(b"ok!", 3)) == [b"\0\0\0ok!"]


def test_fuzz():
    rng, receiver = random.Random(0), Ddp(ChannelMap(50, first_channel=7), print)
    for _ in range(5000):
        data = bytearray(
            ddp(rng.randbytes(rng.randrange(200)), rng.randrange(300), kind=rng.choice([0, 0x1B]))
        )
        data[rng.randrange(10)] = rng.randrange(256)
        for body, pixel_format in receiver.feed(bytes(data), "", 0):
            assert len(body) % pixel_format.colours == 0
            assert 0 < len(body) <= 50 * pixel_format.colours


@pytest.mark.parametrize(
    ("kind", "flag", "expected"),
    [
        (0x1B, RGB, RGBW),
        (0x9B, RGB, RGBW),
        (0x1A, RGB, RGBW),
        (0x0A, RGBW, RGB),
        (0, RGBW, RGBW),
        (1, RGBW, RGBW),
        (0, RGB, RGB),
        (0x8B, RGBW, RGB),
    ],
)
def test_rgbw_by_its_type_or_else_by_the_flag(kind, flag, expected):
    found = received(ddp(b"rgbwRGBW", kind=kind), leds=1, pixel_format=flag)
    assert found == [(b"rgbw"[: expected.colours], expected)]


def test_a_start_channel():
    assert frames(ddp(b"abcdef", 1000), first_channel=1000) == [b"abcdef"]
    assert frames(ddp(b"--abc", 998, flags=0x40), ddp(b"def", 1003), first_channel=1000) == [
        b"abcdef"
    ]


def test_packets_off_the_strip_are_counted_and_explained_once():
    said, asked = [], []
    receiver = Ddp(
        ChannelMap(999, first_channel=30, ask_board=lambda: asked.append(1) or [(4, 3)]),
        said.append,
    )
    assert receiver.feed(ddp(b"abc", 30), "", 0) + receiver.poll(1) == [(b"abc", RGB)]
    assert not asked
    for offset, outside in [(41, 0), (42, 1), (27, 2), (28, 2), (9000, 3)]:
        receiver.feed(ddp(bytes(3), offset), "", 0)
        assert receiver.outside == outside
    assert (len(said), len(asked), receiver.ignored) == (1, 1, 0)
    assert "channel 43 falls outside the strip of 4 LEDs" in said[0]
    assert "--start-channel" in said[0]


@pytest.mark.parametrize(
    ("packet", "ignored"),
    [(ddp(b"abc", destination=destination), 1) for destination in (2, 245, 254)]
    + [(ddp(b"abc", kind=4), 1), (ddp(kind=4), 0), (ddp(b"abc", flags=0xC1), 1), (b"", 1)],
)
def test_what_is_ignored_is_counted(packet, ignored):
    receiver = Ddp(ChannelMap(4), print)
    assert receiver.feed(packet, "", 0) == []
    assert (receiver.ignored, receiver.outside, receiver.incomplete) == (ignored, 0, 0)


def test_a_packet_may_start_and_end_inside_a_pixel():
    assert frames(ddp(b"b", 1), ddp(b"cd", 2), ddp(b"fgh", 5), leds=2) == [b"\0bcd\0f"]


def test_a_board_that_does_not_answer_leaves_the_strip_at_its_longest():
    assert frames(ddp(b"defghi", 3), leds=2, ask_board=lambda: None) == [b"\0\0\0def"]
