"""`connect_stages`, and the rates that it compares."""

import re
from itertools import pairwise

import pytest
from amaranth.hdl import DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO

from pixelwire.gateware import (
    Chip,
    CurrentLimit,
    Dither,
    ExtractWhite,
    Gamma,
    InputError,
    Limit,
    Matrix,
    MatrixScanner,
    WsFanOut,
    WsRx,
    WsTx,
    connect_stages,
    pixel_stream,
)
from pixelwire.sim import Recorder
from support.serializer import frame_shown, push, run
from support.sheets import SHEETS, legal_frames, on_wire, pulses
from support.simulators import either_simulator
from support.stages import StageBench

# The times of `universal`, which allows hardly any pause, but with a reset that is soon simulated.
BRIEF = Chip(
    name="brief",
    t0h=Limit(220, None, 380),
    t1h=Limit(640, None, 1000),
    t0l=Limit(800, None, 1000),
    t1l=Limit(580, None, 1000),
    reset=Limit("20us"),
)
SHEET = SHEETS["universal"]._replace(reset=20_000)


def limit(**options):
    return CurrentLimit(budget=10**6, leds=1000, **options)


def scanned(matrix, stages, *, fifo_depth=0, **options):
    m = Module()
    tx = WsTx(clock="12MHz", chip=BRIEF, chains=matrix.chains, fifo_depth=fifo_depth)
    scan = MatrixScanner(matrix, tx, **options)
    m.submodules += [scan, *stages, tx]
    m.d.comb += scan.colour.eq(scan.x << 8 | scan.y)
    connect_stages(m, scan, *stages, tx)
    return m, scan, tx


def wires_after(frames, m, scan, tx):
    sim = either_simulator(m)
    sim.add_clock(1 / 12e6)
    dout = Recorder(sim, tx.dout)

    async def bench(ctx):
        for _ in range(frames):
            await frame_shown(ctx, scan, tx)

    sim.add_testbench(bench)
    sim.run()
    return [dout.waveform(n) for n in range(tx.chains)]


@pytest.mark.parametrize(
    ("make", "cycles"),
    [
        (Gamma, 1),
        (ExtractWhite, 1),
        (Dither, 2),
        (limit, 19),
        (lambda: limit(multipliers=True), 4),
    ],
)
def test_a_stage_takes_the_cycles_that_it_says(make, cycles):
    bench = StageBench(stage := make(), stall=0)
    bench.source(stage.i, [{"data": 1}] * 4)
    taken = bench.sink(stage.o)
    bench.run()
    assert {after - before for before, after in pairwise(taken.cycles)} == {cycles}
    assert stage.pixel_cycles == cycles


