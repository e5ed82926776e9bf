"""The crossing with no serializer behind it: when it is full or empty, and around resets."""

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.lib import stream

from pixelwire.gateware.serializer.crossing import Crossing
from support.simulators import either_simulator

SETTLE = 20  # cycles of each clock: more than a reset's handshake takes


class Bench:
    def __init__(self, video_period=1e-6):
        self.crossing = Crossing(stream.Signature(8), domain="video")
        self.domains = {name: ClockDomain(name) for name in ("sync", "video")}
        m = Module()
        m.domains += self.domains.values()
        m.submodules.crossing = self.crossing
        self.sim, self.offered = either_simulator(m), 0
        self.sim.add_clock(1e-6)
        self.sim.add_clock(video_period, phase=0.13e-6, domain="video")

    async def offer(self, ctx, cycles):
        """Offers 0, 1, 2 and so on, for `cycles`. Returns those that were taken."""
        port, first = self.crossing.i, self.offered
        ctx.set(port.valid, 1)
        for _ in range(cycles):
            ctx.set(port.p, self.offered)
            *_, ready = await ctx.tick("video").sample(port.ready)
            self.offered += ready
        ctx.set(port.valid, 0)
        return list(range(first, self.offered))

    async def take(self, ctx, cycles):
        port, taken = self.crossing.o, []
        ctx.set(port.ready, 1)
        for _ in range(cycles):
            *_, valid, pixel = await ctx.tick().sample(port.valid, port.p)
            taken += [pixel] * valid
        ctx.set(port.ready, 0)
        return taken

    async def reset(self, ctx, domain):
        await ctx.tick(domain)
        ctx.set(self.domains[domain].rst, 1)
        await ctx.tick(domain)
        ctx.set(self.domains[domain].rst, 0)

    async def clears(self, ctx):
        return sum([(await ctx.tick().sample(self.crossing.clear))[-1] for _ in range(SETTLE)])

    def run(self, script):
        """Runs `script(ctx)` once the handshake of power-up is over. Serves as a decorator."""

        async def bench(ctx):
            ctx.set(self.crossing.may_clear, 1)
            for domain in self.domains:
                await ctx.tick(domain).repeat(SETTLE)
            await script(ctx)

        self.sim.add_testbench(bench)
        self.sim.run()


@pytest.mark.parametrize("video_period", [0.3e-6, 1.7e-6])
def test_it_holds_eight_pixels_wherever_its_pointers_are(video_period):
    bench = Bench(video_period)

    @bench.run
    async def _(ctx):
        assert await bench.take(ctx, 4) == []
        assert await bench.offer(ctx, SETTLE) == list(range(8))
        for first in range(0, 18, 3):
            assert await bench.take(ctx, 3) == [first, first + 1, first + 2]
            assert len(await bench.offer(ctx, 8)) == 3
        assert await bench.take(ctx, SETTLE) == list(range(18, 26))


@pytest.mark.parametrize("held", [0, 1, 8])
@pytest.mark.parametrize("side", ["sync", "video"])
def test_a_reset_empties_it_and_leaves_all_its_room(side, held):
    bench = Bench()

    @bench.run
    async def _(ctx):
        assert len(await bench.offer(ctx, held)) == held
        await bench.reset(ctx, side)
        assert await bench.offer(ctx, 2 * SETTLE) == list(range(held, held + 8))
        assert await bench.take(ctx, SETTLE) == list(range(held, held + 8))


def test_no_old_pixel_is_offered_in_any_cycle_after_the_core_s_reset():
    bench = Bench()

    @bench.run
    async def _(ctx):
        await bench.offer(ctx, 8)
        await bench.reset(ctx, "sync")
        assert await bench.take(ctx, SETTLE) == []


def test_only_the_stream_s_reset_clears_the_core_once_and_when_it_may():
    bench = Bench()

    @bench.run
    async def _(ctx):
        await bench.reset(ctx, "sync")
        assert await bench.clears(ctx) == 0
        ctx.set(bench.crossing.may_clear, 0)
        await bench.reset(ctx, "video")
        assert await bench.offer(ctx, SETTLE) == []
        assert await bench.clears(ctx) == 0
        ctx.set(bench.crossing.may_clear, 1)
        assert await bench.clears(ctx) == 1


@pytest.mark.parametrize("apart", range(0, 12, 2))
def test_a_second_reset_during_the_first_one_s_handshake_loses_no_later_pixel(apart):
    bench = Bench()

    @bench.run
    async def _(ctx):
        await bench.offer(ctx, 3)
        await bench.reset(ctx, "video")
        await bench.offer(ctx, apart)
        await bench.reset(ctx, "video")
        fresh = await bench.offer(ctx, 2 * SETTLE)
        assert (await bench.take(ctx, 10), len(fresh)) == (fresh, 8)
