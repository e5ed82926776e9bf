"""Simulates a core, and judges its pins by the manual and the datasheets.

The expected values are worked out from the core's arguments alone. For a new kind of core, write
a subclass of `JudgedCore` whose `drive` gives the core some frames.
"""

import random
from fractions import Fraction

from amaranth.hdl import ClockDomain, Module

from pixelwire.sim import Recorder, ShiftRegister, Waveform
from pixelwire.sim.fast.pins import now

from .cpu import CONTROL, DONE, IRQ_ENABLE, PIXELS, RUN, START, STATUS, STOP, SWAP
from .pulse_trains import assert_legal, assert_reset, frames_on
from .serializer import drain, push, until
from .sheets import SHEETS, on_wire, once_cleared
from .simulators import either_simulator

_ORDERS = {"universal": "GRB", "ws2811": "RGB", "ws2815": "GRB", "sk6812-rgbw": "GRBW"}
_STREAM_HZ = 31e6
_EARLY = 50 * 10**9  # femtoseconds; the reset after power-up lasts longer
_PAUSE = 10e-6  # seconds; no low is so long unless `max_low` allows it


class JudgedCore:
    """Makes a core from the arguments `built`, and tests it as a user who gave `asked` would.

    The two differ only in the test that shows that a dropped option is noticed.

    Attributes:
        core: the component.
        sent: the frames that the pins should send, which `drive` fills in. Each is a list of
            pixels, row by row. The first two must follow each other with no wait.
        paused: whether `drive` has made a pixel late on purpose.
    """

    def __init__(self, make, asked, built):
        self.core, self.asked = make(**built), asked
        self.sent, self.paused = [], False
        self.domain, self.chains = asked.get("domain", "sync"), asked["chains"]
        self._chips = asked.get("chain_chips", [asked.get("chip", "universal")] * self.chains)
        self._orders = [asked.get("order", _ORDERS[chip]) for chip in self._chips]
        self._cycle = Fraction(10**9) / asked["clock"]
        self._rng = random.Random(0)
        self._wires = self._simulate()

    async def drive(self, ctx):
        raise NotImplementedError

    def picture(self, rows):
        bits = 8 * len(self._orders[0])
        return [self._rng.getrandbits(bits) for _ in range(rows * self.chains)]

    def has_port(self, name):
        return name in self.core.signature.members

    def _simulate(self):
        """Returns what reaches each chain. Only the domains that were asked for have a clock."""
        core, m = self.core, Module()
        clocks = {self.domain: self.asked["clock"]}
        if "stream_domain" in self.asked:
            clocks[self.asked["stream_domain"]] = _STREAM_HZ
        m.domains += [ClockDomain(name) for name in clocks]
        m.submodules.core = core
        self.sim = sim = either_simulator(m)
        for name, hertz in clocks.items():
            sim.add_clock(1 / hertz, domain=name)
        names = ("dout", "data", "latch", "shift_clock", "shift_clock_ddr")
        pins = {name: Recorder(sim, getattr(core, name)) for name in names if self.has_port(name)}

        async def watchdog(ctx):
            await ctx.delay(5e-3)
            raise AssertionError("the core never finished")

        sim.add_testbench(self.drive)
        sim.add_testbench(watchdog, background=True)
        sim.run()
        if "dout" in pins:
            return [pins["dout"].waveform(n) for n in range(len(core.dout))]
        return self._register_outputs(pins)

    def _register_outputs(self, pins):
        if halves := pins.get("shift_clock_ddr"):
            clock = Waveform.from_ddr(*map(halves.waveform, (0, 1)), clock=self.asked["clock"])
        else:
            clock = pins["shift_clock"].waveform()
        outputs = []
        for n in range(len(self.core.data)):
            data, latch = pins["data"].waveform(n), pins["latch"].waveform()
            register = ShiftRegister(data=data, clock=clock, latch=latch, power_up=0xA5)
            register.assert_timing()
            outputs += [register.output(f"Q{letter}") for letter in "ABCDEFGH"]
        return outputs[: self.chains]

    def assert_pins(self):
        assert len(self._wires) == self.chains
        data = []
        for wire, chip in zip(self._wires, self._chips, strict=True):
            wire = wire.inverted() if self.asked.get("invert") else wire
            frames = frames_on(wire if self.has_port("dout") else once_cleared(wire), chip)
            data.append([frame.data for frame in frames])
            self._assert_times(frames, chip)
        self._assert_colours(data)

    def _assert_colours(self, data):
        """`data` has the bytes of each frame, for each chain."""
        for n, frames in enumerate(data):
            wanted = [on_wire(frame[n :: self.chains], self._orders[n]) for frame in self.sent]
            assert frames == wanted, f"chain {n}"

    def _assert_times(self, frames, chip):
        assert len(frames) > 1, "too few frames"
        tolerance, fastest = self.asked.get("tolerance", 0), "fastest" in self.asked
        low = frames[1].start - frames[0].end
        assert_reset(low, self._chips, fastest=fastest, tolerance=tolerance)
        pulses = {pulse for frame in frames for pulse in frame.pulses}
        pauses = {(high, low) for high, low in pulses if low > _PAUSE * 1e9 / 2}
        assert len(pauses) == self.paused
        assert_legal(pulses - pauses, chip, tolerance)
        zero, one = sorted({round(high / self._cycle) for high, _ in pulses})
        (period,) = {round((high + low) / self._cycle) for high, low in pulses - pauses}
        assert min(zero, one - zero, period - one) >= self.asked.get("min_phase", 1)
        # A fan-out's bit may be longer, to leave time for filling the registers.
        if fastest and self.has_port("dout"):
            assert not all(self._has_highs(each, period - 1) for each in set(self._chips))

    def _has_highs(self, chip, period):
        """Whether any highs make legal bits of this many cycles."""
        sheet, tolerance = SHEETS[chip], self.asked.get("tolerance", 0)
        phase = self.asked.get("min_phase", 1)
        cycles = {self._cycle * 100 / (100 + off) for off in (-tolerance, tolerance)}
        highs = [[], []]
        for high in range(phase, period - phase + 1):
            if all(sheet.allows(high * cycle, (period - high) * cycle) for cycle in cycles):
                highs[sheet.bit(high * self._cycle)].append(high)
        return all(highs) and max(highs[1]) - min(highs[0]) >= phase


