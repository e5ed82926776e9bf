import contextlib
import queue
import random
import socket
import struct
import subprocess
import threading
import time

import numpy as np
import pytest

from pixelwire.host.cli import _parser
from pixelwire.host.links import Link
from pixelwire.host.sending.bridge import Bridge, listen
from pixelwire.host.sending.ddp import Assembler
from support.senders import awa
from support.virtual import PIXELWIRE, virtual


def packet(data=b"", offset=0, flags=0x41, kind=0x0B, destination=1):
    timecode = b"time" * bool(flags & 0x10)
    return struct.pack(">BBBBIH", flags, 0, kind, destination, offset, len(data)) + timecode + data


def frames(*packets, leds=4):
    assembler = Assembler(leds)
    return [frame.body for each in packets for frame in assembler.feed(each)]


@pytest.mark.parametrize("kind", [0, 1, 0x0B])
def test_a_frame_ends_at_its_push(kind):
    first = packet(b"abcdef", flags=0x40, kind=kind)
    assert frames(first, packet(b"ghi", 6, kind=kind, destination=255)) == [b"abcdefghi"]
    assert frames(first, packet(), packet()) == [b"abcdef"]
    assert frames(first, packet(b"ghi", 6, flags=0x51)) == [b"abcdefghi"]


def test_a_sender_that_never_pushes():
    assembler = Assembler(4)
    parts = [
        packet(data, offset, flags=0x40) for data, offset in ((b"abc", 0), (b"def", 3), (b"ABC", 0))
    ]
    assert [[frame.body for frame in assembler.feed(part)] for part in parts] == [
        [],
        [],
        [b"abcdef"],
    ]
    assert assembler.flush()[0].body == b"ABCdef"


def test_a_sender_that_pushes_ends_no_frame_without_a_push():
    unpushed = packet(b"old", flags=0x40)  # the rest of this frame was lost
    assert frames(packet(b"one"), unpushed, packet(b"new")) == [b"one", b"new"]


def test_rgbw_and_pixels_past_the_end():
    assert Assembler(1).feed(packet(b"rgbwRGBW", kind=0x1B)) == [(b"rgbw", True)]
    assert frames(packet(b"abc" * 9), packet(b"x", 2**32 - 1)) == [b"abc" * 4]


@pytest.mark.parametrize(
    "bad",
    [b"", packet(b"abc")[:9], packet(b"abc")[:-1], packet(b"abc", kind=0x0C)]
    + [packet(b"abc", flags=flags) for flags in (0x01, 0x81, 0x43, 0x45, 0x49)]
    + [packet(b"abc", destination=destination) for destination in (246, 250, 251)],
)
def test_what_is_not_pixels_is_ignored(bad):
    assert frames(bad, packet(b"ok!", 3)) == [b"\0\0\0ok!"]


def test_fuzz():
    rng, assembler = random.Random(0), Assembler(50)
    for _ in range(5000):
        data = bytearray(
            packet(
                rng.randbytes(rng.randrange(200)), rng.randrange(300), kind=rng.choice([0, 0x1B])
            )
        )
        data[rng.randrange(10)] = rng.randrange(256)
        for body, white in assembler.feed(bytes(data)):
            assert len(body) % (3 + white) == 0
            assert 0 < len(body) <= 50 * (3 + white)


def test_listens_on_loopback_by_default():
    assert _parser().parse_args(["bridge"]).listen == "127.0.0.1:4048"
    with listen(":0") as udp:
        assert udp.getsockname()[0] == "127.0.0.1"


class SlowLink(Link):
    """Each write waits for the test to let it end."""

    name = "slow"

    def __init__(self):
        self.writes, self.endings = queue.Queue(), threading.Semaphore(0)

    def _write(self, data):
        self.writes.put(data)
        self.endings.acquire(timeout=10)

    def _close(self):
        pass


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_slow_link_gets_the_newest_frame():
    link = SlowLink()
    with listen(":0") as udp, socket.socket(type=socket.SOCK_DGRAM) as sender:
        bridge = Bridge(udp, lambda: link, 8, print)
        thread = threading.Thread(target=bridge.run, args=(30,))
        thread.start()
        sender.sendto(packet(b"\0\0\0"), udp.getsockname())
        assert link.writes.get(timeout=10) == awa(b"\0\0\0")
        for n in range(1, 21):
            sender.sendto(packet(bytes([n, n, n])), udp.getsockname())
        eventually(lambda: bridge.counts["received"] == 21)
        link.endings.release(2)
        assert link.writes.get(timeout=10) == awa(b"\x14\x14\x14")
        bridge.stop()
        thread.join()
    assert bridge.counts["sent"] == 2


@contextlib.contextmanager
def bridge_to(port):
    command = [PIXELWIRE, "bridge", "--port", port, "--listen", "127.0.0.1:0", "--seconds", "200"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield int(process.stderr.readline().split(":")[1].split(",")[0])
        finally:
            process.terminate()
    assert process.returncode == 0


def test_reconnects_after_an_unplugging_and_sends_the_frame_again(tmp_path):
    link = tmp_path / "port"
    with contextlib.ExitStack() as stack, socket.socket(type=socket.SOCK_DGRAM) as sender:
        with virtual(tmp_path, "--link", link) as board:
            address = ("127.0.0.1", stack.enter_context(bridge_to(link)))
            sender.sendto(b"junk", address)
            sender.sendto(packet(b"abc" * 8), address)
            board.until(b"abc" * 8)
        with virtual(tmp_path, "--link", link) as board:
            board.until(b"abc" * 8)


@pytest.mark.slow
def test_from_ledfx_s_own_sender_to_the_leds(tmp_path):
    from ledfx_senders.ddp import DDPSender

    with virtual(tmp_path) as board, bridge_to(board.port) as port:
        sender = DDPSender(3 * 600, destination="127.0.0.1", port=port)
        for seed in range(3):
            pixels = np.random.default_rng(seed).integers(0, 256, (600, 3), np.uint8)
            sender.send(pixels)
            board.until(pixels[:8].tobytes())
        sender.close()
