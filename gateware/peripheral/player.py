"""From the pixel memory to the serializer."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import wrapping
from ..pixels import pixel_stream


class Player(wiring.Component):
    """Sends the first `length` rows of a memory as a frame, and waits for it to latch.

    Ports:
        start: a frame is wanted. `started` pulses as it begins, and takes `length`.
        busy: from then until `latched` pulses.
        wire_busy: the serializer's `busy`.
        address: of the next pixel. It is read in a cycle when `granted` is high.
        pixel: what was read, a cycle later.
        o: pixels, up to one every third cycle.
    """

    def __init__(self, *, leds: int, chains: int, colours: int) -> None:
        self._chains = chains
        super().__init__(
            {
                "start": In(1),
                "length": In(range(leds + 1)),
                "started": Out(1),
                "busy": Out(1),
                "latched": Out(1),
                "wire_busy": In(1),
                "address": Out(range(leds * chains)),
                "granted": In(1),
                "pixel": In(8 * colours),
                "o": Out(pixel_stream(colours)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chain = Signal(range(self._chains))
        rows = Signal.like(self.length)
        row_ends = chain == self._chains - 1
        m.d.comb += self.o.p.last.eq((rows == 1) & row_ends)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.start & ~self.wire_busy):
                m.d.comb += self.started.eq(1)
                m.d.sync += [self.address.eq(0), rows.eq(self.length)]
                m.next = "ASK"
            with m.State("ASK"), m.If(self.granted):
                m.next = "FETCH"
            with m.State("FETCH"):
                m.d.sync += self.o.p.data.eq(self.pixel)
                m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += [
                        self.address.eq(self.address + 1),
                        chain.eq(wrapping(chain, self._chains)),
                        rows.eq(rows - row_ends),
                    ]
                    m.next = "ASK"
                    with m.If(self.o.p.last):
                        m.next = "SENDING"
            with m.State("SENDING"), m.If(self.wire_busy):
                m.next = "LATCHING"
            with m.State("LATCHING"), m.If(~self.wire_busy):
                m.d.comb += self.latched.eq(1)
                m.next = "IDLE"
        m.d.comb += self.busy.eq(~fsm.ongoing("IDLE"))
        return m
