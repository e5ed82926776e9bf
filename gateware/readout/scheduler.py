"""Decides when a frame is read out and sent."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Scheduler(wiring.Component):
    """Starts a readout of each new frame. With `refresh`, it repeats the frame until a new one.

    A readout starts only when the one before has all reached the serializer. That way it gets the
    newest frame, and the store's `total` never changes while the current limit is using it.

    Ports:
        waiting: the store holds a frame that is not yet on show.
        crowded: a sender's large frame is arriving, so no refresh starts. If a refresh were still
            running when the frame after it began, the store would have to drop the large frame.
        start: pulses to start a readout.
        in_flight: high from `start` until `finished`.
        finished: pulses when the serializer takes a frame's last pixel.
    """

    waiting: In(1)
    crowded: In(1)
    start: Out(1)
    in_flight: Out(1)
    finished: In(1)

    def __init__(self, *, refresh: bool) -> None:
        self._refresh = refresh
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        has_frame = Signal()
        may_refresh = has_frame & ~self.crowded if self._refresh else 0
        m.d.comb += self.start.eq(~self.in_flight & (self.waiting | may_refresh))
        with m.If(self.start):
            m.d.sync += [self.in_flight.eq(1), has_frame.eq(1)]
        with m.Elif(self.finished):
            m.d.sync += self.in_flight.eq(0)
        return m
