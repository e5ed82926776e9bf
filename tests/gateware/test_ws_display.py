"""The display's pictures, judged at its pins."""

import random

import pytest
from amaranth.hdl import Module

from pixelwire.gateware import (
    Gamma,
    InputError,
    Matrix,
    MatrixScanner,
    WsDisplay,
    WsRx,
    WsTx,
    connect_stages,
)
from support.cases import first_quick
from support.displays import DisplayBench
from support.matrices import any_matrix
from support.sheets import legal_frames, on_wire, pulses

SMALL = Matrix(width=3, height=4, serpentine=True, chains=2)


def test_a_serpentine_panel_on_two_chains():
    bench = DisplayBench(SMALL)
    assert bench.show(range(1, 13)) == [[*range(1, 13)]]
    wires = [legal_frames(wire, "sk6812mini-c") for wire in bench.wires]
    assert wires == [[on_wire([1, 2, 3, 6, 5, 4])], [on_wire([7, 8, 9, 12, 11, 10])]]


@pytest.mark.parametrize("seed", first_quick(3, range(24)))
def test_every_picture_is_shown_whole_and_once_however_the_source_stalls(seed):
    rng = random.Random(seed)
    bench = DisplayBench(any_matrix(rng), seed=seed, clock=rng.choice(["8MHz", "12MHz", "48MHz"]))
    pictures = [bench.picture() for _ in range(4)]
    assert bench.show(*pictures, pause=[0, 0.1, 0.5][seed % 3]) == pictures
    assert bench.errors == 0


@pytest.mark.parametrize(("width", "height"), [(1, 1), (2, 1), (1, 3), (4, 4)])
@pytest.mark.parametrize("options", [{}, {"max_current": "9A"}], ids=["plain", "limited"])
def test_ready_is_low_only_between_pictures(width, height, options):
    bench, waits = DisplayBench(Matrix(width=width, height=height), **options), []
    pictures = [bench.picture() for _ in range(4)]

    async def script(ctx):
        for picture in pictures:
            waits.append(await bench.give(ctx, picture))
        await bench.settle(ctx)

    assert bench.run(script) == pictures
    assert [any(each[1:]) for each in waits] == [False] * 4


def test_an_idle_display_is_ready_two_cycles_after_a_picture():
    bench, ready = DisplayBench(Matrix(width=8, height=8)), []

    async def script(ctx):
        await bench.give(ctx, bench.picture())
        for _ in range(3):
            ready.append((await ctx.tick().sample(bench.display.i.ready))[2])
        await bench.settle(ctx)

    bench.run(script)
    assert ready == [0, 0, 1]


@pytest.mark.parametrize("length", [1, 11, 13, 24, 25, 16, 28])
def test_a_picture_of_the_wrong_length_is_reported_once_and_shifts_nothing(length):
    bench = DisplayBench(SMALL)
    first, second = bench.picture(), bench.picture()
    assert bench.show(first, [0xBADBAD] * length, second) == [first, second]
    assert bench.errors == 1


def test_a_source_that_never_gives_last_is_reported():
    bench = DisplayBench(SMALL)

    async def script(ctx):
        await bench.give(ctx, [1] * 12, last=False)
        await bench.settle(ctx)

    assert (bench.run(script), bench.errors) == ([], 1)


def test_video_that_ignores_ready_loses_pictures_but_never_tears_one():
    bench = DisplayBench(SMALL)
    pictures, port = [bench.picture() for _ in range(40)], bench.display.i

    async def script(ctx):
        for picture in pictures:
            for n, colour in enumerate(picture):
                ctx.set(port.p, {"data": colour, "last": n == 11})
                ctx.set(port.valid, 1)
                await ctx.tick()
                ctx.set(port.valid, 0)
                await ctx.tick().repeat(36)
        await bench.settle(ctx)

    numbers = [pictures.index(shown) for shown in bench.run(script)]
    assert numbers == sorted(set(numbers))
    assert 4 < len(numbers) < 40
    assert bench.errors > 0


def test_pictures_follow_each_other_after_little_more_than_a_reset():
    bench = DisplayBench(Matrix(width=8, height=4, chains=4), max_current="9A")
    bench.show(*(bench.picture() for _ in range(3)))
    gaps = [low for _, _, low in pulses(bench.wires[0])[:-1] if low > 20_000]
    assert [80_000 < gap < 90_000 for gap in gaps] == [True, True]


def test_after_rst_in_mid_picture_the_next_picture_is_whole():
    bench = DisplayBench(SMALL, max_current="9A")
    first, second = bench.picture(), bench.picture()

    async def script(ctx):
        await bench.give(ctx, first)
        await bench.settle(ctx)
        await bench.give(ctx, [0xBADBAD] * 5, last=False)
        ctx.set(bench.sync.rst, 1)
        await ctx.tick()
        ctx.set(bench.sync.rst, 0)
        await bench.give(ctx, second)
        await bench.settle(ctx)

    assert (bench.run(script), bench.errors) == ([first, second], 0)


