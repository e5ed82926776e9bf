"""The colour stages and the current limit: alone, and from the board's pins."""

import random

import numpy as np
import pytest
from amaranth.sim import Simulator

from pixelwire.gateware import CurrentLimit, CurrentMeter, Dither, ExtractWhite, Gamma, InputError
from pixelwire.sim.board.engines import ERROR
from support.rig import EVERYTHING, Rig
from support.senders import awa, awa_rgbw
from support.serializer import push

MIXED = [{"leds": 6, "order": "GRBW"}, {"leds": 9}, {"leds": 4, "order": "RGBW", "reverse": True}]


def through(stage, *frames, before=None):
    """With a consumer that often stalls."""
    sim, out, rng = Simulator(stage), [[]], random.Random(0)
    sim.add_clock(1e-6)

    async def source(ctx):
        for frame in frames:
            if before:
                before(ctx, frame)
            await push(ctx, stage.i, frame)

    async def sink(ctx):
        while len(out) <= len(frames):
            ctx.set(stage.o.ready, rng.random() < 0.6)
            *_, moved, pixel = await ctx.tick().sample(stage.o.valid & stage.o.ready, stage.o.p)
            if moved:
                out[-1].append(pixel.data)
                out.extend([[]] * pixel.last)

    sim.add_testbench(source)
    sim.add_testbench(sink)
    sim.run()
    return out[:-1]


def colours(pixels, count=3, depth=8):
    return np.array(
        [[p >> depth * n & (1 << depth) - 1 for n in reversed(range(count))] for p in pixels]
    )


@pytest.mark.parametrize(("depth", "step"), [(8, 1), (16, 256)])
def test_gamma(depth, step):
    stage = Gamma(gamma=2.5, brightness=0.5, balance=(1, 0.8, 0), depth=depth)
    (out,) = through(stage, [0x010101 * v for v in range(256)])
    ideal = 255 * (np.arange(256)[:, None] / 255) ** 2.5 * [0.5, 0.4, 0]
    assert np.abs(colours(out, depth=depth) - ideal * step).max() <= 0.5


def test_extract_white():
    frame = [0xFFFFFF00, 0x30102000, 0x10203000, 0x30201000, 0xFF000000]
    assert through(ExtractWhite(), frame) == [
        [0xFF, 0x20001010, 0x00102010, 0x20100010, 0xFF000000]
    ]


@pytest.mark.parametrize("chains", [1, 3])
def test_dither_averages_to_its_input_over_any_16_frames(chains):
    rng = random.Random(chains)
    values = [[rng.choice([0, 0xFF00, rng.randrange(0xFF00)]) for _ in "rgb"] for _ in range(12)]
    frame = [r << 32 | g << 16 | b for r, g, b in values]
    out = np.array([colours(f) for f in through(Dither(chains=chains), *[frame] * 21)])
    for start in range(5):
        assert np.abs(out[start : start + 16].mean(axis=0) - np.array(values) / 256).max() <= 1 / 32
    assert np.abs(out - np.array(values) / 256).max() < 1 + 1 / 32


def test_dither_does_not_wrap_past_full():
    assert through(Dither(), *[[2**48 - 1]] * 3) == [[0xFFFFFF]] * 3


