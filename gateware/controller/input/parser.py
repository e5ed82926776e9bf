"""From a sender's bytes to frames: Adalight, AWA and TPM2."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...pixels import split
from ..frames.store import frame_writes
from .headers import AwaSums, HeaderFinder, Kind, names_tpm2
from .uart import BYTES


class Parser(wiring.Component):
    """Finds frames in bytes that come at least six cycles apart, for a strip of `leds` LEDs.

    A frame that began ends in `o.commit` or `o.abort`. `error` and `timeout` end it at once.
    `o.small` is set for frames of up to `small` pixels.

    Adalight's count is the number of pixels for some senders, and one less for others. So the
    three bytes after `count` pixels are held back until it is clear whether they are a last pixel
    or a next header. A frame that fills the strip does not wait for that.
    """

    def __init__(self, *, leds: int, colours: int, small: int) -> None:
        self.leds, self.small = leds, small
        super().__init__(
            {
                "i": In(BYTES),
                "error": In(1),
                "timeout": In(1),
                "o": Out(frame_writes(colours)),
                "busy": Out(1),
                "in_payload": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.finder = finder = HeaderFinder()
        m.submodules.awa = awa = AwaSums()
        byte, got, out = self.i.p, self.i.valid, self.o
        kind = Signal(Kind)
        count = Signal(16)
        step = Signal(2)
        is_awa, is_tpm2 = kind.as_value()[2], names_tpm2(kind)
        is_open = Signal()
        sums_match = Signal()
        # Adalight: how the count compares with the strip, and what the last frame's count meant.
        fills = Signal()
        fills_exactly = Signal()
        one_short = Signal()
        counts_all = Signal()
        colours = split(out.data)

        m.d.comb += [finder.i.p.eq(byte), finder.before.eq(count), awa.i.p.eq(byte)]
        m.d.sync += Cat(out.start, out.pixel, out.commit, out.abort).eq(0)
        with m.If(got):
            m.d.sync += step.eq(step + 1)

        def go(state: str) -> None:
            m.next = state
            m.d.sync += step.eq(0)

        def close(good: Value | int) -> None:
            m.d.sync += [out.commit.eq(is_open & good), out.abort.eq(is_open & (good == 0))]
            m.d.sync += is_open.eq(0)

        # An ending that differs from the last frame's may be a cut or noise, so it is not shown.
        def end_without_tail() -> None:
            close(counts_all)
            m.d.sync += counts_all.eq(1)

        def end_with_tail() -> None:
            close(~counts_all | one_short)
            m.d.sync += [out.pixel.eq(is_open), counts_all.eq(0)]

        def keep_colour() -> None:
            for n, colour in enumerate(colours):
                with m.If(step == n):
                    m.d.sync += colour.eq(byte)

        def give_up_on(trouble: Value) -> None:
            with m.If(trouble):
                close(0)
                go("HUNT")

        def look_for_header() -> None:
            m.d.comb += [finder.i.valid.eq(got), finder.clear.eq(trouble)]
            with m.If(got):
                # The check byte of an Adalight or AWA header is no part of the count.
                with m.If((finder.header == Kind.NONE) | names_tpm2(finder.header)):
                    m.d.sync += count.eq(Cat(byte, count))
                m.d.sync += kind.eq(finder.header)

        trouble = self.error | self.timeout
        found = got & (finder.header != Kind.NONE)
        third = got & (step == 2)
        m.d.comb += [finder.clear.eq(1), finder.allow_tpm2.eq(1)]
        with m.FSM() as fsm:
            with m.State("HUNT"):
                look_for_header()
                with m.If(found):
                    go("BEGIN")

            # The store needs a cycle between the last frame's commit and this one's start.
            with m.State("BEGIN"), m.If(~out.commit):
                shown = (kind != Kind.TPM2_COMMAND) & (kind != Kind.QUERY)
                m.d.comb += awa.clear.eq(1)
                m.d.sync += [
                    out.start.eq(shown),
                    is_open.eq(shown),
                    out.small.eq(self._is_small(count, is_tpm2)),
                    out.has_white.eq(kind == Kind.AWA_WHITE),
                    Cat(colours[3:]).eq(0),
                    fills.eq(count >= self.leds),
                    fills_exactly.eq(count == self.leds),
                    one_short.eq(count == self.leds - 1),
                    sums_match.eq(1),
                ]
                go("PIXELS")
                with m.If(kind == Kind.QUERY):
                    m.next = "HUNT"

            with m.State("PIXELS"):
                m.d.comb += awa.i.valid.eq(got)
                whole = step == Mux(kind == Kind.AWA_WHITE, 3, 2)
                with m.If(got):
                    keep_colour()
                    with m.If(whole):
                        m.d.sync += [out.pixel.eq(is_open), step.eq(0)]
                    with m.If(whole | is_tpm2):
                        m.d.sync += count.eq(count - 1)
                with m.If(count == 0):
                    with m.If(is_tpm2):
                        go("TRAILER")
                    with m.Elif(~is_awa):
                        with m.If(fills):
                            close(1)
                        go("TAIL")
                    with m.Elif(got & whole & (kind == Kind.AWA_CALIBRATED)):
                        go("CALIBRATION")
                    with m.Elif(got & whole):
                        go("SUMS")
                give_up_on(trouble)

            with m.State("CALIBRATION"):
                m.d.comb += awa.i.valid.eq(got)
                with m.If(got & (step == 3)):
                    go("SUMS")
                give_up_on(trouble)

            with m.State("SUMS"):
                good = sums_match & (byte == Cat(awa.sums).word_select(step, 8))
                with m.If(got):
                    m.d.sync += sums_match.eq(good)
                with m.If(third):
                    close(good)
                    go("HUNT")
                give_up_on(trouble)

            with m.State("TRAILER"):
                with m.If(got):
                    close(byte == 0x36)
                    go("HUNT")
                give_up_on(trouble)

            with m.State("TAIL"):  # Adalight: a last pixel, or the next header?
                look_for_header()
                # TPM2's two bytes are too likely in a pixel, so they count only where none is due.
                m.d.comb += finder.allow_tpm2.eq((counts_all | fills_exactly) & (step == 0))
                with m.If(got):
                    keep_colour()
                with m.If(third & finder.magic):
                    go("MAGIC")
                with m.Elif(third & finder.in_tpm2 | self.timeout & (step == 0)):
                    end_without_tail()
                    go("HUNT")
                with m.Elif(third):
                    end_with_tail()
                    go("HUNT")
                with m.Else():
                    give_up_on(trouble)

            with m.State("MAGIC"):  # the tail spells a header's name: does the rest follow?
                look_for_header()
                with m.If(found):
                    end_without_tail()
                    go("BEGIN")
                with m.Elif(third | self.timeout & (step == 0)):
                    end_with_tail()
                    go("HUNT")
                with m.Else():
                    give_up_on(trouble)

        hunting, in_tail = fsm.ongoing("HUNT"), fsm.ongoing("TAIL") | fsm.ongoing("MAGIC")
        m.d.comb += [self.busy.eq(is_open), self.in_payload.eq(~hunting & ~in_tail)]
        return m

    def _is_small(self, count: Value, in_bytes: Value) -> Value | bool:
        if self.small >= self.leds:
            return True
        return Mux(in_bytes, count <= 3 * self.small, count < self.small)
