import random

import pytest

from pixelwire.gateware.scanning.points import Points
from support.matrices import any_matrix
from support.simulators import either_simulator


@pytest.mark.parametrize("seed", range(60))
def test_two_frames_of_points_with_and_without_stalls(seed):
    rng = random.Random(seed)
    matrix = any_matrix(rng)
    points = Points(matrix)
    frame = [(chain, led) for led in range(matrix.leds) for chain in range(matrix.chains)]

    async def bench(ctx):
        for longest_stall in (0, 3):
            for chain, led in frame:
                for _ in range(3 + rng.randint(0, longest_stall)):
                    await ctx.tick()
                ctx.set(points.o.ready, 1)
                *_, valid, point = await ctx.tick().sample(points.o.valid, points.o.p)
                ctx.set(points.o.ready, 0)
                assert (valid, point.last) == (1, (chain, led) == frame[-1])
                assert point.exists == (led < matrix.lengths[chain])
                assert not point.exists or (point.x, point.y) == matrix.point(chain, led)

    sim = either_simulator(points)
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
