import random

import pytest

from pixelwire.host.sending.ddp import Ddp
from pixelwire.host.sending.receiver import Strip
from support.packets import ddp


def frames(*packets, leds=4, **strip):
    receiver = Ddp(Strip(leds, **strip), print)
    return [frame.body for each in packets for frame in receiver.feed(each, "", 0)]


@pytest.mark.parametrize("kind", [0, 1, 0x0B, 0x8B])
def test_a_frame_ends_at_its_push(kind):
    first = ddp(b"abcdef", flags=0x40, kind=kind)
    assert frames(first, ddp(b"ghi", 6, kind=kind, destination=255)) == [b"abcdefghi"]
    assert frames(first, ddp(), ddp()) == [b"abcdef"]
    assert frames(first, ddp(b"ghi", 6, flags=0x51)) == [b"abcdefghi"]


def test_a_sender_that_never_pushes():
    receiver = Ddp(Strip(4), print)
    parts = [
        ddp(data, offset, flags=0x40) for data, offset in ((b"abc", 0), (b"def", 3), (b"ABC", 0))
    ]
    assert [[frame.body for frame in receiver.feed(part, "", 1)] for part in parts] == [
        [],
        [],
        [b"abcdef"],
    ]
    assert receiver.poll(1.09) == []
    assert receiver.poll(1.11)[0].body == b"ABCdef"


def test_a_sender_that_pushes_ends_no_frame_without_a_push():
    unpushed = ddp(b"old", flags=0x40)  # the rest of this frame was lost
    assert frames(ddp(b"one"), unpushed, ddp(b"new")) == [b"one", b"new"]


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
    rng, receiver = random.Random(0), Ddp(Strip(50, skip=7), print)
    for _ in range(5000):
        data = bytearray(
            ddp(rng.randbytes(rng.randrange(200)), rng.randrange(300), kind=rng.choice([0, 0x1B]))
        )
        data[rng.randrange(10)] = rng.randrange(256)
        for body, white in receiver.feed(bytes(data), "", 0):
            assert len(body) % (3 + white) == 0
            assert 0 < len(body) <= 50 * (3 + white)


@pytest.mark.parametrize(
    ("kind", "flag", "white"),
    [
        (0x1B, False, True),
        (0x9B, False, True),
        (0, True, True),
        (1, True, True),
        (0, False, False),
        (0x8B, True, False),
    ],
)
def test_rgbw_by_its_type_or_else_by_the_flag(kind, flag, white):
    found = Ddp(Strip(1, white=flag), print).feed(ddp(b"rgbwRGBW", kind=kind), "", 0)
    assert found == [(b"rgbw"[: 3 + white], white)]


def test_a_start_channel():
    assert frames(ddp(b"abcdef", 1000), skip=1000) == [b"abcdef"]
    assert frames(ddp(b"--abc", 998, flags=0x40), ddp(b"def", 1003), skip=1000) == [b"abcdef"]


def test_packets_off_the_strip_are_counted_and_explained_once():
    said, asked = [], []
    receiver = Ddp(Strip(999, skip=30, measure=lambda: asked.append(1) or 4), said.append)
    assert receiver.feed(ddp(b"abc", 30), "", 0) == [(b"abc", False)]
    assert not asked
    for offset, outside in [(41, 0), (42, 1), (27, 2), (28, 2), (9000, 3)]:
        receiver.feed(ddp(b"abc", offset), "", 0)
        assert receiver.outside == outside
    assert (len(said), len(asked), receiver.ignored) == (1, 1, 0)
    assert "channel 43 falls outside the strip of 4 LEDs" in said[0]
    assert "--start-channel" in said[0]
