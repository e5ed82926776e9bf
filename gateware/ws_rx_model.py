"""The LED: receiver, reshaper, latch, PWM and backup input."""

import math
from collections.abc import Iterable
from fractions import Fraction

from amaranth.hdl import Cat, Const, Elaboratable, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .chips import Limit, behaviour
from .common.counters import at_least
from .common.domains import domain_name, in_domain
from .common.naming import named
from .pixels import PixelFormat, colour_order, join, split
from .profiles import ChipSpec, find_chip
from .timing import Ruler, clock_in_range, nearest
from .units import InputError, Quantity, show_hertz, show_time, whole

# Cycles from an edge on DIN to the earliest edge on DOUT: two to synchronize and one to drive.
_LATENCY = 3
_ASSUMED_PWM = 1000
_SLOWEST_SAMPLE = Fraction(50)  # ns


def _delayed(m: Module, value: Value, cycles: int) -> Value:
    if cycles == 0:
        return value
    history = Signal(cycles)
    m.d.sync += history.eq(Cat(value, history))
    return history[-1]


class _PulseTimer(wiring.Component):
    """Times a line's pulses.

    Ports:
        level: the line.
        rise, fall: high in the first cycle after each edge.
        age: the cycles since the last edge, up to one more than `latch_after`.
        reset: high for one cycle, when the line has been low for `latch_after`.
    """

    def __init__(self, latch_after: int) -> None:
        self._latch_after = latch_after
        pulses = {name: Out(1) for name in ("rise", "fall", "reset")}
        super().__init__({"level": In(1), "age": Out(range(latch_after + 2)), **pulses})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        before = _delayed(m, self.level, 1)
        m.d.comb += [self.rise.eq(self.level & ~before), self.fall.eq(~self.level & before)]
        is_due = Signal()  # `age` is `latch_after`; a register is faster than the comparison
        m.d.sync += is_due.eq((self.level == before) & (self.age == self._latch_after - 1))
        m.d.comb += self.reset.eq(~self.level & ~self.fall & is_due)
        with m.If(self.level != before):
            m.d.sync += self.age.eq(1)
        with m.Elif(self.age != self._latch_after + 1):
            m.d.sync += self.age.eq(self.age + 1)
        return m