@pytest.mark.parametrize(("chains", "order", "allowed"), [(1, "GRB", 345), (5, "GRBW", 93)])
def test_a_source_that_takes_the_cycles_that_a_core_allows_is_never_late(chains, order, allowed):
    def underruns(cycles):
        tx = WsTx(clock="12MHz", chip=BRIEF, chains=chains, order=order, fifo_depth=0)
        assert tx.most_pixel_cycles == allowed

        async def source(ctx, _):
            for n in range(1, 4 * chains + 1):
                await ctx.tick().repeat(cycles - 1)
                await push(ctx, tx.i, [n], last=n == 4 * chains)

        return len(run(tx, source).underrun.edges) // 2

    assert (underruns(allowed), underruns(allowed * 11 // 10)) == (0, 1)


def test_a_fan_out_says_what_it_allows_too():
    assert WsFanOut(clock="24MHz", chains=160).most_pixel_cycles == 23 * 31 // 160


def test_the_most_chains_that_a_slow_stage_feeds_all_light():
    matrix = Matrix(width=4, height=18, chains=18)
    stages = [Gamma(), limit(depth=16), Dither(chains=18)]
    for y, wire in enumerate(wires_after(1, *scanned(matrix, stages))):
        assert legal_frames(wire, SHEET) == [on_wire([x << 8 | y for x in range(4)])]


@pytest.mark.parametrize("chains", [19, 24])
def test_more_are_refused_with_what_would_work(chains):
    matrix = Matrix(width=2, height=chains, chains=chains)
    with pytest.raises(InputError) as refusal:
        scanned(matrix, [limit()])
    assert str(refusal.value) == (
        f"CurrentLimit takes 19 cycles a pixel, and {chains} chains allow {345 // chains} at "
        "12 MHz; use at most 18 chains, or a faster clock, or multipliers=True"
    )
    wires = wires_after(1, *scanned(matrix, [limit(multipliers=True)]))
    assert legal_frames(wires[-1], SHEET) == [on_wire([chains - 1, 0x100 | chains - 1])]


@pytest.mark.parametrize(
    ("clock", "advice"),
    [
        ("1.12MHz", "use one chain, or a faster clock, or multipliers=True"),
        ("1.11MHz", "use one chain, or a faster clock"),
    ],
)
def test_multipliers_are_advised_only_if_they_would_do(clock, advice):
    """They take 4 cycles, and eight chains allow 345 / 8 cycles of 12 MHz."""
    tx = WsTx(clock="12MHz", chains=8, domain="led", stream_domain="sync")
    with pytest.raises(InputError, match=f"{advice}$"):
        connect_stages(Module(), limit(), tx, stream_clock=clock)


def test_a_limit_must_count_the_leds_of_all_chains():
    def connect(leds, *source):
        tx = WsTx(clock="12MHz", chains=4)
        scanners = [MatrixScanner(matrix, tx) for matrix in source]
        connect_stages(Module(), *scanners, CurrentLimit(budget=500, leds=leds), tx)

    for least, *source in ((4,), (64, Matrix(width=8, height=8, chains=[8, 16, 16, 24]))):
        connect(least, *source)
        with pytest.raises(InputError, match=f"leds={least - 1}, but there are at least {least};"):
            connect(least - 1, *source)


def test_a_stream_clock_needs_a_stream_domain():
    with pytest.raises(InputError, match="drop stream_clock"):
        connect_stages(Module(), limit(), WsTx(clock="12MHz"), stream_clock="12MHz")


def test_a_stage_on_the_stream_s_clock_is_judged_by_that_clock():
    def connect(**options):
        tx = WsTx(clock="12MHz", chains=23, domain="led", stream_domain="sync")
        connect_stages(Module(), limit(), tx, **options)

    connect(stream_clock="15.2MHz")  # 19 cycles of it are 15 of the core's
    for clock, message in (
        ("15.1MHz", "allow 18 at 15.1 MHz"),
        (None, "give stream_"),
        (0, "above"),
    ):
        with pytest.raises(InputError, match=message):
            connect(stream_clock=clock)


def test_a_user_s_own_stage_is_checked_if_it_gives_its_cycles():
    own = wiring.Signature({"o": wiring.Out(pixel_stream())}).create()
    connect_stages(Module(), own, WsTx(clock="12MHz"))
    own.pixel_cycles = 346
    with pytest.raises(InputError, match=r"346 cycles .* allow 345 at 12 MHz; use a faster clock$"):
        connect_stages(Module(), own, WsTx(clock="12MHz"))


def test_one_that_does_not_still_takes_a_cycle():
    own = wiring.Signature({"o": wiring.Out(pixel_stream())}).create()
    tx = WsTx(clock="12MHz", chains=64, stream_domain="slow")
    with pytest.raises(InputError, match="allow 0 at 1 MHz; use at most 28 chains"):
        connect_stages(Module(), own, tx, stream_clock="1MHz")


def test_a_pace_allows_for_the_stages():
    """The FIFO fills before each frame, at the rate of the slowest stage."""
    matrix = Matrix(width=3, height=4, chains=4)
    with pytest.raises(InputError, match="frames a second") as refusal:
        scanned(matrix, [limit()], fifo_depth=16, pace="8kHz")
    rate = int(re.search(r"to (\d+) frames", str(refusal.value))[1])
    train = pulses(wires_after(3, *scanned(matrix, [limit()], fifo_depth=16, pace=rate))[0])
    assert train[144][0] - train[72][0] == pytest.approx(1e9 / rate, abs=84)


def test_a_scanner_waits_for_a_short_frame_to_come_through_slow_stages():
    stages = [Gamma(depth=8), Gamma(depth=8), limit()]
    m, scan, tx = scanned(Matrix(width=4, height=1), stages, fifo_depth=16)
    bench = StageBench(m)
    asks, highs = bench.pulses(scan.ask), bench.pulses(tx.dout)
    bench.run(quiet=2400)
    assert asks[4] > highs[4 * 24 * 4 - 1]  # each of the frame's bits is high for 4 cycles or more


TX, DOT = {"clock": "12MHz"}, Matrix(width=1, height=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [Gamma(), WsTx(**TX)], "Gamma gives pixels of 48 bits, and WsTx takes 24"),
        (lambda: [Dither(), WsTx(**TX, domain="led")], "give the stage domain='led'"),
        (lambda: [Dither(), Gamma()], "the last stage is a Gamma"),
        (lambda: [Dither(), DomainRenamer("led")(WsTx(**TX))], "domain= in place of a Domain"),
        (lambda: [DomainRenamer("led")(Dither()), WsTx(**TX)], "domain= in place of a Domain"),
        (lambda: [Dither(), WsTx(**TX, chains=8)], "Dither has chains=1; give it the core's 8"),
        (lambda: [MatrixScanner(DOT, WsTx(**TX)), WsTx(**TX)], "made for another core"),
        (lambda: [SyncFIFO(width=24, depth=1), WsTx(**TX)], "no port o that is a pixel_stream"),
        (lambda: [WsTx(**TX), WsTx(**TX)], "WsTx has no port o"),
        (lambda: [WsTx(**TX)], "at least a source and a core"),
    ],
)
def test_stages_that_do_not_fit(make, message):
    with pytest.raises(InputError, match=message):
        connect_stages(Module(), *make())


def test_a_receiver_needs_a_fifo_for_its_whole_frame():
    connect_stages(Module(), WsRx(clock="12MHz", take=256), WsTx(clock="12MHz"))
    for take in (257, None):
        with pytest.raises(InputError, match="the core's FIFO must hold a whole frame"):
            connect_stages(Module(), WsRx(clock="12MHz", take=take), WsTx(clock="12MHz"))


@pytest.mark.parametrize(
    ("between", "options", "words"),
    [
        ([], {"chains": 4}, "to split one chain into several, use a WsDisplay"),
        ([], {"clock": "48MHz"}, "made for 12 MHz, but the core takes its pixels at 48 MHz"),
        ([lambda: CurrentLimit(budget=9, leds=99)], {}, "leds=99, but there are at least 100"),
    ],
)
def test_what_a_receiver_cannot_feed(between, options, words):
    stages = [WsRx(clock="12MHz", take=100), *(make() for make in between)]
    with pytest.raises(InputError, match=words):
        connect_stages(Module(), *stages, WsTx(**{"clock": "12MHz"} | options))
