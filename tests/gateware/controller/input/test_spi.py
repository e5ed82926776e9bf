import pytest

from pixelwire.gateware.controller.input.spi import SpiRx
from support.stages import StageBench
from support.wires import send_spi


@pytest.mark.parametrize("speed", [1.25, 1.01, 0.2])
def test_bytes_across_transfers_and_a_part_of_one_dropped(speed):
    bench, out = StageBench(spi := SpiRx()), bytearray()
    pins = (spi.sck, spi.data, spi.cs_n)

    async def collect(ctx):
        async for *_, valid, byte in ctx.tick().sample(spi.o.valid, spi.o.p):
            out.extend([byte] * valid)

    @bench.script
    async def _(ctx):
        await send_spi(ctx, *pins, bytes(range(120, 140)), speed=speed)
        await send_spi(ctx, *pins, b"\xff", speed=speed, bits=7)
        await send_spi(ctx, *pins, b"\x01\x80", speed=speed)

    bench.sim.add_testbench(collect, background=True)
    bench.run()
    assert out == bytes(range(120, 140)) + b"\x01\x80"
