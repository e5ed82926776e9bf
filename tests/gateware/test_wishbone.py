import sys
from types import SimpleNamespace

import pytest
from amaranth.hdl import Module

from pixelwire.gateware import Chip, InputError, Limit, WsAxiLite, WsWishbone
from pixelwire.sim import Recorder, ShiftRegister, Strip, Waveform
from support.serializer import assert_sent
from support.simulators import either_simulator
from support.stages import StageBench

CONTROL, STATUS, IRQ_ENABLE, LENGTH, PIXELS = range(5)


@pytest.mark.parametrize("chains", [1, 3])
def test_sends_as_many_rows_as_the_length_says_and_then_interrupts(chains):
    core = WsWishbone(clock="12MHz", chip="sk6812mini-c", chains=chains, leds=3)
    pixels, sim = [0x010203 * n for n in range(1, 3 * chains + 1)], either_simulator(core)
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


async def access(ctx, bus, byte_address, value=None):
    levels = {"cyc": 1, "stb": 1, "sel": 15, "we": value is not None, "dat_w": value or 0}
    for name, level in (levels | {"adr": byte_address // 4}).items():
        ctx.set(getattr(bus, name), level)
    (read,) = await ctx.tick().sample(bus.dat_r).until(bus.ack)
    ctx.set(bus.cyc, 0)
    return read


def test_only_cyc_with_stb_is_answered_and_only_we_writes_the_selected_bytes():
    core = WsWishbone(clock="12MHz", leds=1)
    bench, bus = StageBench(core), core.bus

    @bench.script
    async def _(ctx):
        ctx.set(bus.adr, PIXELS)
        for cyc, stb, we, sel, acks, pixel in [
            (1, 0, 1, 15, [0, 0, 0, 0], 0),
            (0, 1, 1, 15, [0, 0, 0, 0], 0),
            (1, 1, 0, 15, [0, 1, 0, 1], 0),
            (1, 1, 1, 0b0101, [0, 1, 0, 1], 0xAB00EF),
        ]:
            levels = {"cyc": cyc, "stb": stb, "we": we, "sel": sel, "dat_w": 0xABCDEF}
            for name, level in levels.items():
                ctx.set(getattr(bus, name), level)
            assert [(await ctx.tick().sample(bus.ack))[-1] for _ in acks] == acks
            assert await access(ctx, bus, 4 * PIXELS) == pixel

    bench.run(quiet=0, limit=100)


def test_the_bus_is_32_bits_wide_with_word_addresses():
    bus = WsWishbone(clock="12MHz", leds=6, chains=2).bus  # 16 words in all
    widths = {name: len(getattr(bus, name)) for name in bus.signature.members}
    assert widths == dict(cyc=1, stb=1, we=1, ack=1, sel=4, adr=4, dat_w=32, dat_r=32)


@pytest.mark.slow
@pytest.mark.parametrize(("chains", "leds"), [(1, 1), (2, 2), (1, 5)])
def test_behind_amaranth_soc_s_decoder(chains, leds):
    import luna_soc  # noqa: F401  It puts its copy of amaranth-soc on the path.
    from amaranth_soc import wishbone

    m = Module()
    m.submodules.decoder = decoder = wishbone.Decoder(addr_width=30, data_width=32, granularity=8)
    for name, base in {"near": 0x1000, "far": 0x9000_0000}.items():
        core = WsWishbone(clock="12MHz", chip="ws2812b", chains=chains, leds=leds, soc=True)
        m.submodules[name] = core
        decoder.add(core.bus, name=name, addr=base)
    found = {
        "_".join(part for name in each.path for part in name): (each.start, each.end - each.start)
        for each in decoder.bus.memory_map.all_resources()
    }
    assert found["near_length"] == (0x100C, 4)
    assert found["far_pixels"] == (0x9000_0010, 4 * chains * leds)

    sim = either_simulator(m)
    sim.add_clock(1 / 12e6)
    strip = Strip.attach(sim, core.dout[chains - 1], chip="ws2812b", leds=leds)

    async def cpu(ctx):
        last = sum(found["far_pixels"]) - 4
        await access(ctx, decoder.bus, last, 0x123456)
        await access(ctx, decoder.bus, found["far_control"][0], 1)
        assert await access(ctx, decoder.bus, found["near_status"][0]) == 0
        assert await access(ctx, decoder.bus, found["far_status"][0]) == 1
        await ctx.delay(300e-6)
        assert await access(ctx, decoder.bus, found["far_status"][0]) == 2

    sim.add_testbench(cpu)
    sim.run()
    strip.assert_timing()
    strip.assert_colours([0] * (leds - 1) + [0x123456])


def test_without_amaranth_soc(monkeypatch):
    monkeypatch.setitem(sys.modules, "amaranth_soc", None)
    with pytest.raises(InputError, match="needs amaranth-soc"):
        WsWishbone(clock="12MHz", leds=1, soc=True)


@pytest.mark.parametrize("peripheral", [WsWishbone, WsAxiLite])
@pytest.mark.parametrize("option", [{"fifo_depth": 8}, {"stream_domain": "cpu"}])
def test_what_a_peripheral_has_no_use_for(peripheral, option):
    with pytest.raises(InputError, match=f"drop {next(iter(option))}"):
        peripheral(clock="12MHz", leds=1, **option)


@pytest.mark.parametrize("clock", ["24MHz", "48MHz"])
def test_a_peripheral_s_fan_out(clock):
    chip = Chip(name="brief", t0h=Limit(220, None, 380), t1h=Limit(640), reset=Limit("4us"))
    core = WsWishbone(clock=clock, chip=chip, chains=9, leds=1, fanout=True, brightness=True)
    sim, ddr = either_simulator(core), core.serializer.ddr
    sim.add_clock(1 / float(core.timing.clock))
    shift_clock = core.shift_clock_ddr if ddr else core.shift_clock
    data, clocks, latch = (Recorder(sim, pin) for pin in (core.data, shift_clock, core.latch))

    async def cpu(ctx):
        await access(ctx, core.bus, 4 * (PIXELS + 8), 0x123456)
        await access(ctx, core.bus, 4 * CONTROL, 1)
        await ctx.delay(50e-6)

    sim.add_testbench(cpu)
    sim.run()
    wave = clocks.waveform()
    wave = Waveform.from_ddr(wave, clocks.waveform(1), clock=clock) if ddr else wave
    register = ShiftRegister(data=data.waveform(1), clock=wave, latch=latch.waveform(), power_up=0)
    register.assert_timing()
    Strip(register.output("QA"), chip=chip, leds=1).assert_colours([0x123456])
    assert (ddr, hasattr(core, "dout")) == (clock == "24MHz", False)
