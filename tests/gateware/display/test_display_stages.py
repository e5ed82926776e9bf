"""The display's stages alone, with stalls on every side."""

import random
from fractions import Fraction

import pytest

from pixelwire.gateware import CHIPS, Matrix
from pixelwire.gateware.common.chains import Chain, Supply
from pixelwire.gateware.display.canvas import Canvas
from pixelwire.gateware.display.placers import AddressedPlacer, OrderedPlacer
from pixelwire.gateware.display.shown import ShownPicture
from pixelwire.gateware.display.two_pass_limit import TwoPassLimit
from pixelwire.gateware.limiting.power import Load, Power
from pixelwire.gateware.pixels import RGB
from support.colour import colours, items
from support.matrices import any_matrix
from support.stages import StageBench, pulse


@pytest.mark.parametrize("leds", [1, 3, 4])
def test_the_ordered_placer_shows_only_pictures_of_the_right_length(leds):
    placer, lengths = OrderedPlacer(leds=leds, pixel_format=RGB), [*range(1, 10), leds]
    bench = StageBench(placer)
    bench.source(placer.i, [item for n in lengths for item in items([n] * n)])
    strokes, wrong = bench.sink(placer.o), bench.pulses(placer.wrong_length)
    bench.run()
    assert [stroke.data for stroke in strokes if stroke.show] == [leds, leds]
    assert [stroke.address for stroke in strokes] == [k % leds for n in lengths for k in range(n)]
    assert len(wrong) == len(lengths) - 2


def test_the_addressed_placer_writes_only_inside_the_picture():
    placer = AddressedPlacer(width=5, height=3, pixel_format=RGB)
    points = [(x, y) for y in range(4) for x in range(8)]
    bench = StageBench(placer)
    bench.source(placer.i, [{"x": x, "y": y, "data": x, "last": x == 7} for x, y in points])
    strokes, outside = bench.sink(placer.o), bench.pulses(placer.outside)
    bench.run()
    assert [(s.address, s.data) for s in strokes if s.write] == [(n, n % 5) for n in range(15)]
    assert (sum(stroke.show for stroke in strokes), len(outside)) == (4, 32 - 15)


@pytest.mark.parametrize(("in_order", "cycles"), [(True, 2), (False, 6)])
def test_the_canvas_takes_strokes_again_as_soon_as_its_copy_is_safe(in_order, cycles):
    canvas = Canvas(leds=5, pixel_format=RGB, in_order=in_order)
    bench = StageBench(canvas, stall=0)
    strokes = [{"address": n % 5, "data": n, "write": 1, "show": n % 5 == 4} for n in range(10)]
    bench.source(canvas.i, strokes)
    copied, waits = bench.received(canvas.o), bench.pulses(canvas.i.valid & ~canvas.i.ready)

    @bench.script
    async def _(ctx):
        for _ in range(2):
            while not ctx.get(canvas.waiting):
                await ctx.tick()
            await pulse(ctx, canvas.copy)
            await ctx.tick().repeat(5)

    bench.run()
    assert [(p.address, p.data, p.last) for p in copied] == [
        (n % 5, n, n % 5 == 4) for n in range(10)
    ]
    assert len(waits) == cycles


@pytest.mark.parametrize("seed", range(3))
def test_each_start_reads_the_picture_out_once_in_rows(seed):
    matrix = any_matrix(random.Random(seed)) if seed else Matrix(width=3, height=1, chains=[1, 2])
    shown = ShownPicture(matrix, RGB)
    bench = StageBench(shown)
    taken, wanted = bench.sink(shown.o), []
    for led in range(matrix.leds):
        for chain, length in enumerate(matrix.lengths):
            x, y = matrix.point(chain, led) if led < length else (-1, 0)
            wanted.append(1 + y * matrix.width + x)

    @bench.script
    async def _(ctx):
        leds = range(matrix.width * matrix.height)
        await bench.send(ctx, shown.write, [{"address": n, "data": 1 + n} for n in leds])
        for _ in range(2):
            await pulse(ctx, shown.start)
            await ctx.tick().until(shown.o.valid & shown.o.ready & shown.o.p.last)

    bench.run()
    assert [pixel.data for pixel in taken] == wanted * 2


@pytest.mark.parametrize("supplies", [1, 2])
def test_the_limit_keeps_a_first_pass_s_total_for_every_later_pass(supplies):
    """Each chain may light 40 mA, which is 510 steps, beside its two dark LEDs."""
    chains = [Chain(leds=2, order="GRB")] * 2
    names = [Supply(str(n % supplies), Fraction(84, supplies)) for n in range(2)]
    power = Power([Load(chain, CHIPS["universal"]) for chain in chains], names, dither=False)
    limit = TwoPassLimit(chains=chains, power=power, pixels=RGB, multipliers=True)
    bench, white, dim = StageBench(limit), [0xFFFFFF] * 4, [0x010203] * 4
    taken = bench.sink(limit.o)

    @bench.script
    async def _(ctx):
        for picture in (white, dim):
            await pulse(ctx, limit.new_picture)
            await bench.send(ctx, limit.i, items(picture))
            await ctx.tick().until(limit.measured)
            await bench.send(ctx, limit.i, items(picture) * 2)
            await ctx.tick().repeat(60)

    bench.run()
    data = [pixel.data for pixel in taken]
    assert data[:4] == data[4:8]
    assert 990 <= colours(data[:4]).sum() <= 1020
    assert data[8:] == dim * 2
