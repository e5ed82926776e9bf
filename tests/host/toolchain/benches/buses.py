"""cocotb tests of the exported Verilog, driven by independent bus models."""

import itertools
import json
import os
import random

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, RisingEdge, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSource
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from pixelwire.sim import Strip, Waveform

CHAINS = 3


async def start(dut):
    """Returns a function that gives the strips, as they are at that time."""
    edges = []

    async def watch():
        while True:
            await dut.dout.value_change
            edges.append((get_sim_time("ps"), str(dut.dout.value)[::-1]))

    cocotb.start_soon(watch())
    Clock(dut.clk, 62.5, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0

    def strips(leds):
        now, made = get_sim_time("ps"), []
        for chain in range(CHAINS):
            din = Waveform.from_edges([(t, v[chain]) for t, v in edges], unit="ps", end=now)
            made.append(Strip(din, chip="sk6812mini-c", leds=leds))
            made[-1].assert_timing()
        return made

    return strips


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
    strips = await start(dut)
    frames = [noise(10 * CHAINS, seed) for seed in range(3)]
    for frame in frames:
        await source.send(AxiStreamFrame(frame))
    await Timer(1400, "us")
    for chain, strip in enumerate(strips(10)):
        assert strip.frames == [frame[chain::CHAINS] for frame in frames]
    assert not dut.busy.value


@cocotb.test()
async def wishbone(dut):
    """Addresses and bits come from the C header, through a C compiler."""
    h = json.loads(os.environ["HEADER"])
    strips = await start(dut)
    names = {name: name for name in ("cyc", "stb", "we", "adr", "ack", "sel")}
    bus = WishboneMaster(
        dut, "wb", dut.clk, signals_dict=names | {"datwr": "dat_w", "datrd": "dat_r"}
    )

    async def write(offset, value, sel=0xF):
        await bus.send_cycle([WBOp(offset // 4, value, sel=sel)])

    async def read(*offsets):
        return [int(r.datrd) for r in await bus.send_cycle([WBOp(at // 4) for at in offsets])]

    pixels = noise(5 * CHAINS, 0)
    await bus.send_cycle(
        [WBOp(at // 4, pixel) for at, pixel in zip(h["pixels"], pixels, strict=True)]
    )
    await write(h["pixels"][4], 0xFFFF77FF, sel=0b0010)
    pixels[4] = pixels[4] & 0xFF00FF | 0x7700
    await write(h["pixels"][-1] + 4, 0x123456)  # past the end
    assert await read(*h["pixels"], h["STATUS"], h["LENGTH"]) == [*pixels, 0, 5]

    await write(h["CONTROL"], h["CONTROL_START"])
    # Reading pixels all through the frame must not starve it.
    while (await read(*h["pixels"], h["STATUS"])) == [*pixels, h["STATUS_BUSY"]]:
        pass
    assert await read(h["STATUS"]) == [h["STATUS_DONE"]]
    assert [strip.colours for strip in strips(5)] == [pixels[n::CHAINS] for n in range(CHAINS)]
    assert not dut.irq.value
    await write(h["IRQ_ENABLE"], h["IRQ_ENABLE_DONE"])
    assert dut.irq.value
    await write(h["STATUS"], h["STATUS_DONE"])
    assert not dut.irq.value

    for length in (2, 0, 6):  # the last two are out of range
        await write(h["LENGTH"], length)
    await bus.send_cycle([WBOp(at // 4, 7) for at in h["pixels"]])
    await write(h["CONTROL"], h["CONTROL_START"])
    await write(h["CONTROL"], h["CONTROL_START"])
    for _ in range(2):
        await with_timeout(RisingEdge(dut.irq), 200, "us")
        await write(h["STATUS"], h["STATUS_DONE"])
    assert await read(h["STATUS"]) == [0]
    assert strips(5)[0].frames[1:] == [[7, 7, *pixels[6::CHAINS]]] * 2
