"""The serializer behind shift registers: eight chains for each pin."""

import math
from fractions import Fraction
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .common.sn74ahct595 import SHORTEST_PERIOD
from .pixels import colour_order, pixel_stream
from .serializer.planes import check_chains
from .serializer.shifter import Shifter, fill_cycles
from .timing import FASTEST, ClockError, Ruler, clock_in_range, solve
from .units import InputError, Quantity, flag, show_hertz, whole
from .ws_tx import WsTx

_SOLVER_KEYS = ("chip", "fastest", "tolerance", "max_low")


class WsFanOut(wiring.Component):
    """A `WsTx` whose chains hang on 74AHCT595 shift registers, eight to each.

    Chain n is on register n // 8, from QA for 0 to QH for 7. Each output repeats what `WsTx`
    would put on `dout`, `latency` cycles later. The registers are cleared after power-up and after
    a reset, and a whole LED reset follows that. Other arguments go to `WsTx`.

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
        self, *, clock: Quantity, chains: int = 8, ddr: bool | None = None, **serializer: Any
    ) -> None:
        whole(chains, "chains", 1, 256)
        forms = [False, True] if ddr is None else [flag(ddr, "ddr")]
        self.ddr, min_phase = _choose(forms, clock_in_range(clock), chains, serializer)
        self._tx = tx = WsTx(clock=clock, chains=chains, min_phase=min_phase, **serializer)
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


def _min_phase(ddr: bool, clock: Fraction, chains: int, serializer: dict[str, Any]) -> int:
    """The cycles that it takes to fill a register, or a `ClockError` if the bits have too few."""
    settings = {key: serializer[key] for key in _SOLVER_KEYS if key in serializer}
    shortest_cycle = Ruler(clock, solve(clock=clock, **settings).tolerance).short
    if ddr and shortest_cycle < SHORTEST_PERIOD:
        raise ClockError(f"a 74AHCT595 cannot shift at {show_hertz(clock)}")
    cycles = fill_cycles(None if ddr else math.ceil(SHORTEST_PERIOD / 2 / shortest_cycle))
    try:
        timing = solve(clock=clock, min_phase=cycles, **settings)
    except ClockError as error:
        raise ClockError(f"{error.reason}, and filling a register takes that long") from None
    order = serializer.get("order")
    check_chains(
        timing, chains, 8 * len(timing.chip.order if order is None else colour_order(order))
    )
    return cycles


def _choose(
    forms: list[bool], clock: Fraction, chains: int, serializer: dict[str, Any]
) -> tuple[bool, int]:
    """The first of `forms`, with DDR or without, that works, and its `min_phase`."""
    for ddr in forms:
        try:
            return ddr, _min_phase(ddr, clock, chains, serializer)
        except ClockError as error:
            reason = error.reason

    def works(ddr: bool, hertz: int) -> bool:
        try:
            return bool(_min_phase(ddr, Fraction(hertz), chains, serializer))
        except ClockError:
            return False

    nearest_first = sorted(range(10**6, FASTEST + 1, 10**6), key=lambda hz: abs(hz - clock))
    advice = [
        f"{show_hertz(hertz)} works {'with' if ddr else 'without'} a DDR output"
        for ddr in (True, False)
        if (hertz := next((hz for hz in nearest_first if works(ddr, hz)), None))
    ]
    raise InputError(f"{reason}. {', and '.join(advice) or 'No clock works: choose another part'}")
