"""What sACN and Art-Net share: which sender is shown, and what to say of its universes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import takewhile

from pixelwire.gateware.pixels import RGB

from ..channel_map import ChannelMap, ReceivedFrame
from ..frame_finder import FrameFinder, Parts
from ..receiver import Receiver
from .layout import UniverseLayout, fills_universes
from .sequences import Sequences

_MOST_SENDERS = 16


@dataclass
class Sender:
    address: str
    sequences: Sequences
    finder: FrameFinder = field(default_factory=FrameFinder)
    universes: Parts = field(default_factory=dict)  # as of its last frame
    priorities: dict[int, int] = field(default_factory=dict)  # by universe
    heard: float = 0.0
    sync_address: int = 0
    fills_universes: bool = False
    lost_a_packet: bool = False  # since its last frame

    @property
    def priority(self) -> int:
        return max(self.priorities.values(), default=0)


class Universes(Receiver):
    """Shows one sender: that of the highest priority, and of equals the one that is on show.

    `first`, `size` and `whole_pixels` are the `UniverseLayout`'s. With no `first`, it is 1, or 0
    if the protocol has that universe and it comes.
    """

    shares_port = True
    size_advice = "Check the sender's number of LEDs, and --universe-size if it pads universes"
    lowest: int
    highest: int
    lost_after: float
    pads_to_even = False

    def __init__(
        self,
        channel_map: ChannelMap,
        say: Callable[[str], None],
        *,
        first: int | None = None,
        size: int | None = None,
        whole_pixels: bool = False,
    ) -> None:
        super().__init__(channel_map, say)
        self._lowest_first = self.lowest if first is None else first
        self._layout = UniverseLayout(
            channel_map, 1 if first is None else first, size, whole_pixels
        )
        self._senders: dict[Hashable, Sender] = {}
        self._on_show: Sender | None = None
        self._latest: Parts = {}  # of the strip's universes, and those that follow on

    @property
    def span(self) -> list[int]:
        """The universes that can reach the strip."""
        first, reaches_strip = self._layout.first, self._layout.reaches_strip
        later = takewhile(reaches_strip, range(first, self.highest + 1))
        return [*range(self._lowest_first, first), *later]

    def poll(self, now: float) -> list[ReceivedFrame]:
        frames = []
        for key, sender in list(self._senders.items()):
            frames += self._ended(sender, self._poll_finder(sender.finder, sender.address, now))
            if now - sender.heard > self.lost_after:
                frames += self._forget(key)
        return frames

    def _admit(
        self,
        key: Hashable,
        address: str,
        universe: int,
        channels: bytes,
        sequence: int | None,
        now: float,
    ) -> Sender | None:
        """Returns the packet's sender, or None if the packet is to be dropped.

        Call this before recording anything else, so that a dropped packet leaves no trace.
        """
        sender = self._senders.get(key)
        if sender is None and len(self._senders) == _MOST_SENDERS:
            self._ignore(
                "senders",
                f"packets from {address}, because the bridge already has {_MOST_SENDERS} senders; "
                "stop some of them",
            )
            return None
        if sender and sequence is not None and sender.sequences.is_stale(universe, sequence):
            self._ignore(
                "stale",
                f"packets from {address} whose sequence number does not advance. A few are "
                "harmless; if there are many, make sure that the sender numbers its packets and "
                "sends each only once",
            )
            return None
        if universe == self._lowest_first < self._layout.first and sender is self._best():
            self._start_at_universe_0()
        if not self._is_on_strip(universe, channels):
            return None
        if sender is None:
            sender = Sender(address, Sequences(may_skip_zero=self.lowest == 0))
            self._senders[key] = sender
        sender.heard = now
        return sender

    def _start_at_universe_0(self) -> None:
        self._layout.first = 0
        if self._on_show:
            self._explain(
                "universe 0",
                "A packet for universe 0 has arrived, so the strip now starts there. To keep it "
                "at universe 1, give --universe 1",
            )

    def _take(
        self, sender: Sender, universe: int, channels: bytes, sequence: int | None, priority: int
    ) -> list[ReceivedFrame]:
        """Adds an admitted packet to its sender's frame, and returns the frames to show."""
        overtaken = lost = False
        if sequence is None:
            sender.sequences.forget(universe)
        else:
            overtaken = sender.sequences.is_overtaken(sequence)
            lost = sender.sequences.note(universe, sequence)
        sender.priorities[universe] = priority
        sender.lost_a_packet |= lost
        frames = sender.finder.add(universe, channels, sender.heard, overtaken=overtaken)
        return self._ended(sender, frames)

    def _forget(self, key: Hashable) -> list[ReceivedFrame]:
        """The next sender in line, if there is one, is shown at once."""
        if self._senders.pop(key) is not self._on_show:
            return []
        self._on_show = None
        best = self._best()
        return self._show(best) if best and best.universes else []

    def _best(self) -> Sender | None:
        ranked = self._senders.values()
        return max(ranked, key=lambda each: (each.priority, each is self._on_show), default=None)

    def _ended(self, sender: Sender, frames: list[Parts]) -> list[ReceivedFrame]:
        shown = []
        for parts in frames:
            sender.universes |= parts
            if sender.lost_a_packet:
                self.incomplete, sender.lost_a_packet = self.incomplete + 1, False
                self._explain(
                    "lost",
                    f"A sequence number from {sender.address} jumped: a packet was lost, or the "
                    "sender skips numbers. If the picture stutters, use a cable, or a lower rate",
                )
            if (best := self._best()) is sender:
                shown += self._show(sender)
            elif best:
                self._explain(
                    "second sender",
                    f"A second sender, at {sender.address}, is not shown while the one at "
                    f"{best.address} sends. Stop one, or give the bridge another --universe",
                )
        return shown

    def _show(self, sender: Sender) -> list[ReceivedFrame]:
        self._on_show, universes = sender, sender.universes
        sender.fills_universes = fills_universes(universes, before=sender.fills_universes)
        channels = self._layout.channels(universes, filled=sender.fills_universes)
        frames = self._whole_pixels(channels)
        if self.channel_map.widths:
            last = max(self._latest)
            self._doubt_widths(self._layout.counts(last, self._latest[last]))
        return frames

    def _is_on_strip(self, universe: int, channels: bytes) -> bool:
        """Also says what the packet shows to be wrong with the layout."""
        layout = self._layout
        if universe != layout.first:
            self.channel_map.make_sure()
        is_on_strip = layout.reaches_strip(universe) and universe <= self.highest
        if is_on_strip or layout.reaches_strip(universe - 1) or universe - 1 in self._latest:
            self._note(universe, channels)
        self.outside += not is_on_strip
        if not is_on_strip:
            fix = f"The strip starts at universe {layout.first}; give another with --universe"
            if universe > layout.first and self._may_be_rgbw(layout.start_of(universe) + 1):
                fix += ", or if the sender's pixels are RGBW, give --rgbw"
            self._missed(f"universe {universe}", fix)
        return is_on_strip

    def _note(self, universe: int, channels: bytes) -> None:
        """Doubting every packet would slow the bridge, so only a new length is doubted."""
        before, self._latest[universe] = self._latest.get(universe), channels
        if before is None or len(before) != len(channels):
            for earlier in (universe - 1, universe):
                if earlier in self._latest and earlier + 1 in self._latest:
                    self._doubt_layout(earlier, self._latest[earlier])

    def _doubt_layout(self, universe: int, channels: bytes) -> None:
        """Of a universe that another follows. Senders differ here, so the flags must settle it."""
        if self._layout.may_keep_pixels_whole(universe, channels):
            self._explain(
                "split",
                f"With this --start-channel, one pixel is taken to lie in both universes {universe}"
                f" and {universe + 1}. If colours slip from there on, give --whole-pixels",
            )
        elif size := self._layout.shorter_size(universe, channels, padded=self.pads_to_even):
            may_be_rgb = self.channel_map.pixel_format.rgbw and size % RGB.colours == 0
            self._explained |= {"outside", "too long"}  # those would follow from this
            self._explain(
                "short",
                f"Universe {universe} has only {len(channels)} channels, so the LEDs after them "
                f"stay dark. If universe {universe + 1} should go on from there, give "
                f"--universe-size {size}" + "; or if the pixels are RGB, drop --rgbw" * may_be_rgb,
            )
