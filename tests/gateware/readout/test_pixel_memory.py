import random
import re

import pytest
from amaranth.back import rtlil

from pixelwire.gateware.pixels import RGB, PixelFormat
from pixelwire.gateware.readout.pixel_memory import (
    MEMORY_CYCLES,
    DualPortMemory,
    SharedPortMemory,
    pixel_memory,
)
from pixelwire.gateware.readout.spram import PlainRam
from support.stages import StageBench


def in_blocks(pixels, block_rams, block_bytes=512):
    return {"pixels": pixels, "spram": None, "block_rams": block_rams, "block_bytes": block_bytes}


def in_spram(pixels):
    return in_blocks(pixels, 0) | {"spram": PlainRam}


FORMS = {
    "side by side": (DualPortMemory, in_blocks(12, 4)),
    "SPRAM": (SharedPortMemory, in_spram(12)),
    "SPRAM, to its last byte": (SharedPortMemory, in_spram(21)),
    "too few blocks for that": (SharedPortMemory, in_blocks(13, 1)),
}


def make(form, colours):
    kind, size = FORMS[form]
    memory = pixel_memory(pixel_format=PixelFormat(colours), tag=8, **size)
    assert type(memory) is kind
    return memory, size["pixels"]


@pytest.mark.parametrize("stall", [0, 0.6])
@pytest.mark.parametrize("colours", [3, 4])
@pytest.mark.parametrize("form", FORMS)
def test_each_pixel_is_read_back_while_others_are_written(form, colours, stall):
    (memory, pixels), rng = make(form, colours), random.Random(0)
    bench, wanted, contents = StageBench(memory, stall=stall), [], {}
    out = bench.sink(memory.o)
    to_read = []

    @bench.script
    async def writer(ctx):
        for _ in range(6):
            # Neighbours share words, so evens are written while odds are read, and so on.
            for parity in (0, 1):
                addresses = rng.sample(range(parity, pixels, 2), len(range(parity, pixels, 2)))
                contents.update({at: rng.getrandbits(8 * colours) for at in addresses})
                items = [{"address": at, "data": contents[at]} for at in addresses]
                await bench.send(ctx, memory.write, items)
                while to_read:
                    await ctx.tick()
                wanted.extend((at, contents[at]) for at in addresses)
                to_read.extend(addresses)
        to_read.append(None)

    @bench.script
    async def reader(ctx):
        while to_read[:1] != [None]:
            if to_read:
                await bench.send(ctx, memory.read, [{"address": to_read[0], "tag": to_read[0]}])
                to_read.pop(0)
            else:
                await ctx.tick()

    bench.run()
    assert [(item.tag, item.data) for item in out] == wanted


@pytest.mark.parametrize("form", FORMS)
def test_a_read_and_a_write_every_four_cycles(form):
    memory, _ = make(form, colours=4)
    bench = StageBench(memory, stall=0)
    bench.source(memory.write, [{"address": 0}] * 21)
    bench.source(memory.read, [{"address": 1}] * 21)
    out, written = bench.sink(memory.o), bench.pulses(memory.write.valid & memory.write.ready)
    bench.run()
    assert (
        max(cycles[20] - cycles[0] for cycles in (out.cycles, written)) <= 20 * MEMORY_CYCLES == 80
    )


@pytest.mark.parametrize(
    ("pixels", "block_bytes", "kind"),
    [
        (2048, 512, DualPortMemory),
        (2049, 512, SharedPortMemory),
        (8192, 2048, DualPortMemory),
        (8193, 2048, SharedPortMemory),
    ],
)
def test_blocks_go_side_by_side_only_where_they_hold_enough(pixels, block_bytes, kind):
    assert type(pixel_memory(pixel_format=RGB, tag=1, **in_blocks(pixels, 14, block_bytes))) is kind


@pytest.mark.parametrize(
    ("pixels", "colours", "block_rams", "width", "depth"),
    [
        # SPRAM comes in powers of two. 21 RGB pixels are 31.5 words, and 43 are 64.5.
        (21, 3, None, 16, 32),
        (43, 3, None, 16, 128),
        (16, 4, None, 16, 32),
        (17, 4, None, 16, 64),
        # Blocks side by side are rounded up to one too, but never past those that there are.
        (33, 3, 3, 24, 64),
        (1025, 3, 11, 24, 1536),
        (513, 3, 5, 16, 770),
    ],
)
def test_the_size_of_the_ram(pixels, colours, block_rams, width, depth):
    size = in_blocks(pixels, block_rams) if block_rams else in_spram(pixels)
    memory = pixel_memory(pixel_format=PixelFormat(colours), tag=1, **size)
    assert re.findall(r"memory (width \d+ size \d+)", rtlil.convert(memory)) == [
        f"width {width} size {depth}"
    ]
