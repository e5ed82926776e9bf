"""A seeded model of sACN and Art-Net senders, and of the networks that carry their packets.

| Sender | Universes in a frame | Sequence numbers count | Order of universes |
|---|---|---|---|
| xLights, FPP, LedFx, Hyperion, OpenRGB | all universes | each universe, all in step | rising |
| PyPI's `sacn` | those that changed, and the rest every second | each universe | rising |
| ETC's library | likewise, every 0.8 s | each universe | falling |
| QLC+ | likewise | each universe | any: each has a thread |
| `pyartnet`, for Art-Net | likewise | all packets | rising |
| `stupidartnet` | all universes | not at all | rising, with a sync after each |
"""

import random
from dataclasses import dataclass
from itertools import pairwise

from pixelwire.host.bridge.channel_map import ChannelMap
from pixelwire.host.bridge.dmx.artnet import ArtNet
from pixelwire.host.bridge.dmx.sacn import Sacn

from .packets import ARTSYNC, artdmx, sacn, sacn_sync

_SIZE = 3  # a universe is one pixel, which holds the number of the frame that last changed it
_POLL = 0.002
# Kinds of animation. Each function returns whether a universe changes in a frame.
CONTENTS = {
    "all move": lambda rng, frame, universe: True,
    "first is still": lambda rng, frame, universe: universe != 0,
    "second is still": lambda rng, frame, universe: universe != 1,
    "one moves": lambda rng, frame, universe: universe == 1,
    "a dot passes": lambda rng, frame, universe: (
        universe in (frame // 30 % 4, (frame + 1) // 30 % 4)
    ),
    "in turn": lambda rng, frame, universe: universe == frame % 4,
    "sparkle": lambda rng, frame, universe: rng.random() < 0.2,
    "half": lambda rng, frame, universe: rng.random() < 0.5,
    "slow fade": lambda rng, frame, universe: rng.random() < 0.9,
}


@dataclass(frozen=True)
class Show:
    protocol: str = "sacn"
    universes: int = 4
    rate: float = 40
    frames: int = 400
    content: str = "all move"
    repeat_every: int = 1  # frames after which an unchanged universe is sent again
    counts: str = "each"  # "each", "each from anywhere", "packets" or "nothing"
    order: str = "rising"  # "rising", "falling" or "any"
    sync: str | None = None  # a sync is sent after each "frame", or after each "universe"
    spacing: float = 0.0002  # seconds between a frame's packets
    joined_at: int = 0  # packets that were sent before the bridge started
    # The chance, for each packet, that it is lost, comes twice, swaps with the next, or is held up.
    loss: float = 0
    twice: float = 0
    swaps: float = 0
    stalls: float = 0
    seed: int = 0

    def play(self):
        """Runs the show. Returns the pictures that were sent and those that the bridge showed."""
        rng = random.Random(self.seed)
        pictures, bursts = self._send(rng)
        kind = Sacn if self.protocol == "sacn" else ArtNet
        receiver = kind(ChannelMap(self.universes), lambda _: None, first=1, size=_SIZE)
        arrivals = self._carry(rng, bursts)[self.joined_at :]
        shown = []
        for (now, packet), (later, _) in pairwise([*arrivals, (arrivals[-1][0] + 0.2, None)]):
            shown += [(now, frame.body) for frame in receiver.feed(packet, "here", now)]
            while (now := now + _POLL) < later:
                shown += [(now, frame.body) for frame in receiver.poll(now)]
        return Played(pictures, [(now, _picture(body)) for now, body in shown], receiver, self.rate)

    def _send(self, rng):
        everything, is_sacn = range(self.universes), self.protocol == "sacn"
        picture, sent_at = [0] * self.universes, [-self.repeat_every] * self.universes
        counts = [rng.randrange(256) * (self.counts == "each from anywhere") for _ in everything]
        pictures, bursts = [], []
        for frame in range(self.frames):
            order = {"rising": everything, "falling": everything[::-1]}.get(self.order)
            burst = []
            for universe in order or rng.sample(everything, self.universes):
                if CONTENTS[self.content](rng, frame, universe):
                    picture[universe] = frame
                elif frame - sent_at[universe] < self.repeat_every:
                    continue
                sent_at[universe], data = frame, picture[universe].to_bytes(_SIZE)
                counter = 0 if self.counts == "packets" else universe
                counts[counter] = count = counts[counter] + 1
                if is_sacn:
                    burst.append(sacn(1 + universe, data, count, sync=7 * bool(self.sync)))
                else:
                    number = 0 if self.counts == "nothing" else count % 255 + 1
                    burst.append(artdmx(1 + universe, data, number))
            pictures.append(tuple(picture))
            bursts.append(burst)
        return pictures, bursts

    def _carry(self, rng, bursts):
        arrivals, now, sync = [], 0, sacn_sync(7) if self.protocol == "sacn" else ARTSYNC
        for frame, burst in enumerate(bursts):
            now = max(now, (frame + rng.uniform(0, 0.1)) / self.rate)
            for n in range(len(burst) - 1):
                if rng.random() < self.swaps:
                    burst[n], burst[n + 1] = burst[n + 1], burst[n]
            if self.sync == "universe":
                burst = [each for packet in burst for each in (packet, sync)]
            for packet in burst + [sync] * (self.sync == "frame"):
                now += self.spacing + (rng.random() < self.stalls) * rng.uniform(0, 0.08)
                copies = (rng.random() >= self.loss) + (rng.random() < self.twice)
                arrivals += [(now, packet)] * copies
        return arrivals


def _picture(body):
    return tuple(int.from_bytes(body[at : at + _SIZE]) for at in range(0, len(body), _SIZE))


@dataclass
class Played:
    """The result of a show. The properties leave out its first second."""

    pictures: list
    timed: list
    receiver: object
    rate: float

    @property
    def shown(self):
        return [picture for now, picture in self.timed if now >= 1]

    @property
    def share_shown(self):
        meant = set(self.pictures[int(self.rate) + 1 :]) - {self.pictures[int(self.rate)]}
        return len(meant & set(self.shown)) / len(meant)

    @property
    def torn(self):
        meant = set(self.pictures)
        return [picture for picture in self.shown if picture not in meant]

    @property
    def longest_freeze(self):
        """Returns the longest gap between shown pictures, measured in frames."""
        times = [now for now, _ in self.timed if now >= 1]
        return max(later - now for now, later in pairwise(times)) * self.rate
