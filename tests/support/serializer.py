"""Feeds a serializer in Amaranth's simulator."""

from types import SimpleNamespace

from amaranth.hdl import ClockDomain, Module

from pixelwire.sim import Recorder

from .sheets import legal_frames, on_wire
from .simulators import either_simulator


async def until(ctx, signal, level=1, domain="sync"):
    """As `ctx.tick(domain).until(signal == level)`, but quicker: it sleeps between changes."""
    while True:
        if ctx.get(signal) != level:
            await ctx.changed(signal)
        if (await ctx.tick(domain).sample(signal))[2] == level:
            return


async def push(ctx, port, pixels, *, last=True, domain="sync"):
    for n, pixel in enumerate(pixels):
        ctx.set(port.p, {"data": pixel, "last": last and n == len(pixels) - 1})
        ctx.set(port.valid, 1)
        await until(ctx, port.ready, 1, domain)
    ctx.set(port.valid, 0)


async def frame_shown(ctx, scan, tx):
    """Waits until the frame that a scanner is at has latched."""
    for signal, level in ((scan.frame_end, 1), (tx.busy, 1), (tx.busy, 0)):
        await until(ctx, signal, level)


async def drain(ctx, tx, domain="sync"):
    """Waits until the serializer has been idle for longer than any of its latencies."""
    while True:
        await until(ctx, tx.busy, 0, domain)
        for _ in range(20 + 9 * tx.chains):
            if (await ctx.tick(domain).sample(tx.busy))[2]:
                break
        else:
            return


def run(tx, source, *, limit=0.02, design=None, clocks=None, domain="sync"):
    """Runs `source(ctx, sync)` and then lets the wire finish."""
    m = Module()
    sync = ClockDomain(domain)
    m.domains += [sync, *(ClockDomain(name) for name in clocks or ())]
    m.submodules.tx = design or tx
    sim = either_simulator(m)
    sim.add_clock(1 / float(tx.timing.clock), domain=domain)
    for name, hertz in (clocks or {}).items():
        sim.add_clock(1 / hertz, domain=name)
    dout, underrun, busy = (Recorder(sim, pins) for pins in (tx.dout, tx.underrun, tx.busy))

    async def bench(ctx):
        await source(ctx, sync)
        await drain(ctx, tx, domain)

    async def watchdog(ctx):
        await ctx.delay(limit)
        raise AssertionError("the serializer never finished")

    sim.add_testbench(bench)
    sim.add_testbench(watchdog, background=True)
    sim.run()
    chains = [dout.waveform(n) for n in range(tx.chains)]
    return SimpleNamespace(chains=chains, underrun=underrun.waveform(), busy=busy.waveform())


def send(tx, *frames, **options):
    async def source(ctx, sync):
        for frame in frames:
            await push(ctx, tx.i, frame)

    return run(tx, source, **options)


def assert_sent(result, sheet, *frames, order="GRB"):
    count = len(result.chains)
    for n, waveform in enumerate(result.chains):
        assert legal_frames(waveform, sheet) == [on_wire(f[n::count], order) for f in frames]
