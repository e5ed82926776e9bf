"""Parses a sender's bytes into frames, in the Adalight, AWA and TPM2 protocols."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.counters import at_least
from ...common.streams import moves
from ...pixels import RGB, PixelFormat, split
from ..writes import Op, passes, write_stream
from .endings import PLACES, VERDICT, AdalightEnding, AwaEnding, Tpm2Ending
from .headers import HeaderFinder, Kind, is_awa, is_tpm2
from .inbox import ARRIVALS, Arrival


class Parser(wiring.Component):
    """Finds frames for a strip of `total_leds` LEDs.

    A frame that fits the store's third slot, of `third_slot_leds`, is marked as small.
    Every frame that starts ends in COMMIT or ABORT. A loss or a silence ends it at once.

    | State  | What it does                                        | Goes on to            |
    |--------|-----------------------------------------------------|-----------------------|
    | HUNT   | looks for a header                                  | BEGIN                 |
    | BEGIN  | sends START, unless the header is a status query    | PIXELS; for a status  |
    |        |                                                     | query, HUNT           |
    | PIXELS | sends pixels, until the header's count has run out  | ENDING; at a loss or  |
    |        |                                                     | a silence, HUNT       |
    | ENDING | gives bytes to the protocol's ending, for a verdict | HUNT, or for Adalight |
    |        |                                                     | perhaps BEGIN         |

    Ports:
        i: bytes, losses and silences; stalled while `o` is.
        o: the frames. A pixel is offered a cycle after its last byte.
        in_frame: a frame has started, and its end has not been decided.
        in_payload: the bytes are a frame's own, and cannot be a header.
        accepted, rejected: pulse as a COMMIT or an ABORT leaves.
    """

    def __init__(self, *, total_leds: int, third_slot_leds: int, pixel_format: PixelFormat) -> None:
        self._third_slot_leds = third_slot_leds
        self._finder = HeaderFinder()
        self._adalight = AdalightEnding(total_leds=total_leds)
        self._awa, self._tpm2 = AwaEnding(), Tpm2Ending()
        super().__init__(
            {
                "i": In(ARRIVALS),
                "o": Out(write_stream(pixel_format)),
                "in_frame": Out(1),
                "in_payload": Out(1),
                "accepted": Out(1),
                "rejected": Out(1),
            }
        )
        self._kind = Signal(Kind, name="kind")
        # While a header is sought, this holds the last two bytes. So when one is found, it holds
        # that header's count, which is then counted down.
        self._count = Signal(16, name="count")
        self._place = Signal(PLACES, name="place")  # a byte's position in its pixel or ending
        self._closing = Signal(name="closing")  # a COMMIT or an ABORT is yet to be sent
        self._good = Signal(name="good")  # the frame is to end in COMMIT, not ABORT

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.finder = finder = self._finder
        kind = self._kind
        is_byte = self.i.p.what == Arrival.BYTE
        free = ~self.o.valid & ~self._closing  # the output register can be loaded
        got = Signal()  # a byte is taken
        broken = Signal()  # a loss or a silence is taken
        found = Signal()  # the byte ends a header
        counted_out = Signal()  # all the pixels that the header counted have come
        pixel_ends = Signal()
        verdict = Signal(VERDICT)
        m.d.comb += [
            got.eq(moves(self.i) & is_byte),
            broken.eq(moves(self.i) & ~is_byte),
            found.eq(finder.i.valid & (finder.header != Kind.NONE)),
            # AWA's count is one less than its pixels, so its last pixel comes at zero.
            counted_out.eq((self._count == 0) & ~is_awa(kind)),
            pixel_ends.eq(got & (self._place == Mux(kind == Kind.AWA_WHITE, 3, 2))),
        ]

        self._send_end(m)
        with m.If(got):
            self._keep_colour(m)
        with m.FSM() as fsm:
            with m.State("HUNT"), m.If(found):
                m.next = "BEGIN"
            with m.State("BEGIN"), m.If(free):
                self._begin(m)
                m.next = "PIXELS"
                with m.If(kind == Kind.QUERY):
                    m.next = "HUNT"
            with m.State("PIXELS"):
                with m.If(pixel_ends):
                    self._send_pixel(m)
                with m.If(pixel_ends | got & is_tpm2(kind)):
                    m.d.sync += self._count.eq(self._count - 1)
                with m.If(counted_out & (kind == Kind.ADALIGHT) & self._adalight.fills):
                    self._close(m, good=1)
                with m.If(counted_out | pixel_ends & (self._count == 0)):
                    m.next = "ENDING"
                with m.If(broken):
                    self._close(m, good=0)
                    m.next = "HUNT"
            with m.State("ENDING"):
                with m.If(verdict.last_pixel):
                    self._send_pixel(m)
                with m.If(verdict.ended | broken):
                    self._close(m, good=verdict.ended & verdict.good)
                    m.next = "HUNT"
                with m.If(found):
                    m.next = "BEGIN"

        hunting, in_pixels, ending = (fsm.ongoing(name) for name in ("HUNT", "PIXELS", "ENDING"))
        listening = free & (hunting | in_pixels & ~counted_out | ending)
        # What follows Adalight's pixels may be the next header already.
        searching = hunting | ending & (kind == Kind.ADALIGHT)
        m.d.comb += [
            self.i.ready.eq(listening & self._awa.i.ready),
            self.in_payload.eq(~searching),
            self.o.p.from_sender.eq(1),
            finder.i.valid.eq(got & searching),
            finder.clear.eq(broken | ~searching),
            finder.allow_tpm2.eq(hunting | self._adalight.allow_tpm2),
            self._awa.i.valid.eq(self.i.valid & is_byte & listening & ~hunting & is_awa(kind)),
            self._awa.in_pixels.eq(in_pixels),
        ]
        self._read_header(m)
        m.d.comb += verdict.eq(self._ask_ending(m, ending & moves(self.i)))
        return m

    def _read_header(self, m: Module) -> None:
        finder, byte = self._finder, self.i.p.data
        m.d.comb += [finder.i.p.eq(byte), finder.before.eq(self._count)]
        with m.If(finder.i.valid):
            # The check byte of an Adalight or AWA header is no part of the count.
            with m.If((finder.header == Kind.NONE) | is_tpm2(finder.header)):
                m.d.sync += self._count.eq(Cat(byte, self._count))
            with m.If(finder.header != Kind.NONE):
                m.d.sync += self._kind.eq(finder.header)

    def _ask_ending(self, m: Module, taken: Value) -> Value:
        """Wires up the endings, and returns the verdict of the one for this frame's protocol."""
        m.submodules.adalight = adalight = self._adalight
        m.submodules.awa = awa = self._awa
        m.submodules.tpm2 = tpm2 = self._tpm2
        finder, kind, what = self._finder, self._kind, self.i.p.what
        for_adalight = taken & (kind == Kind.ADALIGHT)
        m.d.comb += [ending.i.p.eq(self.i.p.data) for ending in (adalight, awa, tpm2)]
        m.d.comb += [
            adalight.i.valid.eq(for_adalight & (what == Arrival.BYTE)),
            adalight.silence.eq(for_adalight & (what == Arrival.SILENCE)),
            adalight.place.eq(self._place),
            adalight.count.eq(self._count),
            adalight.ends_name.eq(finder.ends_name),
            adalight.in_tpm2.eq(finder.in_tpm2),
            adalight.ends_header.eq(finder.header != Kind.NONE),
            awa.place.eq(self._place),
            awa.calibrated.eq(kind == Kind.AWA_CALIBRATED),
            tpm2.i.valid.eq(taken & (what == Arrival.BYTE)),
        ]
        return Mux(is_tpm2(kind), tpm2.verdict, Mux(is_awa(kind), awa.verdict, adalight.verdict))

    def _begin(self, m: Module) -> None:
        kind, count, out = self._kind, self._count, self.o.p
        has_pixels = (kind != Kind.TPM2_COMMAND) & (kind != Kind.QUERY)
        # TPM2 counts bytes. The others may have one pixel more than they count.
        most = self._third_slot_leds
        large = Mux(is_tpm2(kind), at_least(count, RGB.colours * most + 1), at_least(count, most))
        m.d.comb += [self._adalight.begin.eq(1), self._awa.begin.eq(1)]
        m.d.sync += [
            self.in_frame.eq(has_pixels),
            self._place.eq(0),
            self.o.valid.eq(has_pixels),
            out.op.eq(Op.START),
            out.small.eq(~large),
            out.own_white.eq(kind == Kind.AWA_WHITE),
            out.data[: -RGB.bits].eq(0),  # clear the white, for senders that give none
        ]

    def _keep_colour(self, m: Module) -> None:
        """Stores a byte as one colour of the output pixel. `o` is free whenever a byte is taken."""
        m.d.sync += self._place.eq(self._place + 1)
        for n, colour in enumerate(split(self.o.p.data)):
            # After an RGB pixel, a fourth byte is the start of something else.
            with m.If((self._place == n) & ((n < 3) | (self._kind == Kind.AWA_WHITE))):
                m.d.sync += colour.eq(self.i.p.data)

    def _send_pixel(self, m: Module) -> None:
        m.d.sync += [self.o.valid.eq(self.in_frame), self.o.p.op.eq(Op.PIXEL), self._place.eq(0)]

    def _close(self, m: Module, *, good: Value | int) -> None:
        with m.If(self.in_frame):
            m.d.sync += [self.in_frame.eq(0), self._closing.eq(1), self._good.eq(good)]

    def _send_end(self, m: Module) -> None:
        """Sends the COMMIT or ABORT that `_close` asked for, once the last pixel has left."""
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self._closing & ~self.o.valid):
            m.d.sync += [
                self._closing.eq(0),
                self.o.valid.eq(1),
                self.o.p.op.eq(Mux(self._good, Op.COMMIT, Op.ABORT)),
            ]
        m.d.comb += [
            self.accepted.eq(passes(self.o, Op.COMMIT)),
            self.rejected.eq(passes(self.o, Op.ABORT)),
        ]
