"""Carries frames from a UDP socket to a link that may be slower, or unplugged."""

import math
import re
import socket
import threading
import time
from collections.abc import Callable

from pixelwire.gateware.units import InputError

from ..links import Link, LinkError
from .ddp import PORT, Assembler, Frame
from .protocols import awa

_SILENCE = 0.1
_RETRY = 0.25


def listen(address: str) -> socket.socket:
    """A socket on "host", "host:port", "[ipv6]:port" or ":port", the last on loopback."""
    parts = re.fullmatch(r"(?:\[(.+)\]|([^:]*))(?::(\d{1,5}))?", address)
    host = (parts[1] or parts[2] or "127.0.0.1") if parts else address
    port = int(parts[3]) if parts and parts[3] else PORT
    udp = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        if host.isdigit():
            raise ValueError(f"a port alone is written :{host}")
        # A large frame comes as one burst of packets.
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        udp.bind((host, port))
    except (OSError, OverflowError, TypeError, ValueError) as error:
        udp.close()
        raise InputError(
            f"cannot listen on {address!r}: {error}. Give --listen an address of this machine and "
            f"a free port, like 127.0.0.1:{PORT}"
        ) from None
    return udp


class Bridge:
    """One thread keeps only the newest frame, and another sends it whenever the link is free."""

    def __init__(
        self, udp: socket.socket, connect: Callable[[], Link], leds: int, say: Callable[[str], None]
    ) -> None:
        self._udp, self._connect, self._say = udp, connect, say
        self._assembler = Assembler(leds)
        self._newest: Frame | None = None
        self._fresh, self._stopping = threading.Event(), threading.Event()
        self.link = connect()
        self.counts = {"received": 0, "sent": 0, "ignored_packets": 0, "reconnects": 0}

    def run(self, seconds: float | None = None) -> None:
        sender = threading.Thread(target=self._send, daemon=True)
        sender.start()
        stop = time.monotonic() + (seconds or math.inf)
        self._udp.settimeout(_SILENCE)
        try:
            while time.monotonic() < stop and not self._stopping.is_set():
                try:
                    frames = self._assembler.feed(self._udp.recv(65536))
                except TimeoutError:
                    frames = self._assembler.flush()
                if frames:
                    self._newest = frames[-1]
                    self.counts["received"] += len(frames)
                    self._fresh.set()
        finally:
            self.stop()
            sender.join(2)
            self.counts["ignored_packets"] = self._assembler.ignored
            self.link.close()

    def stop(self) -> None:
        self._stopping.set()

    def _send(self) -> None:
        sent = None
        while not self._stopping.is_set():
            self._fresh.wait(_RETRY)
            self._fresh.clear()
            frame = self._newest
            try:
                if frame is not None and frame is not sent:
                    self.link.write(awa(frame.body, white=frame.white))
                    self.counts["sent"] += 1
                    sent = frame
                else:
                    self.link.probe()
            except LinkError as error:
                sent = None  # a board that comes back has forgotten its frame
                self._reconnect(error)

    def _reconnect(self, error: LinkError) -> None:
        if not self._stopping.is_set():
            self._say(f"{error}. Waiting for the board.")
        self.link.close()
        while not self._stopping.wait(_RETRY):
            try:
                self.link = self._connect()
            except LinkError:
                continue
            self.counts["reconnects"] += 1
            self._say(f"Sending to {self.link.name} again")
            return
