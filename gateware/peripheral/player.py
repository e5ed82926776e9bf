"""Reads frames from the pixel memory, and feeds them to the serializer."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.chain_table import ChainTable
from ..pixels import PixelFormat


class Player(wiring.Component):
    """Sends the first `length` rows of a memory as a frame, and waits for it to latch.

    Ports:
        start: a frame is wanted.
        length: the number of rows to send. This is read only as the frame begins.
        started: pulses as the frame begins.
        latched: pulses when the reset after the frame is over.
        busy: high from `started` until `latched`.
        wire_busy: the serializer's `busy`.
        address: where the next pixel is in the memory.
        granted: the memory reads `address` in this cycle.
        pixel: the memory's data, a cycle after `granted`.
        o: pixels, up to one every third cycle.
    """

    def __init__(self, *, leds: int, chains: int, pixel_format: PixelFormat) -> None:
        self._counter = ChainTable(chains=chains, columns={})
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
                "pixel": In(pixel_format.bits),
                "o": Out(pixel_format.stream),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.counter = counter = self._counter
        # A `RowWalk` counts up, and so would need a second register to hold the length.
        rows_left = Signal.like(self.length)
        m.d.comb += self.o.p.last.eq((rows_left == 1) & counter.final)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.start & ~self.wire_busy):
                m.d.comb += self.started.eq(1)
                m.d.sync += [self.address.eq(0), rows_left.eq(self.length)]
                m.next = "ASK"
            with m.State("ASK"), m.If(self.granted):
                m.next = "FETCH"
            with m.State("FETCH"):
                m.d.sync += self.o.p.data.eq(self.pixel)
                m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.comb += counter.advance.eq(1)
                    m.d.sync += [
                        self.address.eq(self.address + 1),
                        rows_left.eq(rows_left - counter.final),
                    ]
                    m.next = "ASK"
                    with m.If(self.o.p.last):
                        m.next = "SENDING"
            # The serializer may take the last pixel before it raises `busy`, so wait for that.
            with m.State("SENDING"), m.If(self.wire_busy):
                m.next = "LATCHING"
            with m.State("LATCHING"), m.If(~self.wire_busy):
                m.d.comb += self.latched.eq(1)
                m.next = "IDLE"
        m.d.comb += self.busy.eq(~fsm.ongoing("IDLE"))
        return m
