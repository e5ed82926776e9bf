"""A bench for one stage alone, with random stalls on every side."""

import random

from amaranth.hdl import ClockDomain, Module

from pixelwire.gateware.controller.writes import Op

from .simulators import either_simulator


class StageBench:
    """Sources rest, and sinks stall, for about the share `stall` of the cycles."""

    def __init__(self, stage, *, stall=0.5, seed=0):
        m = Module()
        m.domains.sync, m.submodules.stage = ClockDomain("sync"), stage
        self.sim, self.rng, self.stall = either_simulator(m), random.Random(seed), stall
        self.sim.add_clock(1e-6)
        self.cycle = self._last_move = self._running = 0

    def _stalls(self):
        return self.rng.random() < self.stall

    async def send(self, ctx, port, items):
        for item in items:
            while self._stalls():
                await ctx.tick()
            ctx.set(port.p, item)
            ctx.set(port.valid, 1)
            await ctx.tick().until(port.ready)
            ctx.set(port.valid, 0)

    def source(self, port, items):
        async def script(ctx):
            await self.send(ctx, port, items)

        self.script(script)

    def sink(self, port):
        """A list that fills with what is taken. An offer that changes or is withdrawn fails."""
        taken = Taken()

        async def take(ctx):
            refused = None
            while True:
                ctx.set(port.ready, ready := not self._stalls())
                *_, valid, item = await ctx.tick().sample(port.valid, port.p)
                assert refused is None or (valid and item == refused), "an offer did not hold"
                refused = item if valid and not ready else None
                if valid and ready:
                    taken.append(item)
                    taken.cycles.append(self.cycle)
                    self._last_move = self.cycle

        self.sim.add_testbench(take, background=True)
        return taken

    def received(self, port):
        """A list that fills with the payloads of a stream that cannot be made to wait."""
        payloads = []

        async def collect(ctx):
            async for *_, valid, payload in ctx.tick().sample(port.valid, port.p):
                payloads.extend([payload] * valid)

        self.sim.add_testbench(collect, background=True)
        return payloads

    def pulses(self, signal):
        """A list that fills with the cycles in which `signal` is high."""
        cycles = []

        async def watch(ctx):
            async for *_, high in ctx.tick().sample(signal):
                if high:
                    cycles.append(self.cycle)

        self.sim.add_testbench(watch, background=True)
        return cycles

    def script(self, steps):
        """Runs `steps(ctx)` from the second cycle. Serves as a decorator."""
        self._running += 1

        async def bench(ctx):
            await ctx.tick()
            await steps(ctx)
            self._running, self._last_move = self._running - 1, self.cycle

        self.sim.add_testbench(bench, background=True)

    def run(self, *, quiet=60, limit=100_000):
        """Until the scripts have ended, and nothing has moved for `quiet` cycles."""

        async def clock(ctx):
            while self._running or self.cycle - self._last_move < quiet:
                assert self.cycle < limit, "the stage never came to rest"
                await ctx.tick()
                await ctx.delay(1e-7)  # so that all who woke at the edge saw the same `cycle`
                self.cycle += 1

        self.sim.add_testbench(clock)
        self.sim.run()


class Taken(list):
    """Payloads, with the `cycles` in which they were taken."""

    def __init__(self):
        self.cycles = []


async def pulse(ctx, *signals):
    """Raises them all for the same cycle."""
    for signal in signals:
        ctx.set(signal, 1)
    await ctx.tick()
    for signal in signals:
        ctx.set(signal, 0)


def follow(stage, outputs, stops):
    """Advances, rests and restarts at random, and checks `outputs` in every cycle."""
    bench, rng = StageBench(stage), random.Random(0)

    @bench.script
    async def _(ctx):
        at = 0
        for _ in range(20 * len(stops)):
            assert tuple(map(ctx.get, outputs)) == stops[at]
            ctx.set(stage.advance, advance := rng.random() < 0.7)
            ctx.set(stage.restart, restart := rng.random() < 0.3 / len(stops))
            await ctx.tick()
            at = 0 if restart else (at + advance) % len(stops)

    bench.run(quiet=0)


def writes(pixels, end=Op.COMMIT, *, total=0, **start):
    """The items of a frame on its way to the store. With `end` None, it is left open."""
    items = [{"op": Op.START, "from_sender": 1, **start}]
    items += [{"op": Op.PIXEL, "data": pixel} for pixel in pixels]
    return items + [{"op": end, "total": total}] * (end is not None)


def frames_in(items):
    """Each frame's pixels, and how it ended: COMMIT, ABORT, or None if it never did."""
    frames = []
    for item in items:
        if item.op == Op.START:
            frames.append(([], None))
            continue
        pixels, end = frames[-1]
        assert end is None, f"{item.op} came outside a frame"
        if item.op == Op.PIXEL:
            pixels.append(item.data)
        else:
            frames[-1] = (pixels, item.op)
    return frames
