"""Runs the public colour stages alone."""

import numpy as np

from .stages import StageBench


def through(stage, *frames, before=None):
    """The frames that come out, with stalls on both sides. `before` is called ahead of each."""
    bench = StageBench(stage, stall=0.4)
    taken = bench.sink(stage.o)

    @bench.script
    async def _(ctx):
        for frame in frames:
            if before:
                before(ctx, frame)
            await bench.send(ctx, stage.i, items(frame))

    bench.run()
    out = [[]]
    for pixel in taken:
        out[-1].append(pixel.data)
        out.extend([[]] * pixel.last)
    return out[:-1]


def items(frame):
    return [{"data": pixel, "last": n == len(frame) - 1} for n, pixel in enumerate(frame)]


def colours(pixels, count=3, depth=8):
    return np.array(
        [[p >> depth * n & (1 << depth) - 1 for n in reversed(range(count))] for p in pixels]
    )
