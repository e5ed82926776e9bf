"""`pixelwire bridge` held to one core: others' senders on loopback, to a pseudo-terminal."""

import asyncio
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np
from ledfx_senders.ddp import DDPSender
from pyartnet import SacnNode
from stupidArtnet import StupidArtnet

from .process import PIXELWIRE

_LEDS, _SECONDS, _HOST = 16384, 5, "127.0.0.1"
_PIXELS = np.random.default_rng(0).integers(0, 256, (_LEDS, 3), np.uint8)
_UNIVERSES = [_PIXELS.tobytes()[at : at + 510] for at in range(0, 3 * _LEDS, 510)]
Send = Callable[[], object]


@contextmanager
def _ddp(port: int) -> Iterator[Send]:
    sender = DDPSender(3 * _LEDS, destination=_HOST, port=port)
    yield lambda: sender.send(_PIXELS)


@contextmanager
def _sacn(port: int) -> Iterator[Send]:
    # Its event loop stands still while frames are sent, so that it adds none of its own.
    async def begin() -> SacnNode:
        node = await SacnNode.create(_HOST, port, source_ip=_HOST).__aenter__()
        for n, part in enumerate(_UNIVERSES, 1):
            node.add_universe(n).add_channel(1, len(part)).set_values(list(part))
        return node

    with asyncio.Runner() as loop:
        node = loop.run(begin())

        def send() -> None:
            for n in range(len(_UNIVERSES)):
                node[n + 1].send_data()

        yield send
        loop.run(node.__aexit__(None, None, None))


@contextmanager
def _artnet(port: int) -> Iterator[Send]:
    senders = []
    for n, part in enumerate(_UNIVERSES, 1):
        senders.append(StupidArtnet(_HOST, n, len(part), broadcast=False, port=port))
        senders[-1].set(bytearray(part))
    yield lambda: [sender.show() for sender in senders]


_SENDERS: dict[str, Callable[[int], AbstractContextManager[Send]]] = {
    "ddp": _ddp,
    "sacn": _sacn,
    "artnet": _artnet,
}


def _carried(protocol: str, offered: int) -> tuple[int, float]:
    """Of `offered` frames: how many came out of the port, and the seconds that sending took."""
    near, far = os.openpty()
    count = 0

    def drain() -> None:
        nonlocal count
        while True:
            count += len(os.read(near, 1 << 16))

    threading.Thread(target=drain, daemon=True).start()
    command = [str(PIXELWIRE), "bridge", "--port", os.ttyname(far), "--listen", "127.0.0.1:0"]
    command += ["--protocol", protocol, "--leds", str(_LEDS)]
    pinned = ["taskset", "-c", str(min(os.sched_getaffinity(0))), *command]
    with subprocess.Popen(
        pinned, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        assert run.stderr
        port = int(run.stderr.readline().split(":")[1].split(",")[0])
        with _SENDERS[protocol](port) as send:
            start = time.perf_counter()
            for frame in range(offered):
                send()
                time.sleep(max(start + (frame + 1) * _SECONDS / offered - time.perf_counter(), 0))
            seconds, frames = time.perf_counter() - start, count // (3 * _LEDS)
        run.send_signal(signal.SIGTERM)
    return frames, seconds


def rows() -> Iterator[tuple[object, ...]]:
    yield "protocol", "frames offered", "frames carried", "pixels a second"
    for protocol in _SENDERS:
        for rate in (65, 260):
            frames, seconds = _carried(protocol, rate * _SECONDS)
            yield protocol, rate * _SECONDS, frames, f"{frames * _LEDS / seconds:,.0f}"
