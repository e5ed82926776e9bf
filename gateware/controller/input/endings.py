"""Finds the end of a frame in each protocol, and decides whether the frame was good.

A protocol's component is called its ending. It has these ports, unless its docstring differs:
    i: the bytes after the pixels.
    place: how many such bytes came before the one on `i`.
    verdict: `ended` is high with the byte that ends the frame, and `good` if the frame is good.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.counters import at_least
from ...common.streams import moves
from .uart import BYTES

VERDICT = data.StructLayout({"ended": 1, "good": 1, "last_pixel": 1})
PLACES = range(8)
_TPM2_END = 0x36
_CALIBRATION_BYTES = 4


class Tpm2Ending(wiring.Component):
    """Checks the one fixed byte that ends a TPM2 frame.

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
    """Checks the three check bytes that end an AWA frame, perhaps after four calibration bytes.

    The check bytes are sums over the pixels and the calibration bytes.

    Ports:
        begin: pulses before a frame's first byte.
        calibrated: the frame has calibration bytes.
        i: every byte after the header. A byte that goes into the sums takes four cycles.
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

        # The sum of the bytes, the sum of those sums, and the sum of each byte XOR its index.
        plain = self._modulo_255(m, self.i.p, add)
        running = self._modulo_255(m, plain, settling[1])
        indexed = self._modulo_255(m, self.i.p ^ index, add)
        # An "A" could begin a header, so senders put another byte in its place.
        checks = Cat(plain, running, Mux(indexed == ord("A"), 0xAA, indexed))

        # Which check byte this is. Calibration bytes add 4 to `place`, which keeps its low bits.
        which = self.place[:2]
        all_matched = Signal()
        m.d.comb += self.verdict.good.eq(all_matched & (self.i.p == checks.word_select(which, 8)))
        with m.If(moves(self.i) & ~is_summed):
            m.d.sync += all_matched.eq(self.verdict.good)
            m.d.comb += self.verdict.ended.eq(which == 2)
        with m.If(self.begin):
            m.d.sync += [index.eq(0), all_matched.eq(1), settling.eq(0)]
        return m

    def _modulo_255(self, m: Module, term: Value, add: Value) -> Value:
        """Returns the running sum of `term`, modulo 255. It is valid two cycles after an `add`."""
        # 256 is 1 modulo 255, so it is enough to add each carry back in, a cycle later. That gives
        # sums from 1 to 255. Keeping the sum inverted makes them 0 to 254, as in a sender's sums.
        negated = Signal(8, init=255)
        carry = Signal()
        m.d.sync += Cat(negated, carry).eq(negated + Mux(add, ~term, 0) + carry)
        with m.If(self.begin):
            m.d.sync += [negated.eq(255), carry.eq(0)]
        return ~negated


class AdalightEnding(wiring.Component):
    """Decides whether the three bytes after `count` pixels are one more pixel.

    In some senders' headers, the count is the number of pixels. In others it is one less. So the
    three bytes are taken as a pixel, unless they prove to be the start of the next header.

    A sender does not change how it counts. If it seems to, bytes were probably lost, and the frame
    is bad. But a frame that is exactly `total_leds` long is good, however it is counted. After
    power-up, the count is taken to be one less than the pixels.

    Ports:
        begin: pulses before a frame's first byte.
        count: the header's count, in that cycle.
        fills: `count` pixels already fill the strip, so the frame can be shown with no verdict.
        silence: pulses when the sender has stopped after the pixels.
        ends_name, in_tpm2: from `HeaderFinder`, for this byte.
        ends_header: `HeaderFinder` has found that this byte ends a header.
        allow_tpm2: tells `HeaderFinder` that this byte may begin a TPM2 header.
        i, place, verdict: as for every ending. `verdict.last_pixel` says that the three bytes
            are a pixel.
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

    def __init__(self, *, total_leds: int) -> None:
        self._total_leds = total_leds
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fills_exactly = Signal()
        one_short = Signal()
        counts_all = Signal()  # the previous frame's count was its number of pixels
        with m.If(self.begin):
            m.d.sync += [
                self.fills.eq(at_least(self.count, self._total_leds)),
                fills_exactly.eq(self.count == self._total_leds),
                one_short.eq(self.count == self._total_leds - 1),
            ]
        # A TPM2 header is known by just two bytes, which a pixel could easily have. So look for one
        # only where no further pixel is expected.
        no_pixel_due = (counts_all | fills_exactly) & (self.place == 0)
        m.d.comb += self.allow_tpm2.eq(no_pixel_due | (self.place > 2))

        third, sixth = (self.i.valid & (self.place == n) for n in (2, 5))
        header_follows = third & ~self.ends_name & self.in_tpm2 | sixth & self.ends_header
        with m.If(header_follows | self.silence & (self.place == 0)):
            m.d.comb += [self.verdict.ended.eq(1), self.verdict.good.eq(counts_all)]
            m.d.sync += counts_all.eq(1)
        # If the three bytes spell a name like "Ada", wait for three more. The header's check byte
        # then tells whether they were a header or a pixel.
        with m.Elif(third & ~self.ends_name | sixth | self.silence & (self.place == 3)):
            m.d.comb += [
                self.verdict.ended.eq(1),
                self.verdict.good.eq(~counts_all | one_short),
                self.verdict.last_pixel.eq(1),
            ]
            m.d.sync += counts_all.eq(0)
        return m
