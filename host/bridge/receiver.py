"""What the bridge needs of each network protocol."""

from collections.abc import Callable, Container

from pixelwire.gateware.pixels import RGB, RGBW, PixelFormat
from pixelwire.utilities.wording import counted

from .channel_map import ChannelMap, ReceivedFrame
from .frame_finder import SYNC_TIMEOUT, FrameFinder, Parts

ARTNET_START = b"Art-Net\0"
_SACN_START = b"\0\x10\0\0ASC-E1.17\0\0\0"
_DDP_VERSION_BITS, _DDP_VERSION = 0xC0, 0x40


def _protocol_of(packet: bytes) -> tuple[str, str] | None:
    """Its name, and its value for --protocol. Art-Net's first byte would pass for DDP's."""
    if packet.startswith(_SACN_START):
        return "sACN", "sacn"
    if packet.startswith(ARTNET_START):
        return "Art-Net", "artnet"
    is_ddp = packet and packet[0] & _DDP_VERSION_BITS == _DDP_VERSION
    has_its_length = len(packet) >= 10 + int.from_bytes(packet[8:10])
    return ("DDP", "ddp") if is_ddp and has_its_length else None


class Receiver:
    """Turns packets into whole frames. Times are in seconds.

    `ignored` counts packets that are malformed or hold no pixels, `outside` those that fall wholly
    off the strip, and `incomplete` frames that lost a packet. The first of each kind is explained
    through `say`.
    """

    name: str
    port: int
    shares_port = False  # its senders may bind the port too
    size_advice = "Check the sender's number of LEDs"
    sync_name = "sync packet"
    sync_advice = "If the sender should still be sending them, check its sync setting"

    def __init__(self, channel_map: ChannelMap, say: Callable[[str], None]) -> None:
        self.channel_map, self._say = channel_map, say
        self.ignored = self.outside = self.incomplete = 0
        self._explained: set[str] = set()

    def feed(self, packet: bytes, sender: str, now: float) -> list[ReceivedFrame]:
        """The frames that this packet, from the address `sender`, ends."""
        match _protocol_of(packet):
            case (self.name, _):
                return self._read(packet, sender, now)
            case (name, flag):
                fix = f"give --protocol {flag}, or have it send {self.name}"
                return self._ignore(name, f"{name} from {sender}, as this is {self.name}; {fix}")
        return self._malformed(sender)

    def poll(self, now: float) -> list[ReceivedFrame]:
        """The frames that a pause or a silence ends."""
        raise NotImplementedError

    def answers(
        self, packet: bytes, sender: str, now: float, own_address: Callable[[], str]
    ) -> list[bytes]:
        """What to send back to where the packet came from."""
        return []

    def _read(self, packet: bytes, sender: str, now: float) -> list[ReceivedFrame]:
        raise NotImplementedError

    def _poll_finder(self, finder: FrameFinder, sender: str, now: float) -> list[Parts]:
        """Returns the frames that a pause has ended, or whose sync is overdue."""
        frames = finder.poll(now)
        if finder.sync_is_overdue(now):
            frames += finder.stop_waiting()
            self._explain(
                "no sync",
                f"A frame from {sender} got no {self.sync_name} within {SYNC_TIMEOUT} s, so the "
                f"bridge has stopped waiting for them until one comes. {self.sync_advice}",
            )
        return frames

    def _explain(self, kind: str, text: str) -> None:
        """`kind` is never taken from a packet, so that no sender can draw lines without end."""
        if kind not in self._explained:
            self._explained.add(kind)
            self._say(f"{text}.")

    def _ignore(self, kind: str, text: str) -> list[ReceivedFrame]:
        self.ignored += 1
        self._explain(kind, f"Ignoring {text}")
        return []

    def _malformed(self, sender: str) -> list[ReceivedFrame]:
        fix = f"have it send {self.name}, or give --listen another port"
        return self._ignore("malformed", f"packets from {sender} that are not {self.name}; {fix}")

    def _missed(self, what: str, fix: str) -> None:
        self._explain(
            "outside",
            f"A packet for {what} falls outside the strip of {self.channel_map.total_leds} "
            f"LEDs, and such packets are dropped. {fix}",
        )

    def _may_be_rgbw(self, channels: int) -> bool:
        """Whether so many channels, from the first pixel's on, would fit if --rgbw were given."""
        channel_map = self.channel_map
        fits = 0 < channels <= RGBW.colours * channel_map.total_leds
        return fits and not channel_map.pixel_format.rgbw and not channel_map.mixed

    def _doubt_widths(self, counts: Container[int]) -> None:
        """`counts` are the numbers of channels that the sender may be sending."""
        channel_map = self.channel_map
        fitting = channel_map.mixed_channels
        if channel_map.channels() in counts:
            return
        if fitting in counts:
            self._explain(
                "mixed",
                f"The sender's channels fit the board's chains exactly, {fitting} in all, if an "
                "RGB chain takes three an LED and an RGBW chain four. If so, give --mixed"
                + ", and drop --rgbw"
                * channel_map.pixel_format.rgbw,
            )
        for plain, fix in ((RGB, "drop --mixed"), (RGBW, "give --rgbw instead of --mixed")):
            if channel_map.mixed and plain.colours * channel_map.total_leds in counts:
                self._explain(
                    "not mixed",
                    f"The sender's channels fit the board exactly if every LED takes "
                    f"{plain.colours}. If so, {fix}",
                )

    def _whole_pixels(
        self, channels: bytes, stated: PixelFormat | None = None
    ) -> list[ReceivedFrame]:
        """The frame of what fits the strip. `stated` is the format that the packets gave."""
        if not stated:
            self.channel_map.make_sure()  # only its length can show that the flags are wrong
        frame, rest = self.channel_map.frame(channels, stated)
        # Dark channels may be padding.
        if dropped := len(rest.rstrip(b"\0")):
            fix = self.size_advice
            if not stated and self._may_be_rgbw(len(channels) - len(rest) + dropped):
                fix += "; if its pixels are RGBW, give --rgbw"
            elif not stated and self.channel_map.pixel_format.rgbw:
                fix += "; if its pixels are RGB, drop --rgbw"
            elif self.channel_map.mixed:
                fix += "; a file given to --mixed must be the one that the board was built from"
            leds = counted(len(frame.body) // frame.pixel_format.colours, "LED")
            self._explain(
                "too long",
                f"The sender lights more channels than {leds} can show, and the rest are "
                f"dropped. {fix}",
            )
        return [frame] if frame.body else []
