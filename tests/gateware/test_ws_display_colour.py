"""The display's colours and currents, judged at its pins."""

import random
from fractions import Fraction

import numpy as np
import pytest

from pixelwire.gateware import Matrix, WsDisplay
from support.cases import first_quick
from support.colour import colours
from support.displays import DisplayBench, milliamps
from support.matrices import any_matrix

SMALL = Matrix(width=3, height=4, serpentine=True, chains=[7, 5])
WHITE, BLACK = [0xFFFFFF] * 12, [0] * 12


def refreshes(bench, picture, count):
    async def script(ctx):
        await bench.give(ctx, picture)
        await bench.frames_sent(ctx, 1 + count)  # the first is the reset after power-up

    return bench.run(script)


def test_gamma_brightness_and_balance_are_rounded_once():
    bench = DisplayBench(SMALL, gamma=2.2, brightness="80%", white_balance=[1, 0.9, "50%"])
    picture = bench.picture()
    ideal = 255 * (colours(picture) / 255) ** 2.2 * 0.8 * [1, 0.9, 0.5]
    assert abs(colours(bench.show(picture)[0]) - ideal).max() <= 0.5


@pytest.mark.parametrize(
    ("options", "given", "shown"),
    [
        ({}, 0x503020, 0x50302000),
        ({"extract_white": True}, 0x503020, 0x30100020),
        ({"extract_white": True, "brightness": 0.5}, 0x503020, 0x18080010),
        ({"colours": 4}, 0x50302010, 0x50302010),
        ({"colours": 4, "white_balance": [1, 1, 1, 0.5]}, 0x50302010, 0x50302008),
    ],
)
def test_rgbw_strips(options, given, shown):
    bench = DisplayBench(Matrix(width=2, height=1), order="GRBW", **options)
    assert bench.show([given, 0]) == [[shown, 0]]


def test_dithering_averages_to_the_ideal_over_16_refreshes():
    bench = DisplayBench(SMALL, gamma=2.2, brightness=0.1, dither=True)
    picture = bench.picture()
    frames = refreshes(bench, picture, 16)
    ideal = 25.5 * (colours(picture) / 255) ** 2.2
    assert len(frames) == 16
    assert abs(np.mean([*map(colours, frames)], axis=0) - ideal).max() <= 1 / 16


def test_a_refresh_never_shows_part_of_the_next_picture():
    bench = DisplayBench(SMALL, addressed=True, dither=True)
    points = [(x, y, 0x808080) for y in range(4) for x in range(3)]

    async def script(ctx):
        await bench.give(ctx, [(0, 0, 0)])
        await bench.give(ctx, points[:-1], last=False)
        await bench.frames_sent(ctx, 4)
        await bench.give(ctx, points[-1:])
        await bench.frames_sent(ctx, 4)

    frames = bench.run(script)
    assert frames[:3] == [BLACK] * 3
    assert frames[-1] == [0x808080] * 12
    assert all(len(set(frame)) == 1 for frame in frames)


def test_refreshes_give_way_to_a_slow_source_so_that_it_never_waits():
    bench, waits = DisplayBench(SMALL, dither=True), []

    async def script(ctx):
        for _ in range(4):
            for n in range(12):
                waits.extend(await bench.give(ctx, [0x101010], last=n == 11))
                await ctx.tick().repeat(400)
        await bench.frames_sent(ctx, 2)

    assert len(bench.run(script)) >= 4
    assert not any(waits)


def test_slow_dithering_draws_a_warning():
    WsDisplay(Matrix(width=73, height=1), clock="12MHz", dither=True)
    with pytest.warns(UserWarning, match="74 LEDs refresh 397 times a second.*more chains"):
        WsDisplay(Matrix(width=74, height=1), clock="12MHz", dither=True)


def test_a_flash_to_white_is_limited_in_its_very_first_frame():
    bench, dim = DisplayBench(SMALL, max_current="100mA"), [0x101010] * 12
    shown = bench.show(BLACK, WHITE, dim, WHITE)
    assert shown[0::2] == [BLACK, dim]
    assert all(90 <= milliamps(picture) <= 100 for picture in shown[1::2])
    assert np.ptp(colours(shown[1])) <= 1  # all are dimmed alike, and none is cut off


def test_a_point_that_was_drawn_earlier_counts_towards_the_limit():
    bench = DisplayBench(SMALL, addressed=True, max_current="100mA")
    shown = bench.show(*([(x, y, 0xFFFFFF)] for y in range(4) for x in range(3)))
    assert [milliamps(picture) for picture in shown[:2]] == [Fraction("43.8"), Fraction("79.8")]
    assert all(90 <= milliamps(picture) <= 100 for picture in shown[2:])
    assert all(shown[-1])


@pytest.mark.filterwarnings("ignore:Chains of .* refresh")
@pytest.mark.parametrize("seed", first_quick(4, range(32)))
def test_the_limit_holds_and_is_reached_with_any_options(seed):
    rng = random.Random(seed)
    matrix = any_matrix(rng)
    leds, dither, rgbw = matrix.width * matrix.height, bool(seed & 1), bool(seed & 2)
    figures = {"colour": rng.randint(10, 25), "dark": rng.randint(1, 2)}
    options = {"colour_current": f"{figures['colour']}mA", "idle_current": f"{figures['dark']}mA"}
    if rgbw:
        figures["white"] = rng.choice([figures["colour"], 31])
        options |= {"order": "GRBW", "colours": 4, "white_current": f"{figures['white']}mA"}
    limit = 10 + 10 * matrix.chains + 4 * leds
    bench = DisplayBench(matrix, max_current=f"{limit}mA", dither=dither, seed=seed, **options)
    picture = [colour | 0xC0C0C0 for colour in bench.picture(32 if rgbw else 24)]
    frames = refreshes(bench, picture, 16) if dither else bench.show(picture)
    least = 0.9 * min(limit, milliamps(picture, **figures))
    assert frames
    assert all(least <= milliamps(frame, **figures) <= limit for frame in frames)
    assert all(map(all, frames)), "part of a frame was cut off"


@pytest.mark.parametrize("dither", [False, True])
def test_each_supply_has_a_limit_of_its_own(dither):
    matrix = Matrix(width=4, height=3, chains=3)
    supplies = {"edges": "120mA", "middle": "40mA"}
    names = ["edges", "middle", "edges"]
    for bright, fullest in (([1, 1, 1], 1), ([1, 0, 1], 0)):
        bench = DisplayBench(matrix, supplies=supplies, chain_supplies=names, dither=dither)
        picture = [0xFFFFFF * lit for lit in bright for _ in range(4)]
        for frame in refreshes(bench, picture, 3) if dither else bench.show(BLACK, picture)[1:]:
            shares = milliamps(frame[:4] + frame[8:]) / 120, milliamps(frame[4:8]) / 40
            assert 0.9 <= shares[fullest] == max(shares) <= 1


def test_each_chain_counts_by_its_own_chip_s_figures():
    matrix = Matrix(width=4, height=2, chains=2)
    bench = DisplayBench(matrix, chain_chips=["sk6812mini-c", "universal"], max_current="90mA")
    for frame in bench.show(WHITE[:4] + BLACK[:4], BLACK[:4] + WHITE[:4]):
        assert 81 <= milliamps(frame[:4]) + milliamps(frame[4:], colour=20, dark=1) <= 90
