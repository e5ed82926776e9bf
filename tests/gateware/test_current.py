"""The current limit's two stages alone."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import rtlil

from pixelwire.gateware import CurrentLimit, CurrentMeter
from pixelwire.gateware.limiting.scaler import limit_cycles
from pixelwire.host.boards import BOARDS
from pixelwire.utilities.tools import run_yosys, yosys_data
from support.colour import colours, items, through
from support.serializer import push
from support.simulators import either_simulator
from support.stages import StageBench
from support.top_bin import icarus


def limited(stage, *frames, count=3, depth=8):
    def set_total(ctx, frame):
        ctx.set(stage.total, int(colours(frame, count, depth).sum()))

    return through(stage, *frames, before=set_total)


@pytest.mark.parametrize("multipliers", [False, True])
def test_scales_only_what_is_over_the_budget(multipliers):
    frames = [[0xFFFFFF] * 40, [0x010101] * 30, [0, 0xFF0000] * 20, [0x323200], [0x323201]]
    out = limited(CurrentLimit(budget=100, leds=40, multipliers=multipliers), *frames)
    assert 97 <= colours(out[0]).sum() <= 100
    assert out[1] == frames[1]
    assert out[2][::2] == [0] * 20
    assert 99 <= colours(out[2])[:, 0].sum() == colours(out[2]).sum() <= 100
    assert out[3:] == [[0x323200], [0x313100]]


@pytest.mark.parametrize(("count", "depth"), [(3, 8), (4, 16)])
def test_both_forms_give_the_same_pixels(count, depth):
    rng = random.Random(0)
    frames = [[rng.getrandbits(count * depth) for _ in range(n)] for n in (1, 9, 30, 2)]
    slow, fast = (
        limited(
            CurrentLimit(budget=700, leds=30, colours=count, depth=depth, multipliers=multipliers),
            *frames,
            count=count,
            depth=depth,
        )
        for multipliers in (False, True)
    )
    assert slow == fast != frames


@pytest.mark.parametrize(("multipliers", "cycles"), [(False, 19), (True, 4)])
def test_cycles_a_pixel(multipliers, cycles):
    stage = CurrentLimit(budget=1, leds=3, multipliers=multipliers)
    bench = StageBench(stage, stall=0)
    bench.source(stage.i, items([1, 2, 3]))
    out = bench.sink(stage.o)
    bench.run()
    assert (
        np.diff(out.cycles).tolist() == [cycles] * 2 == [limit_cycles(multipliers=multipliers)] * 2
    )


@pytest.mark.slow
@pytest.mark.parametrize(("count", "depth"), [(3, 8), (4, 16)])
def test_the_inferred_multipliers_act_like_the_source(count, depth, tmp_path):
    for name in ("source", "mapped"):
        stage = CurrentLimit(budget=700, leds=30, colours=count, depth=depth, multipliers=True)
        (tmp_path / f"{name}.il").write_text(rtlil.convert(stage, name=name))
    BOARDS["icebreaker"].fpga.synthesize(tmp_path, ["mapped.il"], "mapped", "-dsp")
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["mapped"]["cells"]
    assert sum(cell["type"] == "SB_MAC16" for cell in cells.values()) == count

    script = "read_json top.json; write_verilog -noattr mapped.v; design -reset; "
    script += "read_rtlil source.il; proc; write_verilog -noattr source.v"
    run_yosys("-q", "-p", script, cwd=tmp_path)
    sizes = [f"-DBITS={count * depth}", f"-DTOTAL_BITS={len(stage.total)}"]
    models = ["-DNO_ICE40_DEFAULT_ASSIGNMENTS", yosys_data() / "ice40/cells_sim.v"]
    bench = Path(__file__).with_name("limit_bench.v")
    same, different = icarus(tmp_path, *sizes, bench, "source.v", "mapped.v", *models).split()
    assert (int(same) > 500, different) == (True, "0")


def test_the_meter():
    meter = CurrentMeter(leds=3)
    sim = either_simulator(meter)
    sim.add_clock(1e-6)

    async def bench(ctx):
        for frame, total in (([0xFFFFFF] * 3, 2295), ([0x010203], 6)):
            await push(ctx, meter.i, frame)
            assert await ctx.tick().sample(meter.total).until(meter.done) == (total,)

    sim.add_testbench(bench)
    sim.run()


@pytest.mark.parametrize("multipliers", [False, True])
@pytest.mark.parametrize(
    ("budget", "out"),
    [(0, 0), (192, 0x6000_4000_2000), (384, 0xC000_8000_4000), (2**40, 0xC000_8000_4000)],
)
def test_a_budget_is_in_8_bit_steps_at_any_depth(budget, out, multipliers):
    stage = CurrentLimit(budget=budget, leds=1, depth=16, multipliers=multipliers)
    assert limited(stage, [0xC000_8000_4000], depth=16) == [[out]]


def test_by_default_a_first_pixel_waits_17_cycles_and_each_takes_19():
    stage = CurrentLimit(budget=1, leds=2)
    bench = StageBench(stage, stall=0)
    bench.source(stage.i, items([1, 2]))
    bench.sink(stage.o)
    offered, taken = bench.pulses(stage.i.valid), bench.pulses(stage.i.ready)
    bench.run()
    assert [cycle - offered[0] for cycle in taken] == [17, 17 + 19]


def test_the_meter_holds_the_largest_sum_and_ignores_what_is_not_valid():
    meter, totals = CurrentMeter(leds=2, colours=4, depth=16), []
    bench = StageBench(meter)
    bench.source(meter.i, items([2**64 - 1] * 2) * 3)
    lasts, dones = bench.pulses(meter.i.valid & meter.i.p.last), bench.pulses(meter.done)

    @bench.script
    async def _(ctx):
        for _ in range(3):
            totals.extend(await ctx.tick().sample(meter.total).until(meter.done))

    bench.run(quiet=5, limit=100)
    assert totals == [8 * 65535] * 3
    assert dones == [cycle + 2 for cycle in lasts]


@pytest.mark.parametrize(("leds", "given", "total"), [(1, 1, 765), (1, 2, 1023), (2, 9, 2047)])
def test_a_sum_that_does_not_fit_is_all_ones_and_the_next_is_right(leds, given, total):
    meter, totals = CurrentMeter(leds=leds), []
    bench = StageBench(meter, stall=0)
    bench.source(meter.i, items([0xFFFFFF] * given + [0] * 3) + items([0x010203]))

    @bench.script
    async def _(ctx):
        for _ in range(2):
            totals.extend(await ctx.tick().sample(meter.total).until(meter.done))

    bench.run(quiet=5)
    assert totals == [total, 6]


@pytest.mark.parametrize("multipliers", [False, True])
def test_with_no_total_a_frame_is_black_from_where_it_would_pass_the_budget(multipliers):
    stage = CurrentLimit(budget=100, leds=4, multipliers=multipliers)
    frames = [[0x1E1E00, 0x000028, 0x000001, 0], [0x640000], [0xFFFFFF, 1, 1], [0x650000], [9]]
    bench = StageBench(stage, stall=0.3)
    bench.source(stage.i, [item for frame in frames for item in items(frame)])
    taken, darkened = bench.sink(stage.o), bench.pulses(stage.darkened)
    bench.run()
    assert [item.data for item in taken] == [0x1E1E00, 0x000028, 0, 0, 0x640000, 0, 0, 0, 0, 9]
    assert len(darkened) == 3


@pytest.mark.parametrize(("count", "depth"), [(3, 8), (4, 16)])
def test_no_total_lets_a_frame_past_its_budget_even_a_frame_longer_than_leds(count, depth):
    rng = random.Random(0)
    stage = CurrentLimit(budget=2000, leds=2, colours=count, depth=depth, multipliers=True)
    frames = [[rng.getrandbits(count * depth) for _ in range(n)] for n in range(1, 20)]

    def any_total(ctx, frame):
        ctx.set(stage.total, rng.getrandbits(len(stage.total)))

    sums = [colours(out, count, depth).sum() for out in through(stage, *frames, before=any_total)]
    assert 1800 << depth - 8 < max(sums) <= 2000 << depth - 8
