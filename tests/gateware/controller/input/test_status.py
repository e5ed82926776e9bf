import struct

import pytest

from pixelwire.gateware.controller.input.status import Status
from support.rig import QUERY
from support.stages import StageBench, pulse


def answers(script, stall=0.8):
    bench = StageBench(status := Status(b"text"), stall=stall)
    out = bench.sink(status.o)

    @bench.script
    async def _(ctx):
        await script(ctx, status, lambda data: bench.send(ctx, status.i, data))

    bench.run(quiet=100)
    return list(struct.iter_unpack("<3I4s", bytes(out)))


@pytest.mark.parametrize(
    ("said", "count"), [(QUERY, 1), (b"AAs" + QUERY, 1), (QUERY[:-1] + b"?", 0), (QUERY[1:], 0)]
)
def test_answers_only_a_whole_query(said, count):
    async def script(ctx, status, say):
        await say(said)

    assert answers(script) == [(0, 0, 0, b"text")] * count


def test_events_in_neighbouring_cycles_all_count():
    """A large frame's START can drop the frame whose COMMIT has just dropped another."""

    async def script(ctx, status, say):
        for _ in range(100):
            for event in (*[status.events.dropped] * 3, status.events.shown):
                await pulse(ctx, event)
            await ctx.tick().repeat(15)  # 19 cycles in all, to meet every phase of the sweep
        await pulse(ctx, status.events.rejected)
        await ctx.tick().repeat(16)
        await say(QUERY)

    assert answers(script) == [(100, 300, 1, b"text")]


def test_an_answer_is_of_one_moment_and_counting_goes_on():
    async def script(ctx, status, say):
        await say(QUERY)
        await ctx.tick().until(status.answering)
        await pulse(ctx, status.events.rejected)
        await ctx.tick().until(~status.answering)
        await ctx.tick().repeat(16)
        await say(QUERY)

    assert answers(script) == [(0, 0, 0, b"text"), (0, 0, 1, b"text")]
