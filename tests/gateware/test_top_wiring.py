"""What only the wires between the controller's stages can get wrong.

`make mutants ARGS=--cuts` cuts each of them in turn. These tests notice the cuts that the tests of
frames, colours and protocols do not.
"""

import random

import numpy as np
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import pixel_stream
from pixelwire.gateware.top import Top
from pixelwire.host.config.settings import from_settings
from pixelwire.sim.board.harness import BUSY, ERROR, IDLE_INPUTS, QUEUED, SCK
from support.rig import SMALL, Rig
from support.senders import awa
from support.simulators import either_simulator

# Its memory has room for only 165 LEDs of a third frame. A frame is on the wire for 36 ms, so the
# next one can wait for longer than `idle_after`.
SLOW_AND_FULL = {
    "board": "icestick",
    "chip": "ws2811-400k",
    "dither": True,
    "idle": "black",
    "idle_after": "30ms",
    "chain": [{"leds": 600}],
}
SLOWER_THAN_THE_WIRE = 460_800  # baud


def noise(leds, seed=0):
    return random.Random(seed).randbytes(3 * leds)


def test_refreshes_make_way_for_large_frames_that_come_back_to_back():
    rig, frames = Rig(SLOW_AND_FULL), [noise(600, seed) for seed in range(4)]
    shown = rig.play(*map(awa, frames), baud=SLOWER_THAN_THE_WIRE)
    assert [frame for frame in frames if frame in shown] == frames


def test_a_frame_that_waits_for_the_wire_is_shown_before_the_strip_goes_dark():
    rig, long, short = Rig(SLOW_AND_FULL), noise(600), noise(9, 1)
    shown = rig.play(awa(long) + awa(short), baud=SLOWER_THAN_THE_WIRE, gap=0.04)
    assert shown[shown.index(long) :][:3] == [long, short.ljust(1800, b"\0"), bytes(1800)]


def test_a_sender_that_keeps_sending_is_never_idle():
    rig = Rig(SMALL | {"idle": "black", "idle_after": "100ms"})
    frames = [noise(8, seed) for seed in range(2)]
    assert rig.play(*map(awa, frames), gap=0.07) == frames


def test_a_pattern_that_a_bad_frame_interrupts_is_drawn_again_and_skips_no_step():
    """The second drawing starts on the beat. The header ends 24 cycles into it."""
    rig, baud = Rig(SMALL), 12e6
    rig.wait((2**20 + 24) / 24e6 - 6 * 10 / baud - rig.seconds)
    (pattern,) = rig.play(awa(noise(8))[:-1] + b"?", baud=baud)
    assert pattern[:9] == bytes([16, 0, 0, 0, 32, 0, 0, 0, 16])  # the dot is on LED 1


def test_clock_pulses_for_another_spi_device_shift_no_bit():
    rig = Rig(SMALL | {"spi": "ftdi"})
    pulses = [(rig.cycle + n, IDLE_INPUTS | (n % 2) << SCK) for n in range(7)]
    rig._run(rig.cycle + 10, np.array(pulses))
    rig.spi(awa(noise(8)))
    assert rig.play() == [noise(8)]


def test_a_frame_is_queued_while_it_arrives_and_while_it_waits():
    rig, frame, queued = Rig(SMALL), awa(noise(8)), []
    for data in (frame[:20], frame[20:], frame):
        rig.serial(data, 12e6)
        rig.wait(2e-6)
        queued.append(rig.outputs >> QUEUED & 1)
    assert queued == [1, 0, 1]


def test_the_board_never_looks_idle_between_a_frame_s_start_and_its_latch():
    rig = Rig(SMALL)
    since = rig.cycle
    assert rig.play(awa(noise(8))) == [noise(8)]
    flags = [word & (1 << QUEUED | 1 << BUSY) for cycle, word in rig.changes() if cycle >= since]
    assert all(np.trim_zeros(flags))


def test_a_damaged_byte_lights_the_error_lamp_for_a_while():
    rig = Rig(SMALL)
    assert rig.play(awa(noise(8))) == [noise(8)]
    assert not rig.lit(ERROR)
    rig.toggle_rx(np.array([0, 11]) / 2e6, 20 / 2e6)  # low through the stop bit
    rig.wait(0.34)
    assert rig.outputs >> ERROR & 1
    rig.wait(0.37)
    assert not rig.outputs >> ERROR & 1


class Stuck(wiring.Component):
    """Stands in for a stage that passes one pixel and no more."""

    i: In(pixel_stream())
    o: Out(pixel_stream())

    def elaborate(self, platform):
        m, stuck = Module(), Signal()
        with m.If(~stuck):
            wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
            m.d.sync += stuck.eq(self.i.valid & self.o.ready)
        return m


def test_an_underrun_would_light_the_error_lamp():
    settings = {"board": "icestick", "chip": "tm1809", "chain": [{"leds": 2}]}
    top = Top(from_settings(settings).design, description=b"")
    top.wire_order = Stuck()
    sim = either_simulator(top)
    sim.add_clock(1 / 24e6)

    async def bench(ctx):
        await ctx.delay(40e-6)  # after the reset, and in the first pixel
        assert (ctx.get(top.error), ctx.get(top.busy)) == (0, 1)
        await ctx.delay(20e-6)
        assert ctx.get(top.error)

    sim.add_testbench(bench)
    sim.run()
