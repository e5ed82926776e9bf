"""After `reset()`, nothing that was pending before it can wake a bench or make an instant."""

import gc

import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from pixelwire.sim import Recorder, Waveform, play
from pixelwire.sim.fast.pins import now
from support.simulators import compiled


async def each_tick(ctx, count):
    async for _, _, value in ctx.tick().sample(count):
        if value == 9:
            return


WAITS = {
    "delay": lambda ctx, count: ctx.delay(7.3e-6),
    "tick": each_tick,
    "until": lambda ctx, count: ctx.tick().until(count == 9),
    "repeat": lambda ctx, count: ctx.tick().repeat(9),
    "changed": lambda ctx, count: ctx.changed(Signal()).delay(7.3e-6),
    "edge": lambda ctx, count: ctx.posedge(count[3]),
}


@pytest.mark.parametrize("add", ["add_testbench", "add_process"])
@pytest.mark.parametrize("kind", WAITS)
def test_a_trigger_that_is_pending(kind, add, unfinished_benches):
    def instants(simulator, *, interrupted):
        """Each instant's time, when the coroutine woke, and a played pin's edges."""
        m, count, pin, woke = Module(), Signal(8), Signal(), []
        m.d.sync += count.eq(count + 1)

        async def coroutine(ctx):
            await ctx.delay(offset)  # so that what is left from the first run would stand out
            await WAITS[kind](ctx, count)
            woke.append(now(sim))

        sim = simulator(m)
        sim.add_clock(1e-6)
        getattr(sim, add)(coroutine)
        play(sim, pin, Waveform.from_edges([(0, 0), (1100, 1), (6100, 0)]))
        recorder = Recorder(sim, pin)
        if interrupted:
            offset = 0.11e-6
            sim.run_until(3e-6)
            assert not woke
            sim.reset()
        offset, times = 0.23e-6, []
        while now(sim) < 20 * 10**9:
            sim.advance()
            times.append(now(sim))
            if len(times) == 9:
                gc.collect(0)  # an old coroutine may end only now
        return times, woke, recorder.waveform().edges.tolist()

    fresh = instants(Simulator, interrupted=False)
    assert len(fresh[1]) == 1
    assert instants(compiled, interrupted=True) == fresh
