"""Waiting for a strip's frames."""

from functools import partial

import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from pixelwire.gateware import InputError
from pixelwire.sim import Strip, Waveform, distort, play
from pixelwire.sim.chain_model import ChainModel
from pixelwire.sim.fast.pins import now
from support.sheets import on_wire, train
from support.simulators import compiled, on_both

FRAMES = [[0x010203 * n, 0x0A0B0C] for n in range(1, 5)]
LATCH = 280_000  # ns, for `universal`


def attached(simulator, edges, *, bench=None, **options):
    """The bench is added before the strip, so it runs first."""
    sim, pin = simulator(Module()), Signal()

    async def run_bench(ctx):
        await bench(ctx, strip)

    if bench:
        sim.add_testbench(run_bench)
    play(sim, pin, Waveform.from_edges(edges), background=True)
    strip = Strip.attach(sim, pin, **{"leds": 2, **options})
    return sim, strip


def latch_times(edges):
    return [(edges[96 * n + 95][0] + LATCH) * 10**6 for n in range(len(edges) // 96)]


@on_both
def test_a_bench_wakes_as_each_frame_latches(simulator):
    edges, seen = train(*map(on_wire, FRAMES)), []

    async def bench(ctx, strip):
        seen.append((await strip.next_frame(ctx), now(sim)))
        await ctx.delay(400e-6)  # past frame 1
        seen.append((await strip.next_frame(ctx), now(sim)))
        await strip.until_frames(ctx, 2)
        await ctx.delay(200e-6)  # into frame 3's reset
        await strip.until_frames(ctx, 4)
        seen.append((strip.colours, now(sim)))

    sim, _ = attached(simulator, edges, bench=bench)
    sim.run()
    sim.reset()
    sim.run()
    assert seen == 2 * [(FRAMES[n], latch_times(edges)[n]) for n in (0, 2, 3)]


@on_both
def test_a_run_stops_at_the_latch(simulator):
    edges = train(*map(on_wire, FRAMES))
    sim, strip = attached(simulator, edges)
    for count in (0, 1, 3, 2):
        strip.run_until_frames(count, timeout="700us")  # which is for each frame
    assert (strip.frames, now(sim)) == (FRAMES[:3], latch_times(edges)[2])
    strip.frames[0].clear()  # which changes only a copy
    assert strip.frames == Strip(strip.din, leds=2).frames


@on_both
def test_a_reset_of_exactly_the_limit_loses_no_frame_and_no_bit(simulator):
    edges = train(bytes(6), bytes(6), b"\xff" * 3, reset=LATCH - 1280 + 320)
    _, strip = attached(simulator, edges)
    strip.run_until_frames(3)
    assert strip.frames == [[0, 0], [0, 0], [0xFFFFFF, 0]]


def test_a_fault_that_delays_the_latch_or_inverts_the_pin():
    edges = train(*map(on_wire, FRAMES), reset=900_000)
    _, strip = attached(Simulator, edges, fault=partial(distort, slow_fall=20))
    strip.run_until_frames(2)
    assert strip.frames == FRAMES[:2]
    upside_down = [(0, 1), *((time, 1 - level) for time, level in edges)]
    _, strip = attached(Simulator, upside_down, fault=Waveform.inverted)
    strip.run_until_frames(2)
    assert strip.frames == FRAMES[:2]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([], "frame 0 did not latch between 0 ns and 2000 us: the pin stayed low"),
        ([(0, 1)], "the pin stayed high. If it is inverted"),
        (
            train(bytes(6)),
            r"frame 1 did not latch between 640\S* us and 2640\S* us: the pin stayed low",
        ),
        ([*train(bytes(6))[:-1], (400_000, 1)], r"48 pulses \(2 pixels\).*high for up to 1600 us"),
        ([(0, 1), *((t, 1 - v) for t, v in train(*[bytes(6)] * 9))], "if the pin is inverted"),
        (train(bytes(6), reset=1_960_000), r"31 pulses \(1 pixel\) for 2 LEDs, and no reset yet"),
        (
            train(*[bytes(6)] * 30, reset=59_040),
            "with lows of up to 60 us, and these LEDs latch after 280 us",
        ),
    ],
)
def test_a_timeout_says_what_the_pin_did(edges, message):
    _, strip = attached(Simulator, edges)
    with pytest.raises(TimeoutError, match=message):
        strip.run_until_frames(2, timeout=2e-3)


def test_the_default_timeout_grows_with_the_strip():
    _, strip = attached(Simulator, [], leds=1000)
    with pytest.raises(TimeoutError, match="and 160 ms"):
        strip.run_until_frames(1)


def test_ten_times_the_frames_decode_ten_times_the_edges(monkeypatch):
    decoded, bits = [], ChainModel.bits
    monkeypatch.setattr(
        ChainModel, "bits", lambda chain, din: decoded.append(len(din.edges)) or bits(chain, din)
    )

    def work(count):
        async def bench(ctx, strip):
            for n in range(count):
                await strip.next_frame(ctx)
                strip.assert_colours([n, n])

        decoded.clear()
        attached(compiled, train(*(on_wire([n, n]) for n in range(count))), bench=bench)[0].run()
        return sum(decoded)

    assert work(100) == 10 * work(10) > 0


def test_wrong_arguments():
    sim, strip = attached(Simulator, [])
    sim.run()
    for timeout in (0, -1.0, "20", "3 days", 1e4, float("nan"), True):
        with pytest.raises(InputError, match="timeout is"):
            strip.run_until_frames(1, timeout=timeout)
    with pytest.raises(InputError, match="count is"):
        strip.run_until_frames(1.5)
    with pytest.raises(InputError, match=r"only a strip from Strip\.attach"):
        Strip(Waveform.from_edges([]), leds=1).run_until_frames(1)
