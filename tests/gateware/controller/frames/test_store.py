import random
from functools import partial

import pytest

from pixelwire.gateware.controller.frames.store import FrameStore
from pixelwire.gateware.controller.writes import Op
from pixelwire.gateware.pixels import RGB
from pixelwire.gateware.readout.pixel_memory import pixel_memory
from pixelwire.gateware.readout.spram import PlainRam
from support.stages import StageBench, writes

LEDS = 4
SCAN = [{"index": n, "last": n == LEDS - 1} for n in range(LEDS)]
both_memories = pytest.mark.parametrize("block_rams", [None, 3], ids=["SPRAM", "block RAM"])


class StoreBench(StageBench):
    def __init__(self, block_rams=None, *, third_slot_leds=LEDS, **options):
        spram = None if block_rams else PlainRam
        memory = partial(pixel_memory, spram=spram, block_rams=block_rams, block_bytes=512)
        self.store = FrameStore(
            total_leds=LEDS,
            third_slot_leds=third_slot_leds,
            pixel_format=RGB,
            total_bits=8,
            memory=memory,
        )
        super().__init__(self.store, **options)
        self.out = self.sink(self.store.o)
        self.shown, self.dropped = self.pulses(self.store.shown), self.pulses(self.store.dropped)

    async def write(self, ctx, *frame, **options):
        await self.send(ctx, self.store.i, writes(*frame, **options))

    async def read(self, ctx, reads=SCAN):
        await self.send(ctx, self.store.reads, reads)

    def readouts(self):
        pixels = [item.data for item in self.out]
        return [pixels[at : at + LEDS] for at in range(0, len(pixels), LEDS)]


@both_memories
def test_a_short_frame_ends_in_black_and_a_long_one_is_cut(block_rams):
    bench = StoreBench(block_rams, stall=0.7)
    lengths = [6, 5, 4, 3, 2, 1, 0, 4]  # so that each slot still holds an older, longer frame

    @bench.script
    async def _(ctx):
        await bench.read(ctx)
        for length in lengths:
            await bench.write(ctx, range(1, length + 1))
            await bench.read(ctx)

    bench.run()
    assert bench.readouts() == [[*range(1, n + 1), *[0] * LEDS][:LEDS] for n in [0, *lengths]]


@both_memories
def test_only_a_commit_changes_what_is_shown(block_rams):
    bench = StoreBench(block_rams)

    @bench.script
    async def _(ctx):
        await bench.write(ctx, [1] * LEDS)
        for end in (Op.ABORT, None, None):
            await bench.write(ctx, [9] * LEDS, end)
            assert ctx.get(bench.store.writing) == (end is None)
            await bench.read(ctx)
        await bench.write(ctx, [2])
        await bench.read(ctx)

    bench.run()
    assert bench.readouts() == [[1] * LEDS] * 3 + [[2, 0, 0, 0]]


def test_a_frame_s_facts_and_a_read_s_come_with_its_pixels():
    bench = StoreBench()

    @bench.script
    async def _(ctx):
        await bench.write(ctx, [5, 6], own_white=1, total=77)
        await bench.read(ctx, [{"index": 1, "rgbw": 1}])
        await bench.write(ctx, [7], total=88)
        await bench.read(ctx, [{"index": 0, "dark": 1, "last": 1}])
        assert ctx.get(bench.store.total) == 77
        await bench.read(ctx, [{"index": 0, "last": 1}])
        assert ctx.get(bench.store.total) == 88

    bench.run()
    facts = [(item.data, item.rgbw, item.own_white, item.last) for item in bench.out]
    assert facts == [(6, 1, 1, 0), (0, 0, 1, 1), (7, 0, 0, 1)]


@both_memories
@pytest.mark.parametrize("delay", range(1, 12))
def test_two_frames_count_as_two_whenever_the_readout_begins(block_rams, delay):
    bench = StoreBench(block_rams, stall=0)

    @bench.script
    async def writer(ctx):
        await bench.write(ctx, [])
        await bench.write(ctx, [2])

    @bench.script
    async def reader(ctx):
        await ctx.tick().repeat(delay)
        await bench.read(ctx, SCAN * 3)

    bench.run()
    assert len(bench.shown) + len(bench.dropped) == 2
    assert bench.readouts()[-1] == [2, 0, 0, 0]


def test_the_pattern_s_frames_are_not_counted_and_never_crowd():
    bench = StoreBench(third_slot_leds=1)
    patterns, crowded = bench.pulses(bench.store.pattern_shown), bench.pulses(bench.store.crowded)

    @bench.script
    async def _(ctx):
        for _ in range(2):
            await bench.write(ctx, [1] * LEDS, from_sender=0)
        await bench.read(ctx)
        await bench.write(ctx, [2], small=1)
        assert not crowded
        await bench.write(ctx, [3, 3], None)
        assert ctx.get(bench.store.crowded)

    bench.run()
    assert (len(patterns), bench.shown, bench.dropped) == (1, [], [])


def test_a_frame_that_outgrows_the_small_slot_is_cut_there():
    bench = StoreBench(third_slot_leds=2)

    @bench.script
    async def _(ctx):
        await bench.write(ctx, [1] * LEDS)
        await bench.write(ctx, [2] * LEDS, small=1)
        await bench.read(ctx)

    bench.run()
    assert bench.readouts() == [[2, 2, 0, 0]]


@both_memories
@pytest.mark.parametrize("third_slot_leds", [0, 2, LEDS])
def test_a_writer_and_a_reader_at_random(block_rams, third_slot_leds):
    bench, rng = (
        StoreBench(block_rams, third_slot_leds=third_slot_leds, seed=third_slot_leds),
        random.Random(third_slot_leds),
    )
    frames = [[n] * rng.randint(1, LEDS) for n in range(1, 81)]
    good = [frame for frame in frames if rng.random() < 0.7 or frame is frames[-1]]
    done = []

    @bench.script
    async def writer(ctx):
        for frame in frames:
            end = Op.COMMIT if frame in good else rng.choice([Op.ABORT, None])
            await bench.write(ctx, frame, end, small=len(frame) <= third_slot_leds)
        done.append(True)

    @bench.script
    async def reader(ctx):
        while not done:
            await ctx.tick().repeat(rng.choice([1, 1, 40]))
            await bench.read(ctx)
        await bench.read(ctx)

    bench.run()
    seen = [[pixel for pixel in readout if pixel] for readout in bench.readouts() if any(readout)]
    assert all(frame in good for frame in seen)
    assert seen == sorted(seen)
    assert seen[-1] == frames[-1]
    assert len(bench.shown) == len({frame[0] for frame in seen}) == len(good) - len(bench.dropped)
    assert bench.dropped
