"""Resets of a serializer whose stream has its own clock, judged at the pins."""

import random

import pytest
from amaranth.hdl import ClockDomain, Module, ResetInserter, Signal

from pixelwire import gateware
from pixelwire.sim import Recorder, ShiftRegister
from support.cases import first_quick
from support.serializer import push
from support.sheets import legal_frames, on_wire, once_cleared, pulses
from support.simulators import either_simulator

CHIP, CLOCK = "ws2812b", 12e6
A, B = ([first + n for n in range(4)] for first in (0xA0, 0xB0))


class Bench:
    def __init__(self, stream_clock, *, inserted=False, core=None, clock=CLOCK, **options):
        self.tx = core or gateware.WsTx(
            clock=clock, chip=CHIP, chains=2, stream_domain="video", **options
        )
        m = Module()
        domains = {name: ClockDomain(name, reset_less=inserted) for name in ("sync", "video")}
        m.domains += domains.values()
        self.rst = {name: Signal() if inserted else d.rst for name, d in domains.items()}
        m.submodules.tx = ResetInserter(self.rst)(self.tx) if inserted else self.tx
        self.sim = either_simulator(m)
        self.sim.add_clock(1 / clock)
        self.sim.add_clock(1 / stream_clock, domain="video")

    async def reset(self, ctx, domain, cycles):
        await ctx.tick(domain)
        ctx.set(self.rst[domain], 1)
        for _ in range(cycles):
            await ctx.tick(domain)
            assert domain == "sync" or not ctx.get(self.tx.i.ready)
        ctx.set(self.rst[domain], 0)

    async def send(self, ctx, pixels, **options):
        await push(ctx, self.tx.i, pixels, domain="video", **options)

    def run(self, *benches):
        """Each chain's waveform, until 200 us after the benches have ended."""
        dout = Recorder(self.sim, self.tx.dout)
        self.finish(*benches)
        return [dout.waveform(n) for n in range(self.tx.chains)]

    def finish(self, *benches):
        async def watchdog(ctx):
            await ctx.delay(5e-3)
            raise AssertionError("the stream is stuck")

        for bench in benches:

            async def and_rest(ctx, bench=bench):
                await bench(ctx)
                await ctx.delay(200e-6)

            self.sim.add_testbench(and_rest)
        self.sim.add_testbench(watchdog, background=True)
        self.sim.run()


def assert_frames(chains, *frames):
    for n, wire in enumerate(chains):
        assert legal_frames(wire, CHIP) == [on_wire(frame[n::2]) for frame in frames]


@pytest.mark.parametrize("inserted", [False, True])
@pytest.mark.parametrize(
    ("hertz", "stream", "core"),
    first_quick(
        2, [(50e6, 1, 1), (50e6, 4, 0), (0.7e6, 1, 1), (50e6, 7, 7), (50e6, 1, 400), (12e6, 16, 16)]
    ),
)
def test_resets_between_frames(hertz, stream, core, inserted):
    bench, core_left = Bench(hertz, inserted=inserted), []

    async def first_frame(ctx):
        await bench.send(ctx, A)

    async def source(ctx):
        await ctx.delay(200e-6)
        await bench.reset(ctx, "video", stream)
        await ctx.tick("video").until(bench.tx.i.ready)
        assert core_left
        await bench.send(ctx, B)

    async def core_reset(ctx):
        await ctx.delay(200e-6)
        if core:
            await bench.reset(ctx, "sync", core)
        core_left.append(True)

    assert_frames(bench.run(first_frame, source, core_reset), A, B)


@pytest.mark.parametrize("inserted", [False, True])
@pytest.mark.parametrize("side", ["sync", "video"])
@pytest.mark.parametrize(
    ("hertz", "depth", "held"), first_quick(2, [(0.9e6, 256, 3), (31e6, 4, 15), (31e6, 0, 11)])
)
def test_what_waits_is_dropped_and_the_very_next_pixel_is_sent(hertz, depth, held, side, inserted):
    bench = Bench(hertz, inserted=inserted, fifo_depth=depth)

    async def source(ctx):
        await bench.send(ctx, [0xEE] * held, last=False)
        await bench.reset(ctx, side, 1)
        await bench.send(ctx, B)

    assert_frames(bench.run(source), B)


@pytest.mark.parametrize("seed", first_quick(3, range(6)))
def test_the_stream_s_reset_in_mid_frame_cuts_no_pulse(seed):
    rng = random.Random(seed)
    bench = Bench(rng.uniform(2e6, 30e6), fifo_depth=rng.choice([0, 8]))

    async def source(ctx):
        await bench.send(ctx, [0xFFFFFF] * 8)
        await ctx.tick().until(bench.tx.dout[0])
        await ctx.tick().repeat(rng.randrange(1, 300))
        await bench.reset(ctx, "video", 1)
        await bench.send(ctx, B)

    for n, wire in enumerate(bench.run(source)):
        cut, after = pulses(wire)[:-48], pulses(wire)[-48:]
        assert 0 < len(cut) < 96
        assert {round(high) for _, high, _ in cut} == {833}
        assert cut[-1][2] > 50_000
        bits = "".join("01"[high > 600] for _, high, _ in after)
        assert int(bits, 2).to_bytes(6) == on_wire(B[n::2])


def test_nothing_is_taken_while_the_core_alone_stays_in_reset():
    bench = Bench(20e6)

    async def source(ctx):
        await ctx.delay(20e-6)
        await bench.send(ctx, B)

    async def core_reset(ctx):
        await ctx.delay(10e-6)
        await bench.reset(ctx, "sync", 300)

    assert_frames(bench.run(source, core_reset), B)


def test_through_a_fan_out():
    core = gateware.WsFanOut(clock="48MHz", chip=CHIP, chains=2, stream_domain="video")
    bench = Bench(5e6, core=core, clock=48e6)
    pins = {"data": core.data, "clock": core.shift_clock, "latch": core.latch}
    recorders = {name: Recorder(bench.sim, pin) for name, pin in pins.items()}

    async def source(ctx):
        await bench.send(ctx, [0xEE] * 3, last=False)
        await bench.reset(ctx, "video", 1)
        await bench.send(ctx, B)

    bench.finish(source)
    register = ShiftRegister(**{name: r.waveform() for name, r in recorders.items()})
    register.assert_timing()
    assert_frames([once_cleared(register.output(n)) for n in range(2)], B)
