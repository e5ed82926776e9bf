import pytest
from amaranth.hdl import Module, Signal

from pixelwire.gateware.common.counters import at_least, reached, stepping, wrapping
from support.simulators import either_simulator


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_every_value_of_a_counter(count):
    counter, sim = Signal(range(count)), either_simulator(Module())

    async def bench(ctx):
        def held(value):
            return ctx.get(value) % 2 ** len(counter)

        for now in range(count):
            ctx.set(counter, now)
            assert held(wrapping(counter, count)) == (now + 1) % count
            assert [held(stepping(counter, count, n)) for n in (0, 1)] == [now, (now + 1) % count]
            assert ctx.get(reached(counter, count - 1)) == (now == count - 1)

    sim.add_testbench(bench)
    sim.run()


def test_at_least_for_every_value_and_number():
    value, sim = Signal(4), either_simulator(Module())

    async def bench(ctx):
        for now in range(16):
            ctx.set(value, now)
            assert [ctx.get(at_least(value, n)) for n in range(20)] == [now >= n for n in range(20)]

    sim.add_testbench(bench)
    sim.run()