@pytest.mark.parametrize("fraction", [0x10, 0x40, 0x80])
def test_neighbours_do_not_blink_together(fraction):
    lit = np.array(through(Dither(chains=2), *[[fraction] * 32] * 16)).reshape(16, 16, 2)
    assert not (lit[:, 1:] & lit[:, :-1]).any()
    assert (lit[:, :, 0] != lit[:, :, 1]).any()
    assert (lit.sum(axis=1) == fraction // 16).all()


def test_current_limit_alone():
    stage = CurrentLimit(budget=100, leds=40)
    frames = [[0xFFFFFF] * 40, [0x010101] * 30, [0, 0xFF0000] * 20]
    out = through(stage, *frames, before=lambda ctx, f: ctx.set(stage.total, int(colours(f).sum())))
    assert 97 <= colours(out[0]).sum() <= 100
    assert out[1] == frames[1]
    assert out[2][::2] == [0] * 20
    assert 99 <= colours(out[2])[:, 0].sum() == colours(out[2]).sum() <= 100


def test_current_meter_alone():
    meter = CurrentMeter(leds=3)
    sim = Simulator(meter)
    sim.add_clock(1e-6)

    async def bench(ctx):
        for frame, total in (([0xFFFFFF] * 3, 2295), ([0x010203], 6)):
            await push(ctx, meter.i, frame)
            assert await ctx.tick().sample(meter.total).until(meter.done) == (total,)

    sim.add_testbench(bench)
    sim.run()


@pytest.mark.parametrize(
    "make",
    [
        lambda: Gamma(gamma=0),
        lambda: Gamma(balance=(1, 1)),
        lambda: Gamma(depth=12),
        lambda: Dither(chains=0),
    ],
)
def test_bad_parameters(make):
    with pytest.raises(InputError, match="; use"):
        make()


def values(frames):
    return np.array([list(frame) for frame in frames], float)


def test_the_board_averages_to_the_ideal_colour():
    rig = Rig(EVERYTHING | {"chain": MIXED})
    body = np.random.default_rng(0).integers(0, 256, (19, 3), np.uint8)
    body[[2, 8]] = 0
    rig.play(awa(body.tobytes()))
    shown = values(rig.play(b"", gap=0.012)[:16])
    light = 255 * (body / 255) ** 2.2 * 0.9 * [1, 0.9, 0.8]
    white = light.min(axis=1, keepdims=True)
    rgbw = np.hstack([light - white, white])
    ideal = np.concatenate([rgbw[:6].ravel(), light[6:15].ravel(), rgbw[:14:-1].ravel()])
    assert len(shown) == 16
    assert np.abs(shown.mean(axis=0) - ideal).max() < 1 / 16
    assert not shown[:, ideal == 0].any()


def test_a_sender_s_own_white_is_kept():
    rig = Rig(EVERYTHING | {"chain": MIXED})
    frame = rig.play(awa_rgbw(b"\xff\xff\xff\0" * 19))[-1]
    assert frame[3] == 0
    assert min(frame[:3]) > 180


def test_refreshes_never_starve_new_frames():
    rig = Rig(EVERYTHING | {"chain": MIXED})
    frames = [bytes(18 + 3 * n) + b"\xff\0\0" for n in range(9)]
    shown = rig.play(*map(awa, frames), gap=7e-4, baud=12e6)
    places = [frame.index(max(frame)) for frame in shown if max(frame) > 200]
    assert sorted(set(places)) == [24 + 3 * n for n in range(9)]
    assert places == sorted(places)


def milliamps(frames, leds):
    """By the XL-4020's sheet: 12 mA a colour and 0.5 mA an LED."""
    return values(frames).sum(axis=1) * 12 / 255 + 0.5 * leds


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"chain": [{"leds": 40}] * 3}, 64),
        pytest.param(EVERYTHING | {"chain": MIXED}, 30, marks=pytest.mark.slow),
    ],
    ids=["alone", "with everything"],
)
def test_no_frame_exceeds_the_current_limit(settings, limit):
    rig = Rig(settings | {"chip": "xl-4020", "max_current": f"{limit}mA"})
    leds, rng = rig.design.leds, random.Random(0)
    rig.button(True)
    assert milliamps([rig.first, *rig.play(b"", gap=0.05)], leds).max() <= limit
    for n in range(12):
        frame = [b"\xff" * 3 * leds, rng.randbytes(3 * leds), rng.randbytes(6 * leds)][n % 3]
        data = awa_rgbw(rng.randbytes(4 * leds)) if n == 7 else awa(frame)
        # Dark, rejected and bright frames in a rush: each must be scaled by its own sum.
        rush = awa(bytes(3)) + awa(frame)[:-1] + b"?" + awa(bytes(3 * leds))
        drawn = milliamps(rig.play(rush + data, baud=12e6, gap=0.003), leds)
        assert drawn.max() <= limit
        assert drawn[-1] >= 0.9 * limit


def test_a_frame_within_the_limit_passes_unchanged():
    rig = Rig({"chain": [{"leds": 40}] * 3, "chip": "xl-4020", "max_current": "64mA"})
    frame = bytes([40, 0, 45]).ljust(360, b"\0")
    assert rig.play(awa(frame + b"\xff" * 30)) == [frame]


@pytest.mark.slow
def test_the_limit_keeps_up_with_24_chains_of_the_fastest_part_allowed():
    chip = {"t0h": {"max": 300}, "t1h": {"min": 550}, "period": {"typ": 875}, "reset": "80us"}
    chip |= {
        "t1l": {"max": 300},
        "t0l": {"max": 650},
        "colour_current": "9mA",
        "idle_current": "1mA",
    }
    chains = [{"leds": 40}] * 23 + [{"leds": 30, "order": "GRBW"}]
    rig = Rig({"chip": chip, "chain": chains, "max_current": "90A", "spi": "ftdi"})
    assert rig.design.timing.period == 21
    frames = [random.Random(n).randbytes(3 * 920) for n in range(3)]
    rig.spi(b"".join(map(awa, frames)))
    shown = [frame[: 3 * 920] for frame in rig.play()]
    assert set(shown) <= set(frames)
    assert shown[-1] == frames[-1]
    assert not rig.lit(ERROR)


@pytest.mark.slow
def test_everything_on_keeps_the_limit_and_the_rate_at_full_size():
    settings = EVERYTHING | {"extract_white": False, "chain": [{"leds": 900}] * 24}
    rig = Rig(settings | {"chip": "xl-4020", "max_current": "15A"})
    frames = [b"\xff" * 64800, *(random.Random(n).randbytes(64800) for n in range(7))]
    start = rig.seconds
    for n, frame in enumerate(frames):
        rig.wait(start + n * 0.0285 - rig.seconds)
        rig.spi(awa(frame))
    drawn = milliamps(rig.play(), 21600)
    assert drawn.max() <= 15000
    assert drawn[-8:].min() >= 13500
    assert rig.counts() == (8, 0, 0)
