"""A CPU at a peripheral's registers. The addresses and bits are those that the manual gives."""

from pixelwire.gateware import Chip, Limit, WsTx
from pixelwire.gateware.peripheral.block import RegisterBlock
from pixelwire.sim import Recorder

from .sheets import Sheet, legal_frames
from .stages import StageBench

CONTROL, STATUS, IRQ_ENABLE, LENGTH, PIXELS = range(5)
START, SWAP, RUN, STOP = 1, 2, 4, 8
BUSY, DONE, SWAPPING, RUNNING = 1, 2, 4, 8
BRIEF = Chip(name="brief", t0h=Limit(250, None, 400), t1h=Limit(550, None, 700), reset=Limit(4000))
# At 3.2 MHz, a bit of that chip has four cycles. `StageBench` makes each cycle 1000 ns.
_AS_SIMULATED = Sheet((1000, 1000), (2000, 2000), (3000, 3000), (2000, 2000), (4000, 4000), 13_000)


class Cpu(StageBench):
    def __init__(self, *, leds=1, chains=1, order="RGB", **options):
        tx = WsTx(clock="3.2MHz", chip=BRIEF, chains=chains, order=order, fifo_depth=0)
        self.block = RegisterBlock(tx, leds=leds, **options)
        super().__init__(self.block)
        self.highs = self.pulses(self.block.tx.dout[0])
        self._pins = Recorder(self.sim, self.block.tx.dout)

    async def access(self, ctx, address, value=0, strobes=0):
        bus = self.block.bus
        for port, level in (
            (bus.address, address),
            (bus.write_data, value),
            (bus.write_strobes, strobes),
            (bus.access, 1),
        ):
            ctx.set(port, level)
        await ctx.tick()
        ctx.set(bus.access, 0)
        *_, read = await ctx.tick().sample(bus.read_data)
        return read

    async def write(self, ctx, address, value, strobes=0b1111):
        await self.access(ctx, address, value, strobes)

    async def draw(self, ctx, pixels):
        for address, pixel in enumerate(pixels, PIXELS):
            await self.write(ctx, address, pixel)

    async def wait(self, ctx, bits, until=0):
        """Reads STATUS as often as the bus can."""
        while await self.access(ctx, STATUS) & bits != until:
            pass

    async def finish(self, ctx):
        """Returns the bits that have been sent, if they are 0s: those are high for a cycle."""
        await self.wait(ctx, BUSY)
        return len(self.highs)

    def frames(self):
        """What the pins have sent, each frame as the pixel words that would give it."""
        tx = self.block.tx
        size = len(tx.order)
        chains = [
            legal_frames(self._pins.waveform(n), _AS_SIMULATED, from_power_up=False)
            for n in range(tx.chains)
        ]
        return [
            [
                int.from_bytes(sent[at : at + size])
                for at in range(0, len(frame[0]), size)
                for sent in frame
            ]
            for frame in zip(*chains, strict=True)
        ]
