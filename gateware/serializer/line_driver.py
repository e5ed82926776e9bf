"""From bit planes to pulses on the pins."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..timing import Timing
from .planes import plane_stream


class LineDriver(wiring.Component):
    """Sends a plane each period, and a reset after power-up and after every frame.

    Ports:
        i: planes. One that is more than `timing.pause` cycles late ends the frame, and planes
            are then discarded up to `last`.
        dout, busy, underrun: as on `WsTx`.
        new_phase: with `mark_phases`, high in the first cycle of each of a bit's three phases, and
            after a reset. `dout` changes in no other cycle.
    """

    def __init__(self, *, timing: Timing, chains: int, invert: bool, mark_phases: bool) -> None:
        self.timing, self._mark_phases = timing, mark_phases
        self.idle = (1 << chains) - 1 if invert else 0
        super().__init__(
            {
                "i": In(plane_stream(chains)),
                "dout": Out(chains, init=self.idle),
                "busy": Out(1, init=1),
                "underrun": Out(1),
                "new_phase": Out(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        t = self.timing
        # One timer, restarted by each rise, serves the bit, the pause and the reset.
        timer = Signal(range(t.period + t.reset))
        in_frame = Signal()
        may_rise = Signal()
        discarding = Signal()
        rise = may_rise & self.i.valid

        def reached(count: int) -> Value:
            # A rising count first has all of these bits set when it equals `count`.
            return (timer & count) == count

        def ahead(cycles: int) -> Value:
            """True one cycle before the cycle that ends `cycles` after the rise."""
            return rise if cycles == 1 else in_frame & (timer[:bit_width] == cycles - 2)

        bit_width = (t.period + t.pause).bit_length()
        last_chance = Signal()
        m.d.sync += [
            timer.eq(timer + 1),
            # A register, because it enables every flip-flop that holds a pixel.
            self.i.ready.eq(ahead(t.t0h) | discarding & self.i.valid & ~self.i.ready),
            last_chance.eq(ahead(t.period + t.pause) & ~rise),
            self.underrun.eq(0),
        ]

        with m.If(self.i.ready):
            with m.If(in_frame):
                m.d.sync += self.dout.eq(self.i.p.data ^ self.idle)
            with m.If(self.i.p.last):
                m.d.sync += [in_frame.eq(0), discarding.eq(0)]
        high_is_over = reached(t.t1h - 1)
        with m.If(high_is_over):
            m.d.sync += self.dout.eq(self.idle)
        with m.If(reached(t.period + t.reset - 3)):
            m.d.sync += self.busy.eq(0)
        with m.If(in_frame & reached(t.period - 2) | ~self.busy & ~discarding):
            m.d.sync += may_rise.eq(1)

        with m.If(rise):
            m.d.sync += [
                self.dout.eq(~self.idle),
                timer.eq(0),
                may_rise.eq(0),
                in_frame.eq(1),
                self.busy.eq(1),
            ]
        with m.Elif(last_chance):
            m.d.sync += [self.underrun.eq(1), may_rise.eq(0), in_frame.eq(0), discarding.eq(1)]

        if self._mark_phases:
            in_pulse = Signal()
            pulse_ends = in_pulse & high_is_over
            m.d.sync += [
                in_pulse.eq(rise | in_pulse & ~pulse_ends),
                self.new_phase.eq(rise | self.i.ready & in_frame | pulse_ends),
            ]
        return m
