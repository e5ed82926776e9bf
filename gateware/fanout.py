"""The serializer behind shift registers: eight chains for each pin."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .chips import Chip
from .common.sn74ahct595 import SHORTEST_PERIOD
from .pixels import colour_order, pixel_stream
from .profiles import ChipSpec, find_chip
from .serializer.planes import check_chains
from .serializer.shifter import Shifter, fill_cycles
from .timing import (
    FASTEST,
    SLOWEST,
    ClockError,
    Ruler,
    check_clock,
    clock_in_range,
    solve,
    tolerance_in_range,
)
from .units import InputError, Quantity, flag, show_hertz, whole
from .ws_tx import WsTx


class WsFanOut(wiring.Component):
    """A `WsTx` whose chains hang on 74AHCT595 shift registers, eight to each.

    Chain n is on register n // 8, from QA for 0 to QH for 7. Each output repeats what `WsTx`
    would put on `dout`, `latency` cycles later. The registers are cleared after power-up and after
    a reset, and a whole LED reset follows that. The arguments are `WsTx`'s, and `ddr`.

    A register is filled three times a bit. With a fast `clock`, such as 48 MHz, the shift clock is
    a plain output. With a slow one, such as 24 MHz, it must run at the full rate, and so leave
    through a DDR output. By default that is used only if need be, and `ddr` tells; True or False
    insists.

    Ports:
        i, busy, underrun: as on `WsTx`.
        data: to each register's SER.
        latch: to every RCLK.
        shift_clock: without `ddr`, to every SRCLK.
        shift_clock_ddr: with `ddr`, its level in the first half of the cycle (bit 0) and in the
            second. A DDR output delays it a cycle, so give `data` and `latch` a register too.
    """

    def __init__(
        self,
        *,
        clock: Quantity,
        chains: int = 8,
        ddr: bool | None = None,
        chip: ChipSpec = "universal",
        order: str | None = None,
        fastest: bool = False,
        tolerance: Quantity = 0,
        min_phase: int = 1,
        **serializer: Any,
    ) -> None:
        part = find_chip(chip)
        needs = _Needs(
            chip=part,
            tolerance=tolerance_in_range(tolerance),
            fastest=fastest,
            chains=whole(chains, "chains", 1, 256),
            bits=8 * len(colour_order(part.order if order is None else order)),
            min_phase=whole(min_phase, "min_phase", 1, 1000),
        )
        forms = [False, True] if ddr is None else [flag(ddr, "ddr")]
        self.ddr, min_phase = needs.choose(clock_in_range(clock), forms)
        self._tx = tx = WsTx(
            clock=clock,
            chains=chains,
            chip=part,
            order=order,
            fastest=fastest,
            tolerance=tolerance,
            min_phase=min_phase,
            **serializer,
        )
        self.chains, self.timing, self.order = chains, tx.timing, tx.order

        t = self.timing
        # The slowest shift clock that will do is the kindest to a long line.
        phase = min(t.t0h, t.t1h - t.t0h, t.period - t.t1h)
        half_period = None if self.ddr else phase // fill_cycles(1)
        self._shifter = shifter = Shifter(chains=chains, half_period=half_period, spare=tx.invert)
        self.latency = shifter.latency
        self._clock_port = "shift_clock_ddr" if self.ddr else "shift_clock"
        super().__init__(
            {
                "i": In(pixel_stream(len(self.order))),
                "data": Out(len(shifter.data)),
                self._clock_port: Out(len(shifter.clock)),
                "latch": Out(1),
                "busy": Out(1, init=1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ws_tx = tx = self._tx
        m.submodules.shifter = shifter = self._shifter
        wiring.connect(m, wiring.flipped(self.i), tx.i)
        m.d.comb += [
            shifter.start.eq(tx._line.new_phase),
            shifter.levels.eq(tx.dout),
            self.data.eq(shifter.data),
            getattr(self, self._clock_port).eq(shifter.clock),
            self.latch.eq(shifter.latch),
            self.busy.eq(tx.busy),
            self.underrun.eq(tx.underrun),
        ]
        return m


@dataclass(frozen=True, kw_only=True)
class _Needs:
    """What decides whether a clock will do."""

    chip: Chip
    tolerance: Fraction
    fastest: bool
    chains: int
    bits: int
    min_phase: int

    def phase_at(self, clock: Fraction, ddr: bool) -> int:
        """The cycles that a phase needs to fill a register, or a `ClockError`."""
        check_clock(self.chip, clock, self.tolerance)
        cycle = Ruler(clock, self.tolerance).short
        if ddr and cycle < SHORTEST_PERIOD:
            raise ClockError(f"a 74AHCT595 cannot shift at {show_hertz(clock)}")
        half_period = None if ddr else math.ceil(SHORTEST_PERIOD / 2 / cycle)
        phase = max(fill_cycles(half_period), self.min_phase)
        try:
            check_clock(self.chip, clock, self.tolerance, phase)
        except ClockError as error:
            raise ClockError(f"{error.reason}, and filling a register takes that long") from None
        timing = solve(
            clock=clock,
            chip=self.chip,
            tolerance=self.tolerance,
            fastest=self.fastest,
            min_phase=phase,
        )
        check_chains(timing, self.chains, self.bits)
        return phase

    def choose(self, clock: Fraction, forms: list[bool]) -> tuple[bool, int]:
        """The first of `forms`, with DDR or without, that works, and its phase."""
        for ddr in forms:
            try:
                return ddr, self.phase_at(clock, ddr)
            except ClockError as error:
                reason = error.reason
        advice = [
            f"{show_hertz(other)} works {'with' if ddr else 'without'} a DDR output"
            for ddr in (True, False)
            if (other := self._nearest_that_works(clock, ddr))
        ]
        hopeless = "No clock in whole MHz works: lower the tolerance, or choose another part"
        raise InputError(f"{reason}. {', and '.join(advice) or hopeless}")

    def _nearest_that_works(self, clock: Fraction, ddr: bool) -> Fraction | None:
        clocks = map(Fraction, range(SLOWEST, FASTEST + 1, 10**6))
        for other in sorted(clocks, key=lambda other: abs(other - clock)):
            with suppress(ClockError):
                self.phase_at(other, ddr)
                return other
        return None