class JudgedStream(JudgedCore):
    """Drives a core that takes a stream of pixels.

    Attributes:
        taken_early: the pixels that the core found room for during the reset after power-up.
    """

    async def drive(self, ctx):
        core, rows = self.core, 6
        source = self.asked.get("stream_domain", self.domain)
        self.sent = [self.picture(rows), self.picture(rows)]
        self.taken_early = 0
        for frame in self.sent:
            for n, pixel in enumerate(frame, 1):
                await push(ctx, core.i, [pixel], last=n == len(frame), domain=source)
                self.taken_early += now(self.sim) < _EARLY
        await drain(ctx, core, self.domain)
        if "max_low" in self.asked:
            self.sent.append(frame := self.picture(rows))
            await ctx.tick(source)
            await push(ctx, core.i, frame[: -self.chains], last=False, domain=source)
            pin = core.dout if self.has_port("dout") else core.latch
            while not (await ctx.delay(_PAUSE).changed(pin))[0]:
                pass
            await ctx.tick(source)
            await push(ctx, core.i, frame[-self.chains :], domain=source)
            await drain(ctx, core, self.domain)
            self.paused = True


class JudgedPeripheral(JudgedCore):
    """Drives a peripheral as firmware would. A subclass's `write` speaks the bus."""

    async def write(self, ctx, word, value):
        raise NotImplementedError

    async def _draw(self, ctx, picture):
        for word, pixel in enumerate(picture, PIXELS):
            await self.write(ctx, word, pixel)

    async def _frame_done(self, ctx):
        await until(ctx, self.core.irq, 1, self.domain)
        await self.write(ctx, STATUS, DONE)
        await ctx.delay(5e-6)  # for any next frame to begin

    async def drive(self, ctx):
        asked, picture = self.asked, self.picture(self.asked["leds"])
        await ctx.delay(400e-6)  # for the reset after power-up
        await self.write(ctx, IRQ_ENABLE, 1)
        await self._draw(ctx, picture)
        if "brightness" in asked:
            await self.write(ctx, self.core.window_bytes // 4 - 1, 127)
            picture = [pixel >> 1 & 0x7F7F7F7F for pixel in picture]
        await self.write(ctx, CONTROL, SWAP if "double_buffer" in asked else START)
        await ctx.delay(5e-6)
        if "double_buffer" in asked:  # this picture is never swapped in, so it must not show
            await self._draw(ctx, self.picture(asked["leds"]))
        await self.write(ctx, CONTROL, RUN if "free_running" in asked else START)
        self.sent = [picture] * 2
        if "free_running" in asked:
            await self._frame_done(ctx)
            self.sent.append(picture)
        await self._frame_done(ctx)
        await self.write(ctx, CONTROL, STOP)
        await self._frame_done(ctx)


class JudgedWishbone(JudgedPeripheral):
    async def write(self, ctx, word, value):
        bus = self.core.bus
        levels = {"cyc": 1, "stb": 1, "we": 1, "sel": 0b1111, "adr": word, "dat_w": value}
        for name, level in levels.items():
            ctx.set(getattr(bus, name), level)
        await until(ctx, bus.ack, 1, self.domain)
        ctx.set(bus.cyc, 0)


class JudgedAxiLite(JudgedPeripheral):
    async def write(self, ctx, word, value):
        bus = self.core.bus
        levels = {"awaddr": 4 * word, "wdata": value, "wstrb": 0b1111, "bready": 1}
        for name, level in (levels | {"awvalid": 1, "wvalid": 1}).items():
            ctx.set(getattr(bus, name), level)
        await until(ctx, bus.awready, 1, self.domain)
        ctx.set(bus.awvalid, 0)
        ctx.set(bus.wvalid, 0)
        await until(ctx, bus.bvalid, 1, self.domain)
