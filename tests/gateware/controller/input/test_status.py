import struct

import pytest

from pixelwire.gateware.common.block_ram import BLOCK_4K, BLOCK_18K
from pixelwire.gateware.controller.input.status import Status, description_room, status_block_rams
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


@pytest.mark.parametrize("length", [0, 3, 5, 20])
def test_an_answer_is_twelve_bytes_and_the_description_at_16_cycles_a_byte(length):
    bench = StageBench(status := Status(text := bytes(range(1, length + 1))), stall=0)
    bench.source(status.i, QUERY)
    out = bench.sink(status.o)
    bench.run()
    assert bytes(out) == bytes(12) + text
    assert out.cycles[-1] - out.cycles[0] == 16 * (len(out) - 1)


def test_a_query_with_any_byte_wrong_or_missing_gets_no_answer():
    async def script(ctx, status, say):
        for n in range(len(QUERY)):
            await say(b"?" + QUERY[:n] + b"?" + QUERY[n + 1 :])
            await say(b"?" + QUERY[:n] + QUERY[n + 1 :])

    assert answers(script, stall=0) == []


def test_a_query_does_not_count_as_the_start_of_the_next():
    async def script(ctx, status, say):
        await say(QUERY)
        await ctx.tick().until(status.answering)
        await ctx.tick().until(~status.answering)
        await say(QUERY[1:])

    assert len(answers(script, stall=0)) == 1


@pytest.mark.parametrize(
    ("chains", "long_entries", "blocks"),
    [(24, False, 2), (24, True, 3), (25, True, 4), (49, True, 4), (50, True, 5), (160, True, 9)],
)
def test_long_entries_take_a_block_more_for_every_25_chains(chains, long_entries, blocks):
    room = description_room(chains, long_entries=long_entries)
    assert [status_block_rams(BLOCK_4K, room + more) for more in (0, 1)] == [blocks, blocks + 1]


def test_a_large_block_holds_1024_bytes_with_the_counts():
    assert [status_block_rams(BLOCK_18K, size) for size in (1012, 1013)] == [1, 2]
