"""Feeds a `WsDisplay`, and reads the pictures back from its pins."""

import random
from fractions import Fraction

from amaranth.hdl import ClockDomain, Module

from pixelwire.gateware import WsDisplay
from pixelwire.sim import Recorder

from .serializer import until
from .sheets import legal_frames
from .simulators import either_simulator

CHIP = "sk6812mini-c"  # 12 mA a colour, and 0.65 mA when dark


class DisplayBench:
    """A picture is a flat list of colours in reading order."""

    def __init__(self, matrix, *, clock="12MHz", seed=0, **options):
        chip = {} if "chain_chips" in options else {"chip": CHIP}
        self.display = display = WsDisplay(matrix, clock=clock, **chip | options)
        self.matrix, self.rng = matrix, random.Random(seed)
        self._sheets = options.get("chain_chips", [options.get("chip", CHIP)] * matrix.chains)
        self._orders = [options.get("order", "GRB")] * matrix.chains
        if "chain_chips" in options and "order" not in options:
            self._orders = ["RGB" if name == "ws2811" else "GRB" for name in self._sheets]
        self.m = Module()
        self.m.domains.sync = self.sync = ClockDomain()
        self.m.submodules.display = display

    def picture(self, bits=24):
        return [self.rng.getrandbits(bits) for _ in range(self.matrix.width * self.matrix.height)]

    async def give(self, ctx, pixels, *, last=True, pause=0):
        """Returns whether each pixel had to wait. A pixel is a colour, or (x, y, colour)."""
        port, waits = self.display.i, []
        for n, pixel in enumerate(pixels):
            if self.rng.random() < pause:
                # While `valid` is low, the payload may be anything.
                ctx.set(port.p.as_value(), self.rng.getrandbits(len(port.p.as_value())))
                await ctx.tick().repeat(self.rng.choice([1, 2, 50, 3000]))
            names = ("x", "y", "data") if isinstance(pixel, tuple) else ("data",)
            fields = dict(zip(names, pixel if isinstance(pixel, tuple) else [pixel], strict=True))
            ctx.set(port.p, fields | {"last": last and n == len(pixels) - 1})
            ctx.set(port.valid, 1)
            waits.append(not ctx.get(port.ready))
            await until(ctx, port.ready)
            ctx.set(port.valid, 0)
        return waits

    async def settle(self, ctx):
        """Waits until the wire has been idle for longer than a copy and a measurement take."""
        quiet = (100 + 10 * self.matrix.chains * self.matrix.leds) / self.hertz
        while True:
            await until(ctx, self.display.busy, 0)
            if (await ctx.delay(quiet).changed(self.display.busy))[0]:
                await ctx.tick()
                return

    async def frames_sent(self, ctx, count):
        """Waits for that many more frames. It is for a display that dithers, and so never rests."""
        for _ in range(count):
            await until(ctx, self.display.busy, 1)
            await until(ctx, self.display.busy, 0)

    @property
    def hertz(self):
        return float(self.display.serializer.timing.clock)

    def run(self, script):
        """Returns every picture that the pins sent. The pins must meet the datasheet."""
        display, sim = self.display, either_simulator(self.m)
        sim.add_clock(1 / self.hertz)
        dout = Recorder(sim, display.dout)
        error = Recorder(sim, display.outside if display.addressed else display.wrong_length)

        async def watchdog(ctx):
            await ctx.delay(0.3)
            raise AssertionError("the display never finished")

        sim.add_testbench(script)
        sim.add_testbench(watchdog, background=True)
        sim.run()
        rises, falls = error.waveform().pulses()
        self.errors = round(int(sum(falls - rises)) * 1e-15 * self.hertz)  # in cycles
        self.wires = [dout.waveform(n) for n in range(self.matrix.chains)]
        chains = [self._colours(n) for n in range(self.matrix.chains)]
        return [self._picture(frame) for frame in zip(*chains, strict=True)]

    def show(self, *pictures, pause=0):
        async def script(ctx):
            for picture in pictures:
                await self.give(ctx, picture, pause=pause)
            await self.settle(ctx)

        return self.run(script)

    def _colours(self, chain):
        order, frames = self._orders[chain], []
        for data in legal_frames(self.wires[chain], self._sheets[chain]):
            assert len(data) == self.matrix.leds * len(order), "a frame was cut short"
            pixels = [data[at : at + len(order)] for at in range(0, len(data), len(order))]
            in_rgbw = ([p[order.index(name)] for name in "RGBW"[: len(order)]] for p in pixels)
            frames.append([int.from_bytes(bytes(values)) for values in in_rgbw])
        return frames

    def _picture(self, chains):
        for colours, length in zip(chains, self.matrix.lengths, strict=True):
            assert not any(colours[length:]), "a short chain's padding is not black"
        return [colour for row in self.matrix.picture(chains) for colour in row]


def milliamps(colours, *, colour=12, dark=Fraction(65, 100), white=None):
    """What LEDs with these colours draw. They are RGBW if `white` is given."""
    figures = [colour] * 3 + [white] * (white is not None)
    values = (zip(each.to_bytes(len(figures)), figures, strict=True) for each in colours)
    return sum(dark + Fraction(sum(value * ma for value, ma in led), 255) for led in values)