@pytest.mark.parametrize("seed", first_quick(2, range(12)))
def test_addressed_points_keep_their_colours(seed):
    rng = random.Random(seed)
    matrix = any_matrix(rng)
    bench = DisplayBench(matrix, addressed=True, seed=seed)
    canvas, batches, wanted = [0] * (matrix.width * matrix.height), [], []
    for count in (1, 30, 1, 2, 200):
        points = [(rng.randrange(matrix.width), rng.randrange(matrix.height)) for _ in range(count)]
        batches.append([(x, y, rng.getrandbits(24)) for x, y in points])
        for x, y, colour in batches[-1]:
            canvas[y * matrix.width + x] = colour
        wanted.append(canvas.copy())
    assert bench.show(*batches, pause=0.05 * (seed % 2)) == wanted
    assert bench.errors == 0


def test_a_point_outside_is_reported_and_not_drawn_but_its_last_counts():
    bench = DisplayBench(Matrix(width=3, height=3), addressed=True)
    shown = bench.show([(3, 0, 7), (2, 2, 5), (0, 3, 7)], [(3, 3, 7)])
    assert (shown, bench.errors) == ([[0] * 8 + [5]] * 2, 3)


@pytest.mark.parametrize(
    ("options", "most"), [({}, 86), ({"max_current": "9A"}, 86), ({"max_current": "9A"}, 18)]
)
def test_no_gap_with_as_many_chains_as_the_clock_allows(options, most):
    """Above 18 chains, the limit must use multipliers."""
    bench = DisplayBench(Matrix(width=3, height=most, chains=most), chip="universal", **options)
    picture = [colour & 0x3F3F3F for colour in bench.picture()]
    assert bench.show(picture) == [picture]
    assert {round(high + low) for _, high, low in pulses(bench.wires[-1])[:71]} == {1250}


def test_connect_stages_joins_a_stage_to_a_display():
    bench = DisplayBench(Matrix(width=1, height=1))
    bench.m.submodules.gamma = gamma = Gamma(brightness=0.5, depth=8)
    connect_stages(bench.m, gamma, bench.display)

    async def script(ctx):
        ctx.set(gamma.i.p, {"data": 0x102040, "last": 1})
        ctx.set(gamma.i.valid, 1)
        await ctx.tick()
        ctx.set(gamma.i.valid, 0)
        await bench.settle(ctx)

    assert bench.run(script) == [[0x081020]]


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (lambda: Gamma(), {}, "Gamma gives pixels of 48 bits, and WsDisplay takes 24"),
        (lambda: WsRx(clock="12MHz", take=11), {}, "only pictures of 12; give the WsRx take=12"),
        (lambda: WsRx(clock="48MHz"), {}, "made for 48 MHz, but the core takes its pixels at 12"),
        (lambda: Gamma(depth=8), {"domain": "led"}, "give the stage domain='led'"),
        (lambda: Gamma(depth=8), {"addressed": True}, "gives no x and y; drop addressed"),
        (
            lambda: MatrixScanner(SMALL, WsTx(clock="12MHz", chains=2)),
            {},
            "a display takes them in reading order",
        ),
    ],
)
def test_connect_stages_refuses_what_a_display_cannot_take(source, options, words):
    with pytest.raises(InputError, match=words):
        connect_stages(Module(), source(), WsDisplay(SMALL, clock="12MHz", **options))


LIMITS = {"left": "1A", "right": "1A"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"matrix": (3, 4)}, "a display takes a Matrix first"),
        ({"matrix": Matrix(width=257, height=256)}, "LEDs is 65792; use .* to 65536"),
        ({"matrix": Matrix(width=1, height=87, chains=87)}, "at most 86"),
        ({"addressed": 1}, "addressed is 1; use true or false"),
        ({"colours": 4}, "colours=4 needs RGBW strips"),
        ({"colours": 5}, "colours is 5"),
        ({"extract_white": True}, "extract_white needs RGBW strips"),
        ({"extract_white": True, "colours": 4, "order": "GRBW"}, "drop extract_white"),
        ({"gamma": 0}, "gamma is 0; use a number from 0.1 to 5"),
        ({"brightness": "120%"}, 'use "0%" to "100%"'),
        ({"white_balance": 0.5}, "list R, G, B"),
        ({"max_current": 2}, "write it like '2A'"),
        ({"max_current": "10W"}, "divide its watts by its volts"),
        ({"max_current": "12mA"}, "12 LEDs draw 12 mA when dark"),
        ({"idle_current": "1mA"}, "idle_current is for a current limit; give max_current too"),
        ({"max_current": "1A", "colour_current": 20}, "colour_current is 20"),
        ({"max_current": "1A", "colour_current": "12A"}, "is 12000 mA; use .* up to 1000 mA$"),
        ({"supplies": LIMITS}, "list a supply's name for each of the 2 chains"),
        ({"chain_supplies": ["a", "b"]}, "supplies is None; give the names and limits"),
        ({"supplies": LIMITS, "chain_supplies": ["left", "top"]}, "names 'top', but the supplies"),
        ({"supplies": LIMITS, "chain_supplies": ["left"] * 2}, "no chain is on the supply 'right'"),
        ({"supplies": LIMITS, "max_current": "1A"}, "drop max_current"),
        ({"fifo_depth": 4}, "WsDisplay feeds its serializer itself; drop fifo_depth"),
        ({"ddr": True}, "give fanout=True"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        WsDisplay(**{"matrix": SMALL, "clock": "12MHz"} | options)


def test_a_wrong_argument_names_the_display():
    with pytest.raises(TypeError, match=r"^WsDisplay has no argument 'chains'.*max_current"):
        WsDisplay(SMALL, clock="12MHz", chains=2)
