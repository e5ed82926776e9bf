import pytest

from pixelwire.gateware.controller.input.uart import BaudFinder, UartRx, UartTx
from support.stages import StageBench, pulse
from support.wires import send_serial

DATA = bytes([0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80])
SLOWEST = 511


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize(
    ("divisor", "sender"), [(4, 4), (5, 5), (16, 15.68), (16, 16.32), (97, 97)]
)
def test_receives_back_to_back_and_flags_a_missing_stop_bit(divisor, sender, late):
    bench, out = StageBench(uart := UartRx()), bytearray()
    errors = bench.pulses(uart.error)

    async def collect(ctx):
        async for *_, valid, byte in ctx.tick().sample(uart.o.valid, uart.o.p):
            out.extend([byte] * valid)

    @bench.script
    async def _(ctx):
        ctx.set(uart.divisor, divisor)
        ctx.set(uart.rx, 0b11)
        await ctx.tick()
        await send_serial(ctx, uart.rx, DATA, divisor=sender, late=late)
        await send_serial(ctx, uart.rx, b"\x0f", divisor=sender, stop=0)

    bench.sim.add_testbench(collect, background=True)
    bench.run()
    assert (out, len(errors)) == (DATA, 1)


@pytest.mark.parametrize("divisor", [4, 5, 16, 27])
def test_sends_each_bit_within_a_cycle_of_its_time(divisor):
    bench = StageBench(uart := UartTx())
    lows = bench.pulses(~uart.tx)

    @bench.script
    async def _(ctx):
        ctx.set(uart.divisor, divisor)
        await bench.send(ctx, uart.i, DATA)

    bench.run(quiet=6 * divisor)
    free, bit = 0, divisor / 2
    for byte in DATA:
        start = next(cycle for cycle in lows if cycle >= free)
        levels = [start + int((n + 0.5) * bit) not in lows for n in range(10)]
        assert levels == [0, *(byte >> n & 1 for n in range(8)), 1]
        assert not set(lows) & set(range(start + int(9 * bit) + 1, start + int(10 * bit)))
        free = start + int(10 * bit)


def test_finds_a_faster_rate_at_once_and_a_slower_one_after_doubts():
    bench = StageBench(finder := BaudFinder())

    async def rate_after(ctx, divisor, late=0):
        await send_serial(ctx, finder.rx, b"A", divisor=divisor, late=late)
        return ctx.get(finder.divisor)

    async def errors(ctx, count):
        for _ in range(count):
            await pulse(ctx, finder.error)
        await ctx.tick()

    @bench.script
    async def _(ctx):
        ctx.set(finder.rx, 0b11)
        await ctx.tick()
        assert await rate_after(ctx, 417) == 417
        assert await rate_after(ctx, 24, late=1) == 24
        assert await rate_after(ctx, 4) == 4
        assert await rate_after(ctx, 3) == 4  # too fast to be a rate
        await errors(ctx, 3)
        await pulse(ctx, finder.confirm)
        await errors(ctx, 3)
        assert await rate_after(ctx, 48) == 4
        await errors(ctx, 1)
        assert await rate_after(ctx, 48) == 48
        await pulse(ctx, finder.forget)
        assert ctx.get(finder.divisor) == SLOWEST

    bench.run()
