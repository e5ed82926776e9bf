"""Serial and SPI senders for a `StageBench`, whose cycle lasts a microsecond."""


async def send_serial(ctx, rx, data, *, divisor, stop=1, late=0):
    """`divisor` is a bit's length in samples, and `late` the idle samples before the first."""
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), stop)]
    samples = [1] * late + [bits[int(n / divisor)] for n in range(int(len(bits) * divisor))]
    samples += [1] * 12
    for first, second in zip(samples[::2], samples[1::2], strict=False):
        ctx.set(rx, first | second << 1)
        await ctx.tick()


async def send_spi(ctx, sck, data_pin, cs_n, data, *, speed=1.25, bits=None):
    """One mode 0 transfer, at `speed` times the clock, of all of `data` or its first `bits`."""
    ctx.set(cs_n, 0)
    for bit in "".join(f"{byte:08b}" for byte in data)[:bits]:
        ctx.set(data_pin, int(bit))
        for level in (1, 0):
            await ctx.delay(0.5e-6 / speed)
            ctx.set(sck, level)
    ctx.set(cs_n, 1)
    await ctx.tick()