class WsRxModel(wiring.Component):
    """One LED, sampling its asynchronous inputs at `clock`, which is the rate of `domain`.

    It keeps the first 24 or 32 bits after a reset, and reshapes and forwards the rest. The kept
    bits show at the next reset, if they are a whole pixel. From `din` to `dout` takes the chip's
    delay, or 200 ns if its sheet gives none. That is rounded down to whole cycles, but is at least
    four of them.

    Ports:
        din, dout: the data line.
        backup: wired to the `din` of the LED before; ignored by parts without this input.
        colour: what the LED shows, 0xRRGGBB or 0xRRGGBBWW.
        pwm: one bit a colour, red in bit 0; high for value/256 of the time.
        latched: high for one cycle when `colour` is renewed.
        error: high for one cycle after a time that is outside the sheet by more than sampling
            can explain, or after a reset that cuts its pixel short.
        on_backup: the LED has switched to `backup`, and stays there until `rst`.
    """

    def __init__(
        self,
        *,
        clock: Quantity,
        chip: ChipSpec = "universal",
        order: str | None = None,
        domain: str = "sync",
    ) -> None:
        self.domain = domain_name(domain)
        self.chip, self.clock = find_chip(chip), clock_in_range(clock)
        self.order = colour_order(self.chip.order if order is None else order)
        self._ruler = ruler = Ruler(self.clock)
        acts, cycle = behaviour(self.chip), ruler.cycle
        assert self.chip.t0h.max and self.chip.t1h.min
        # Sampling can lengthen a 0 and shorten a 1 by up to a cycle each.
        gap = self.chip.t1h.min - self.chip.t0h.max
        longest_cycle = min(gap / 2 or _SLOWEST_SAMPLE, _SLOWEST_SAMPLE)
        if cycle > longest_cycle:
            raise InputError(
                f"a model of {self.chip.name} cannot sample every {show_time(cycle)}; "
                f"use a clock of {show_hertz(math.ceil(1000 / longest_cycle) * 10**6)} or more"
            )
        self._threshold = round(acts.threshold / cycle)
        if gap:
            zero, one = math.ceil(self.chip.t0h.max / cycle), self.chip.t1h.min // cycle
            self._threshold = nearest(range(zero + 1, one + 1), acts.threshold / cycle)
        self._out0 = nearest(ruler.span(self.chip.t0h), acts.out0 / cycle)
        self._out1 = nearest(ruler.span(self.chip.t1h), acts.out1 / cycle)
        # `dout` rises this many cycles later than it could, so a 0's fall is seen in time to copy.
        # It is at least 1, so that each LED shortens a 0 that is too long.
        self._lookahead = max(acts.delay // cycle - _LATENCY, 1)
        self._latch_after = acts.latch_after // cycle - 1
        pixel_format = PixelFormat.of(self.order)
        super().__init__(
            {
                "din": In(1),
                "backup": In(1),
                "dout": Out(1),
                "colour": Out(pixel_format.bits),
                "pwm": Out(pixel_format.colours),
                "latched": Out(1),
                "error": Out(1),
                "on_backup": Out(1),
            }
        )

    def cycle_counts(self) -> dict[str, int]:
        """The model's times, by their names in the header of its Verilog."""
        return {
            "a 1 from": self._threshold,
            "0 out": self._out0,
            "1 out": self._out1,
            "delay": self._lookahead + _LATENCY,
            "latch after": self._latch_after,
        }

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        din = Signal()
        m.submodules.din_sync = FFSynchronizer(self.din, din)
        m.submodules.line = line = _PulseTimer(self._latch_after)
        m.d.comb += line.level.eq(self._choose_input(m, din) if self.chip.backup else din)

        bits = len(self.colour)
        kept = Signal(bits)
        count = Signal(range(bits + 1))
        forwarding = named(m, count == bits)
        is_one = named(m, line.age >= self._threshold)
        reset = line.reset
        # If `din` is stuck high, switching to `backup` makes a fall. Do not count that as a bit.
        switching = self.on_backup & ~_delayed(m, self.on_backup, 1)
        with m.If(switching):
            m.d.sync += count.eq(0)
        with m.Elif(line.fall & ~forwarding):
            m.d.sync += [kept.eq(Cat(is_one, kept)), count.eq(count + 1)]
        m.d.sync += self.latched.eq(reset & forwarding)
        with m.If(reset):
            m.d.sync += count.eq(0)
            with m.If(forwarding):
                by_name = dict(zip(self.order, split(kept), strict=True))
                m.d.sync += self.colour.eq(join([by_name[c] for c in "RGBW" if c in by_name]))

        self._reshape(m, line, _delayed(m, line.rise & forwarding, self._lookahead))
        timing_error = self._outside_sheet(m, line, is_one, mid_frame=count != 0)
        m.d.sync += self.error.eq(timing_error | reset & (count != 0) & ~forwarding)
        self._modulate(m)
        return in_domain(self.domain, m)

    def _choose_input(self, m: Module, din: Signal) -> Value:
        """The line to read: `din`, or else `backup` without its first pixel.

        That pixel is for the LED before. If the next one starts on `backup`, and `din` has not
        risen by then, the LED before is dead.
        """
        backup = Signal()
        m.submodules.backup_sync = FFSynchronizer(self.backup, backup)
        m.submodules.backup_line = line = _PulseTimer(self._latch_after)
        # Delay `backup` by an LED's delay and 150 ns more, so that a working LED's pulse reaches
        # `din` first. Otherwise we would take that LED for dead.
        wait = self._lookahead + _LATENCY + math.ceil(150 / self._ruler.cycle)
        m.d.comb += line.level.eq(_delayed(m, backup, wait))

        bits = len(self.colour)
        skipped = Signal(range(bits + 1))
        heard = Signal()
        ours = line.level & (skipped == bits)
        with m.If(line.fall & (skipped != bits)):
            m.d.sync += skipped.eq(skipped + 1)
        with m.If(line.reset):
            m.d.sync += [skipped.eq(0), heard.eq(0)]
        with m.If(din & ~_delayed(m, din, 1) & (skipped != 0)):
            m.d.sync += heard.eq(1)
        with m.If(ours & ~heard):
            m.d.sync += self.on_backup.eq(1)
        # Delay the pulses a little more, so that the switch is over before the first bit rises.
        return Mux(self.on_backup, _delayed(m, ours, 3), din)

    def _reshape(self, m: Module, line: _PulseTimer, begin: Value) -> None:
        """Starts a pulse on `dout` at each `begin`, with the length of the chip's own 0 or 1.

        The pulse starts before the input has shown which it is. So a 0 lasts at least until the
        input has fallen.
        """
        was_short = Signal()
        sending_one = Signal()
        age = Signal(range(self._out1 + 1))
        short = named(m, was_short | line.fall & (line.age < self._threshold))
        m.d.sync += was_short.eq(short & ~line.rise)
        with m.If(begin):
            m.d.sync += [self.dout.eq(1), age.eq(1), sending_one.eq(0)]
        with m.Elif(self.dout):
            m.d.sync += age.eq(age + 1)
            with m.If((age + self._lookahead >= self._threshold) & ~short):
                m.d.sync += sending_one.eq(1)
            with m.If((age >= self._out0) & short & ~sending_one | (age == self._out1)):
                m.d.sync += self.dout.eq(0)

    def _outside_sheet(
        self, m: Module, line: _PulseTimer, is_one: Value, mid_frame: Value
    ) -> Value:
        def outside(cycles: Value, limit: Limit) -> Value:
            cycle = self._ruler.cycle
            early = ~at_least(cycles, limit.min // cycle) if limit.min else Const(0)
            return early | (at_least(cycles, math.ceil(limit.max / cycle) + 1) if limit.max else 0)

        chip = self.chip
        high = Signal.like(line.age)
        was_one = Signal()
        with m.If(line.fall):
            m.d.sync += [high.eq(line.age), was_one.eq(is_one)]
        bad_high = Mux(is_one, outside(line.age, chip.t1h), outside(line.age, chip.t0h))
        bad_low = Mux(was_one, outside(line.age, chip.t1l), outside(line.age, chip.t0l))
        bad_bit = bad_low | outside(line.age, chip.low) | outside(high + line.age, chip.period)
        return line.fall & bad_high | line.rise & mid_frame & bad_bit

    def _modulate(self, m: Module) -> None:
        # An accumulator gives the part's PWM rate even if the clock is no multiple of that rate.
        ramp = Signal(32)
        m.d.sync += ramp.eq(
            ramp + round(Fraction(self.chip.pwm or _ASSUMED_PWM) * 2**32 / self.clock)
        )
        m.d.sync += self.pwm.eq(Cat(ramp[-8:] < level for level in split(self.colour)))


class WsRxChain(wiring.Component):
    """`leds` LEDs, wired as on a strip. Those in `dead` stay dark and send nothing.

    `self.leds` lists the models.

    Ports:
        din: to the first LED.
        dout: from the last.
    """

    def __init__(
        self,
        *,
        clock: Quantity,
        leds: int,
        chip: ChipSpec = "universal",
        order: str | None = None,
        dead: Iterable[int] = (),
        domain: str = "sync",
    ) -> None:
        count = whole(leds, "leds", 1, 1024)
        self.leds = [
            WsRxModel(clock=clock, chip=chip, order=order, domain=domain) for _ in range(count)
        ]
        self._dead = {whole(led, "a dead LED", 0, count - 1) for led in dead}
        super().__init__({"din": In(1), "dout": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, before = self.din, Const(0)
        for n, led in enumerate(self.leds):
            m.submodules[f"led{n}"] = led
            if n not in self._dead:
                m.d.comb += [led.din.eq(line), led.backup.eq(before)]
            line, before = led.dout, line
        m.d.comb += self.dout.eq(line)
        return m
