"""cocotb tests of the exported Verilog, driven by independent bus models."""

import itertools
import json
import os
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSource,
)
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from pixelwire.sim import Strip

CHAINS = 3


async def start(dut, leds):
    """Returns the strips."""
    Clock(dut.clk, 62.5, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    return [Strip.attach_cocotb(dut.dout, n, chip="sk6812mini-c", leds=leds) for n in range(CHAINS)]


def noise(count, seed):
    rng = random.Random(seed)
    return [rng.getrandbits(24) for _ in range(count)]


@cocotb.test()
async def stream(dut):
    clock, reset = dut.clk, dut.rst
    if hasattr(dut, "s_axis_clk"):
        clock, reset = dut.s_axis_clk, dut.s_axis_rst
        Clock(clock, 23.4, "ns").start(start_high=False)
        reset.value = 0
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), clock, reset, byte_size=24)
    source.set_pause_generator(itertools.cycle([0, 1, 1, 0, 0, 1]))
    strips = await start(dut, 10)
    frames = [noise(10 * CHAINS, seed) for seed in range(3)]
    for frame in frames:
        await source.send(AxiStreamFrame(frame))
    await Timer(1400, "us")
    for chain, strip in enumerate(strips):
        strip.assert_timing()
        assert strip.frames == [frame[chain::CHAINS] for frame in frames]
    assert not dut.busy.value


