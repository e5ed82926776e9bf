import pytest

from pixelwire.gateware.readout.scheduler import Scheduler
from support.stages import StageBench, pulse


@pytest.mark.parametrize("refresh", [False, True])
def test_one_readout_at_a_time(refresh):
    bench = StageBench(scheduler := Scheduler(refresh=refresh))
    starts = bench.pulses(scheduler.start)

    async def readouts_after_the_last(ctx, *, waiting, crowded):
        before = len(starts)
        ctx.set(scheduler.waiting, waiting)
        ctx.set(scheduler.crowded, crowded)
        await pulse(ctx, scheduler.finished)
        await ctx.tick().repeat(5)
        assert ctx.get(scheduler.in_flight) == len(starts) - before
        return len(starts) - before

    @bench.script
    async def _(ctx):
        # At first, there is nothing to refresh.
        assert await readouts_after_the_last(ctx, waiting=0, crowded=0) == 0
        assert await readouts_after_the_last(ctx, waiting=1, crowded=0) == 1
        assert await readouts_after_the_last(ctx, waiting=1, crowded=1) == 1
        assert await readouts_after_the_last(ctx, waiting=0, crowded=1) == 0
        assert await readouts_after_the_last(ctx, waiting=0, crowded=0) == refresh

    bench.run()
