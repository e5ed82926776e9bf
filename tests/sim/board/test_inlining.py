import pytest
from amaranth.hdl import ClockDomain, Module, Signal, signed
from amaranth.sim import Simulator

from pixelwire.sim.board.inlining import inlined


def design():
    """One wire of each kind, of which `total` is a running sum."""
    m, count, total = Module(), Signal(5), Signal(16)
    m.submodules.inner = inner = Module()
    m.domains.slow = slow = ClockDomain()
    narrow, wide, negative, chained = Signal(3), Signal(9), Signal(signed(3)), Signal(9)
    overridden, in_parts, slow_count = Signal(5), Signal(4), Signal(4)
    m.d.sync += count.eq(count + 1)
    inner.d.comb += [narrow.eq(count), wide.eq(count.as_signed()), negative.eq(count)]
    m.d.comb += [chained.eq(~wide + narrow), overridden.eq(count), in_parts[1:].eq(count)]
    with m.If(count[0]):
        m.d.comb += overridden.eq(7)
    m.d.comb += slow.clk.eq(count[1])
    m.d.slow += slow_count.eq(slow_count + 1)
    m.d.sync += total.eq(total + chained + negative + overridden + in_parts + slow_count)
    return m, {"total": total, "chained": chained}


def trace(prepare, name):
    (m, signals), seen = design(), []

    async def bench(ctx):
        for _ in range(70):
            await ctx.tick()
            seen.append(ctx.get(signals[name]))

    sim = Simulator(prepare(m))
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    sim.run()
    return seen


@pytest.mark.parametrize(("name", "is_kept"), [("total", True), ("chained", False)])
def test_registers_keep_their_values_and_wires_are_gone(name, is_kept):
    plain = trace(lambda m: m, name)
    assert len(set(plain)) > 3
    assert trace(inlined, name) == (plain if is_kept else [0] * 70)