class Wishbone:
    def __init__(self, dut):
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack", "sel")}
        names |= {"datwr": "dat_w", "datrd": "dat_r"}
        self._master = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)

    async def write_words(self, words):
        await self._master.send_cycle([WBOp(at // 4, value) for at, value in words])

    async def write_byte(self, at, value):
        others = 0xFFFFFFFF & ~(0xFF << at % 4 * 8)
        await self._master.send_cycle(
            [WBOp(at // 4, others | value << at % 4 * 8, sel=1 << at % 4)]
        )

    async def read(self, *offsets):
        answers = await self._master.send_cycle([WBOp(at // 4) for at in offsets])
        return [int(answer.datrd) for answer in answers]


class AxiLite:
    """Each of the five channels stalls at random."""

    def __init__(self, dut):
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.clk, dut.rst)
        writer, reader = self.master.write_if, self.master.read_if
        for side in (writer, reader):
            side.log.setLevel("WARNING")
        self.channels = [writer.aw_channel, writer.w_channel, writer.b_channel]
        self.channels += [reader.ar_channel, reader.r_channel]
        self.stall([0.4] * 5)

    def stall(self, chances):
        def pauses(rng, chance):
            while True:
                yield rng.random() < chance

        for seed, (channel, chance) in enumerate(zip(self.channels, chances, strict=True)):
            channel.set_pause_generator(pauses(random.Random(seed), chance))

    async def write_words(self, words):
        for at, value in words:
            await self.master.write_dword(at, value)

    async def write_byte(self, at, value):
        await self.master.write_byte(at, value)

    async def read(self, *offsets):
        return [await self.master.read_dword(at) for at in offsets]


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def crowded_axi_lite(dut):
    """Reads of one half of the memory race with writes to the other, many of each outstanding."""
    bus, rng = AxiLite(dut), random.Random(0)
    await start(dut, 20)
    halves, size = [0x10, 0x10 + 120], 120
    held = {at: bytearray(size) for at in halves}
    one_slow = [[0.9 * (n == slow) for n in range(5)] for slow in range(5)]
    for chances in ([0] * 5, [0.5] * 5, *one_slow):
        bus.stall(chances)
        written, read = halves = halves[::-1]
        first, count = rng.randrange(8), rng.randrange(90, 112)  # both ends are parts of words
        held[written][first : first + count] = data = rng.randbytes(count)
        writing = cocotb.start_soon(bus.master.write(written + first, data))
        answer = await bus.master.read(read, size)
        assert (answer.resp, answer.data) == (AxiResp.OKAY, held[read])
        assert (await writing).resp == AxiResp.OKAY
    assert (await bus.master.read(0x10, 2 * size)).data == held[0x10] + held[0x10 + size]

    # With no stalls, a long run of either kind does not hold up the other.
    bus.stall([0] * 5)
    for long_run, single in (
        (bus.master.write(0x10, bytes(240)), bus.master.read_dword(4)),
        (bus.master.read(0x10, 240), bus.master.write_dword(8, 0)),
    ):
        running = cocotb.start_soon(long_run)
        await ClockCycles(dut.clk, 10)
        await with_timeout(single, 1, "us")
        await running


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def registers(dut):
    """Addresses and bits come from the C header, through a C compiler."""
    h = json.loads(os.environ["HEADER"])
    strips = await start(dut, 5)
    bus = Wishbone(dut) if hasattr(dut, "wb_cyc") else AxiLite(dut)
    read = bus.read

    async def write(offset, value):
        await bus.write_words([(offset, value)])

    pixels = noise(5 * CHAINS, 0)
    await bus.write_words(zip(h["pixels"], pixels, strict=True))
    await bus.write_byte(h["pixels"][4] + 1, 0x77)
    pixels[4] = pixels[4] & 0xFF00FF | 0x7700
    await write(h["pixels"][-1] + 4, 0x123456)  # past the end
    assert await read(*h["pixels"], h["STATUS"], h["LENGTH"]) == [*pixels, 0, 5]

    await write(h["CONTROL"], h["CONTROL_START"])
    # Reading pixels all through the frame must not starve it.
    while (await read(*h["pixels"], h["STATUS"])) == [*pixels, h["STATUS_BUSY"]]:
        pass
    assert await read(h["STATUS"]) == [h["STATUS_DONE"]]
    assert [strip.colours for strip in strips] == [pixels[n::CHAINS] for n in range(CHAINS)]
    assert not dut.irq.value
    await write(h["IRQ_ENABLE"], h["IRQ_ENABLE_DONE"])
    assert dut.irq.value
    await write(h["STATUS"], h["STATUS_DONE"])
    assert not dut.irq.value

    for length in (2, 0, 6):  # the last two are out of range
        await write(h["LENGTH"], length)
    await bus.write_words((at, 7) for at in h["pixels"])
    await write(h["CONTROL"], h["CONTROL_START"])
    await write(h["CONTROL"], h["CONTROL_START"])
    for _ in range(2):
        await with_timeout(RisingEdge(dut.irq), 200, "us")
        await write(h["STATUS"], h["STATUS_DONE"])
    assert await read(h["STATUS"]) == [0]
    strips[0].assert_timing()
    assert strips[0].frames[1:] == [[7, 7, *pixels[6::CHAINS]]] * 2


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def options(dut):
    """Each picture is drawn while the one before is being sent."""
    h = json.loads(os.environ["HEADER"])
    strips = await start(dut, 5)
    bus = Wishbone(dut) if hasattr(dut, "wb_cyc") else AxiLite(dut)

    async def control(bits, until_clear):
        await bus.write_words([(h["CONTROL"], bits)])
        while (await bus.read(h["STATUS"]))[0] & until_clear:
            pass

    pictures = [noise(5 * CHAINS, 1), noise(5 * CHAINS, 2), [h["RGB(255, 128, 2)"]] * 5 * CHAINS]
    for picture in pictures:
        await bus.write_words((h["PIXELS"] + 4 * n, pixel) for n, pixel in enumerate(picture))
        await control(h["CONTROL_SWAP"] | h["CONTROL_RUN"], until_clear=h["STATUS_SWAPPING"])
    await bus.write_byte(h["BRIGHTNESS"], 127)
    await Timer(600, "us")
    await control(h["CONTROL_STOP"], until_clear=h["STATUS_BUSY"])
    for chain, strip in enumerate(strips):
        strip.assert_timing()
        shown = [picture[chain::CHAINS] for picture in pictures[:2]]
        assert strip.frames == [*shown, [0xFF8002] * 5, [0x7F4001] * 5, [0x7F4001] * 5]
