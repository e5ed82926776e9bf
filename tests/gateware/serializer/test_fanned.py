from dataclasses import replace

import pytest

from pixelwire.gateware import solve
from pixelwire.gateware.serializer.fanned import FannedSerializer


@pytest.mark.parametrize("shortest", range(3))
@pytest.mark.parametrize(
    ("cycles", "fill"), [(16, 16), (23, 16), (24, 24), (31, 24), (32, 32), (48, 48)]
)
def test_the_shift_clock_is_as_slow_as_the_shortest_phase_allows(cycles, fill, shortest):
    a, b, c = (cycles if phase == shortest else 70 for phase in range(3))
    timing = replace(solve(clock="96MHz"), t0h=a, t1h=a + b, period=a + b + c)
    core = FannedSerializer(timings=[timing] * 2, ddr=False, orders=["GRB"] * 2, fifo_depth=0)
    assert core.latency == fill + 1
