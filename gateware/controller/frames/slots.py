"""Tracks which of the store's three slots holds which frame."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

SLOTS = 3
THIRD_SLOT = 2


class Slots(wiring.Component):
    """Gives each slot one of three roles: `shown`, `newest` and `arriving`.

    Roles only ever change by two of them swapping slots, so no two can share one. `commit` swaps
    `arriving` with `newest`, and `take` swaps `newest` with `shown`. At a `start`, `arriving`
    keeps its slot, unless that is the third, which may be too short for the new frame:

    | A frame waits | The new one | `reading` | `arriving` swaps with | Because                  |
    |---------------|-------------|-----------|-----------------------|--------------------------|
    | no            |             |           | `newest`              | that slot is free        |
    | yes           | is small    |           | nothing               | it fits                  |
    | yes           | is large    | no        | `shown`               | it will not be read again|
    | yes           | is large    | yes       | `newest`              | the waiting frame is lost|

    Ports:
        start, commit, take: pulses, one at a time. A readout must begin with a `take`.
        small: with `start`, the new frame fits the third slot.
        reading: a readout of the shown frame is under way.
        shown, newest, arriving: each role's slot.
        waiting: `newest` holds a frame. Without one, `take` does nothing.
        dropped: the waiting frame is lost in this cycle.
    """

    start: In(1)
    commit: In(1)
    take: In(1)
    small: In(1)
    reading: In(1)
    shown: Out(range(SLOTS), init=0)
    newest: Out(range(SLOTS), init=1)
    arriving: Out(range(SLOTS), init=THIRD_SLOT)
    waiting: Out(1)
    dropped: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def swap(one: Signal, other: Signal) -> None:
            m.d.sync += [one.eq(other), other.eq(one)]

        with m.If(self.take & self.waiting):
            swap(self.newest, self.shown)
            m.d.sync += self.waiting.eq(0)
        with m.Elif(self.commit):
            swap(self.arriving, self.newest)
            m.d.sync += self.waiting.eq(1)
            m.d.comb += self.dropped.eq(self.waiting)
        with m.Elif(self.start & (self.arriving == THIRD_SLOT)):
            with m.If(~self.waiting):
                swap(self.arriving, self.newest)
            with m.Elif(~self.small & ~self.reading):
                swap(self.arriving, self.shown)
            with m.Elif(~self.small):
                swap(self.arriving, self.newest)
                m.d.sync += self.waiting.eq(0)
                m.d.comb += self.dropped.eq(1)
        return m
