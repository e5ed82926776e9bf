import random

import pytest
from amaranth.back import rtlil

from pixelwire.gateware.controller.chains import Chain, ChainTable, StripWalk, row_count
from support.stages import StageBench


def follow(stage, outputs, stops):
    """Advances, rests and restarts at random, and checks `outputs` in every cycle."""
    bench, rng = StageBench(stage), random.Random(0)

    @bench.script
    async def _(ctx):
        at = 0
        for _ in range(20 * len(stops)):
            assert tuple(map(ctx.get, outputs)) == stops[at]
            ctx.set(stage.advance, advance := rng.random() < 0.7)
            ctx.set(stage.restart, restart := rng.random() < 0.3 / len(stops))
            await ctx.tick()
            at = 0 if restart else (at + advance) % len(stops)

    bench.run(quiet=0)


@pytest.mark.parametrize("count", [1, 2, 3, 16, 17])
def test_the_table_keeps_up_with_its_chain(count):
    table = ChainTable({"own": range(5, 5 + count), "shared": [9] * count}, spare_ram=True)
    stops = [(n, n == count - 1, 5 + n, 9) for n in range(count)]
    follow(table, (table.chain, table.final, table.entry.own, table.entry.shared), stops)


@pytest.mark.parametrize(
    ("values", "spare_ram", "style"),
    [
        ([900 * n for n in range(17)], True, "block"),
        ([900 * n for n in range(16)], True, "logic"),
        ([900 * n for n in range(17)], False, "logic"),
        ([4096 + n % 2 for n in range(24)], True, "logic"),
        ([900] * 24, True, None),
    ],
)
def test_only_a_large_table_takes_block_ram(values, spare_ram, style):
    text = rtlil.convert(ChainTable({"value": values}, spare_ram=spare_ram))
    found = [name for name in ("block", "logic") if f'rom_style "{name}"' in text]
    assert found == [style] * bool(style)


@pytest.mark.parametrize("lengths", [[1], [4], [1, 1, 1], [3, 1, 8, 2]])
def test_the_walk_visits_every_led(lengths):
    chains = [Chain(leds=leds, order="GRBW" if leds == 1 else "GRB") for leds in lengths]
    walk = StripWalk(chains=chains, spare_ram=False)
    places = [(n, led, leds == 1) for n, leds in enumerate(lengths) for led in range(leds)]
    stops = [(*place, place == places[-1]) for place in places]
    follow(walk, (walk.chain, walk.led, walk.rgbw, walk.final), stops)


@pytest.mark.parametrize(
    ("rgb", "rgbw", "rows"), [(5, 0, 5), (0, 5, 5), (1, 3, 4), (1, 4, 8), (4, 1, 4), (5, 1, 8)]
)
def test_mixed_chains_are_sent_in_fours_of_rows(rgb, rgbw, rows):
    chains = [Chain(leds=n, order=order) for n, order in ((rgb, "GRB"), (rgbw, "GRBW")) if n]
    assert row_count(chains) == rows
