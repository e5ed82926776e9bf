from types import SimpleNamespace

import pytest
from amaranth.sim import Simulator

from pixelwire.gateware import WsWishbone
from pixelwire.sim import Recorder
from support.serializer import assert_sent

CONTROL, STATUS, IRQ_ENABLE, LENGTH, PIXELS = range(5)


@pytest.mark.parametrize("chains", [1, 3])
def test_sends_as_many_rows_as_the_length_says_and_then_interrupts(chains):
    core = WsWishbone(clock="12MHz", chip="sk6812mini-c", chains=chains, leds=3)
    pixels, sim = [0x010203 * n for n in range(1, 3 * chains + 1)], Simulator(core)
    sim.add_clock(1 / 12e6)
    pins = Recorder(sim, core.dout)

    async def bench(ctx):
        bus = core.bus
        for address, value in (
            *enumerate(pixels, PIXELS),
            (LENGTH, 2),
            (IRQ_ENABLE, 1),
            (CONTROL, 1),
        ):
            for port, level in ((bus.cyc, 1), (bus.stb, 1), (bus.we, 1), (bus.sel, 15)):
                ctx.set(port, level)
            ctx.set(bus.adr, address)
            ctx.set(bus.dat_w, value)
            await ctx.tick().until(bus.ack)
        ctx.set(bus.cyc, 0)
        await ctx.delay(400e-6)
        assert ctx.get(core.irq)

    sim.add_testbench(bench)
    sim.run()
    wires = SimpleNamespace(chains=[pins.waveform(n) for n in range(chains)])
    assert_sent(wires, "sk6812mini-c", pixels[: 2 * chains])
