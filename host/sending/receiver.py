"""What the bridge needs of each network protocol."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

SILENCE = 0.1  # seconds; a sender that rests this long has finished its frame


class Frame(NamedTuple):
    body: bytes
    white: bool


@dataclass
class Strip:
    """Where a sender's channels go. The first pixel's red is channel `skip`, counted from 0.

    Where `leds` is only the most that it can be, `measure` asks the board. That is put off until a
    packet could miss the strip.
    """

    leds: int
    skip: int = 0
    white: bool = False
    measure: Callable[[], int | None] | None = None

    def make_sure(self) -> None:
        if self.measure:
            self.leds, self.measure = self.measure() or self.leds, None


class Receiver:
    """Turns packets into whole frames. Times are in seconds.

    `ignored` counts packets that are malformed or hold no pixels, `outside` those that fall wholly
    off the strip, and `incomplete` frames that lost a packet.
    """

    name: str
    port: int

    def __init__(self, strip: Strip, say: Callable[[str], None]) -> None:
        self.strip, self._say = strip, say
        self.ignored = self.outside = self.incomplete = 0

    def feed(self, packet: bytes, sender: str, now: float) -> list[Frame]:
        """The frames that this packet, from the address `sender`, ends."""
        raise NotImplementedError

    def poll(self, now: float) -> list[Frame]:
        """The frames that a silence ends."""
        raise NotImplementedError

    def _missed(self, what: str, fix: str) -> None:
        if not self.outside:
            self._say(
                f"A packet for {what} falls outside the strip of {self.strip.leds} LEDs, and such "
                f"packets are dropped. {fix}."
            )
        self.outside += 1
