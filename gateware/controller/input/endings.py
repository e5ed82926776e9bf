"""How each protocol's frame ends, and whether it was good.

Every ending has these ports:
    i: the bytes after the pixels.
    place: how many of those came before this one.
    verdict: given in the cycle of the byte that settles it.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.streams import moves
from .uart import BYTES

VERDICT = data.StructLayout({"ended": 1, "good": 1, "last_pixel": 1})
PLACES = range(8)
_TPM2_END = 0x36
_CALIBRATION_BYTES = 4


class Tpm2Ending(wiring.Component):
    """One fixed byte.

    Ports:
        i, verdict: as for every ending.
    """

    i: In(BYTES)
    verdict: Out(VERDICT)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += [
            self.verdict.ended.eq(self.i.valid),
            self.verdict.good.eq(self.i.p == _TPM2_END),
        ]
        return m


class AwaEnding(wiring.Component):
    """Perhaps four calibration bytes, and then three check bytes over all that came before.

    Ports:
        begin: pulses before a frame's first byte.
        calibrated: the frame has calibration bytes.
        i: every byte after the header. One that is added up takes four cycles.
        in_pixels: this byte is part of a pixel.
        place, verdict: as for every ending.
    """

    begin: In(1)
    calibrated: In(1)
    i: In(stream.Signature(8))
    in_pixels: In(1)
    place: In(PLACES)
    verdict: Out(VERDICT)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_summed = self.in_pixels | self.calibrated & (self.place < _CALIBRATION_BYTES)
        add = Signal()
        settling = Signal(3)  # one-hot: the cycles since a byte was added
        index = Signal(8)
        m.d.comb += [self.i.ready.eq(settling == 0), add.eq(moves(self.i) & is_summed)]
        m.d.sync += [settling.eq(Cat(add, settling)), index.eq(index + add)]

        plain = self._modulo_255(m, self.i.p, add)
        running = self._modulo_255(m, plain, settling[1])
        mixed = self._modulo_255(m, self.i.p ^ index, add)
        # An "A" could begin a header, so senders put another byte in its place.
        checks = Cat(plain, running, Mux(mixed == ord("A"), 0xAA, mixed))

        which = self.place[:2]  # the same with and without the calibration bytes
        all_matched = Signal()
        m.d.comb += self.verdict.good.eq(all_matched & (self.i.p == checks.word_select(which, 8)))
        with m.If(moves(self.i) & ~is_summed):
            m.d.sync += all_matched.eq(self.verdict.good)
            m.d.comb += self.verdict.ended.eq(which == 2)
        with m.If(self.begin):
            m.d.sync += [index.eq(0), all_matched.eq(1), settling.eq(0)]
        return m

    def _modulo_255(self, m: Module, term: Value, add: Value) -> Value:
        """A sum that is right two cycles after `add`."""
        # In ones' complement, the carry coming round a cycle later is the whole reduction.
        negated = Signal(8, init=255)
        carry = Signal()
        m.d.sync += Cat(negated, carry).eq(negated + Mux(add, ~term, 0) + carry)
        with m.If(self.begin):
            m.d.sync += [negated.eq(255), carry.eq(0)]
        return ~negated


class AdalightEnding(wiring.Component):
    """Decides whether the three bytes after `count` pixels are one more pixel.

    Some senders' count is the number of pixels, and others' is one less. The three bytes are a
    pixel unless they prove to be the start of the next header. A frame that counts in another way
    than the one before may have been cut, so it is bad, unless it then matches the strip.

    Ports:
        begin: pulses before a frame's first byte.
        count: the header's count, in that cycle.
        fills: that many pixels fill the strip of `leds`, so the frame needs no verdict to show.
        silence: pulses when the sender has stopped after the pixels.
        ends_name, in_tpm2, ends_header: what `HeaderFinder` makes of this byte.
        allow_tpm2: for `HeaderFinder`.
        i, place, verdict: as for every ending. `verdict.last_pixel` says that they are a pixel.
    """

    begin: In(1)
    count: In(16)
    fills: Out(1)
    silence: In(1)
    ends_name: In(1)
    in_tpm2: In(1)
    ends_header: In(1)
    allow_tpm2: Out(1)
    i: In(BYTES)
    place: In(PLACES)
    verdict: Out(VERDICT)

    def __init__(self, *, leds: int) -> None:
        self._leds = leds
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fills_exactly = Signal()
        one_short = Signal()
        counts_all = Signal()  # the last frame's count was its number of pixels
        with m.If(self.begin):
            m.d.sync += [
                self.fills.eq(self.count >= self._leds),
                fills_exactly.eq(self.count == self._leds),
                one_short.eq(self.count == self._leds - 1),
            ]
        # TPM2's two bytes are too likely in a pixel, so they count only where none is due.
        no_pixel_due = (counts_all | fills_exactly) & (self.place == 0)
        m.d.comb += self.allow_tpm2.eq(no_pixel_due | (self.place > 2))

        third, sixth = (self.i.valid & (self.place == n) for n in (2, 5))
        header_follows = third & ~self.ends_name & self.in_tpm2 | sixth & self.ends_header
        with m.If(header_follows | self.silence & (self.place == 0)):
            m.d.comb += [self.verdict.ended.eq(1), self.verdict.good.eq(counts_all)]
            m.d.sync += counts_all.eq(1)
        # Three bytes that spell a name get three more, to show whether they are a header.
        with m.Elif(third & ~self.ends_name | sixth | self.silence & (self.place == 3)):
            m.d.comb += [
                self.verdict.ended.eq(1),
                self.verdict.good.eq(~counts_all | one_short),
                self.verdict.last_pixel.eq(1),
            ]
            m.d.sync += counts_all.eq(0)
        return m
