from itertools import pairwise

import pytest
from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from pixelwire.gateware import ExtractWhite, InputError, Matrix, MatrixScanner, WsFanOut, WsTx
from pixelwire.sim import Recorder, Strip
from support.serializer import frame_shown
from support.sheets import legal_frames, on_wire, pulses
from support.simulators import either_simulator

CHIP = "ws2812b"
SMALL = Matrix(width=2, height=2, chains=2)


def whole_pulses(wire):
    """The rise and the length of each, in ns."""
    return [(rise / 1e6, (fall - rise) / 1e6) for rise, fall in zip(*wire.pulses(), strict=True)]


class Panel:
    def __init__(self, matrix, *, serializer=None, through=None, reset=None, **options):
        self.m = m = Module()
        self.matrix = matrix
        settings = {"clock": "12MHz", "chip": CHIP, "chains": matrix.chains} | (serializer or {})
        m.submodules.tx = self.tx = WsTx(**settings)
        self.scan = MatrixScanner(matrix, self.tx, **options)
        m.submodules.scan = self.scan if reset is None else ResetInserter(reset)(self.scan)
        if through:
            m.submodules.stage = through
            wiring.connect(m, self.scan.o, through.i)
        wiring.connect(m, (through or self.scan).o, self.tx.i)

    def answer(self, colour):
        """Gives `colour` in just the cycle that was promised, and nonsense in all others."""
        due, scan = self.scan.ask, self.scan
        for _ in range(scan.latency):
            due, before = Signal(), due
            self.m.d.sync += due.eq(before)
        self.m.d.comb += scan.colour.eq(Mux(due, colour, 0xBADBAD))

    def run(self, frames=1, bench=None):
        """Until that many frames have latched, and `bench` has ended."""
        sim, scan = either_simulator(self.m), self.scan
        sim.add_clock(1 / float(self.tx.timing.clock))
        dout = Recorder(sim, self.tx.dout)
        pins = {"ask": scan.ask, "between": scan.between, "frame_end": scan.frame_end}
        recorders = {name: Recorder(sim, pin) for name, pin in pins.items()}

        async def wait(ctx):
            for _ in range(frames):
                await frame_shown(ctx, scan, self.tx)

        async def watchdog(ctx):
            await ctx.delay(2e-3)
            raise AssertionError("the frames never came")

        for each in filter(None, (wait, bench)):
            sim.add_testbench(each)
        sim.add_testbench(watchdog, background=True)
        sim.run()
        self.wires = [dout.waveform(n) for n in range(self.matrix.chains)]
        self.pulses = {name: whole_pulses(each.waveform()) for name, each in recorders.items()}

    def picture(self):
        options = {"chip": CHIP, "order": self.tx.order, "leds": self.matrix.leds}
        strips = [Strip(wire, **options) for wire in self.wires]
        for strip in strips:
            strip.assert_timing()
        return self.matrix.picture(strips)

    def frame_starts(self):
        """In ns."""
        train = pulses(self.wires[0])
        return [train[0][0], *(after[0] for before, after in pairwise(train) if before[2] > 50_000)]


def coordinates(matrix):
    return [[0x10000 | x << 8 | y for x in range(matrix.width)] for y in range(matrix.height)]


@pytest.mark.parametrize(("latency", "depth"), [(0, 256), (1, 0), (2, 3), (7, 0), (32, 256)])
def test_a_serpentine_panel_on_three_strips(latency, depth):
    matrix = Matrix(width=2, height=6, serpentine=True, chains=3)
    panel = Panel(matrix, latency=latency, serializer={"fifo_depth": depth})
    panel.answer(0x10000 | panel.scan.x << 8 | panel.scan.y)
    panel.run()
    assert panel.picture() == coordinates(matrix)
    # The second strip takes over on the third row, and comes back along the fourth.
    assert legal_frames(panel.wires[1], CHIP)[0] == on_wire([0x10002, 0x10102, 0x10103, 0x10003])


def test_a_memory_with_a_read_enable_and_short_chains():
    matrix = Matrix(width=3, height=2, wiring="columns", chains=[1, 3, 2])
    panel, picture = Panel(matrix, latency=1), [[11, 12, 13], [14, 15, 16]]
    panel.m.submodules.ram = ram = Memory(shape=24, depth=6, init=[*picture[0], *picture[1]])
    read, scan = ram.read_port(), panel.scan
    panel.m.d.comb += [read.addr.eq(3 * scan.y + scan.x), read.en.eq(scan.ask)]
    panel.m.d.comb += scan.colour.eq(read.data)
    panel.run()
    assert panel.picture() == picture
    assert legal_frames(panel.wires[0], CHIP) == [on_wire([11, 0, 0])]
    assert len(panel.pulses["ask"]) == 6


@pytest.mark.parametrize(("latency", "most"), [(2, 86), (3, 69), (32, 10)])
def test_no_gap_at_the_most_chains_and_one_more_is_refused(latency, most):
    matrix = Matrix(width=3, height=most, chains=most)
    panel = Panel(matrix, latency=latency, serializer={"fifo_depth": 0})
    panel.answer(0x10000 | panel.scan.x << 8 | panel.scan.y)
    panel.run()
    assert panel.picture() == coordinates(matrix)
    assert {round(high + low) for _, high, low in pulses(panel.wires[-1])[:71]} == {1250}
    with pytest.raises(InputError, match=f"at most {most} (of the {most + 1} )?chains"):
        Panel(Matrix(width=1, height=most + 1, chains=most + 1), latency=latency)


@pytest.mark.parametrize("depth", [0, 256])
def test_a_change_between_frames_is_in_the_very_next(depth):
    panel, count = Panel(SMALL, serializer={"fifo_depth": depth}), Signal(8)
    panel.m.d.sync += count.eq(count + panel.scan.frame_end)
    panel.answer(count)
    panel.run(4)
    assert Strip(panel.wires[1], chip=CHIP, leds=2).frames[:3] == [[0, 0], [1, 1], [2, 2]]

    gaps, asks = panel.pulses["between"], [rise for rise, _ in panel.pulses["ask"]]
    assert len(gaps) >= 3
    assert all(length > 50_000 for _, length in gaps)
    assert not [ask for ask in asks for rise, length in gaps if rise <= ask < rise + length]
    ends = [(rise, round(length)) for rise, length in panel.pulses["frame_end"]]
    assert ends[:3] == [(rise, 83) for rise, _ in gaps[:3]]


@pytest.mark.parametrize(("depth", "cycles"), [(0, 1), (2, 1), (0, 2000)])
def test_it_recovers_from_a_reset_of_itself_alone(depth, cycles):
    matrix, reset = Matrix(width=6, height=1), Signal()
    panel = Panel(matrix, reset=reset, serializer={"fifo_depth": depth})
    panel.answer(0x10000 | panel.scan.x << 8)

    async def bench(ctx):
        await ctx.tick().until(panel.tx.dout)
        ctx.set(reset, 1)
        await ctx.tick().repeat(cycles)
        ctx.set(reset, 0)

    panel.run(1, bench)
    assert panel.picture() == coordinates(matrix)


def test_the_slowest_rate_is_taken_and_a_slow_matrix_s_fastest_is_told():
    assert Panel(SMALL, pace="0.001Hz").scan.matrix is SMALL
    with pytest.raises(InputError, match=r"0\.001 to 0\.5 frames"):
        Panel(Matrix(width=256, height=256), pace="1Hz")


def test_frames_on_a_pulse():
    panel = Panel(SMALL, pace="pulse")

    async def bench(ctx):
        for wait in (100e-6, 200e-6, 20e-6, 20e-6):  # the last two come during a frame
            await ctx.delay(wait)
            await ctx.tick()
            ctx.set(panel.scan.start, 1)
            await ctx.tick()
            ctx.set(panel.scan.start, 0)
        await ctx.delay(400e-6)

    panel.run(3, bench)
    first, second, third = panel.frame_starts()
    assert 100_000 < first < 104_000
    assert 300_000 < second < 304_000
    assert third - second < 125_000


@pytest.mark.parametrize(("cycles", "frames"), [(1, 1), (2, 2), (3, 2)])
def test_a_start_in_the_cycle_in_which_a_frame_begins_gives_one_more(cycles, frames):
    """An idle scanner begins in the cycle after the first `start`."""
    panel = Panel(SMALL, pace="pulse")

    async def bench(ctx):
        await ctx.tick().until(~panel.tx.busy)
        ctx.set(panel.scan.start, 1)
        await ctx.tick().repeat(cycles)
        ctx.set(panel.scan.start, 0)
        await ctx.delay(400e-6)

    panel.run(1, bench)
    assert len(panel.frame_starts()) == frames


@pytest.mark.parametrize(("pace", "period"), [("5kHz", 200_000), (8000, 125_000)])
def test_frames_at_a_rate(pace, period):
    panel = Panel(SMALL, pace=pace)
    panel.run(4)
    assert {round(b - a) for a, b in pairwise(panel.frame_starts())} == {period}


@pytest.mark.parametrize(("depth", "latency"), [(0, 0), (256, 0), (8, 20)])
def test_the_highest_rate_on_offer_is_kept(depth, latency):
    matrix, options = Matrix(width=4, height=3, chains=3), {"serializer": {"fifo_depth": depth}}
    with pytest.raises(InputError, match="frames a second") as refusal:
        Panel(matrix, pace="10kHz", latency=latency, **options)
    highest = int(str(refusal.value).split(" to ")[1].split()[0])
    panel = Panel(matrix, pace=highest, latency=latency, **options)
    panel.run(3)
    periods = [b - a for a, b in pairwise(panel.frame_starts())]
    assert periods == pytest.approx([1e9 / highest] * 2, abs=42)


def test_through_a_colour_stage_to_rgbw():
    panel = Panel(SMALL, serializer={"order": "GRBW"}, through=ExtractWhite())
    panel.answer(0x30201000)
    panel.run()
    assert panel.picture() == [[0x20100010] * 2] * 2


def test_it_takes_a_fan_out():
    matrix, m = Matrix(width=1, height=9, chains=9), Module()
    m.submodules.core = core = WsFanOut(clock="24MHz", chip=CHIP, chains=9)
    m.submodules.scan = scan = MatrixScanner(matrix, core)
    wiring.connect(m, scan.o, core.i)
    sim = either_simulator(m)
    sim.add_clock(1 / 24e6)
    ends = Recorder(sim, scan.frame_end)
    sim.run_until(200e-6)
    assert len(pulses(ends.waveform())) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"serializer": {"chains": 3}}, "matrix has 2 chains, and the serializer 3"),
        ({"serializer": {"stream_domain": "video"}}, "drop stream_domain"),
        ({"latency": 33}, "from 0 to 32"),
        ({"pace": "fast"}, "use 'free', 'pulse' or a rate"),
        ({"pace": None}, "pace is None; use"),
        ({"pace": 0}, "0.001 to"),
        ({"pace": "0.0009999Hz"}, "0.001 to"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(InputError, match=message):
        Panel(SMALL, **options)


@pytest.mark.parametrize(("leds", "rate"), [(3100, "10"), (3400, "9.79")])
def test_the_highest_rate_is_told_in_hundredths_below_10(leds, rate):
    """An LED takes 30 us. The reset and filling the FIFO take about 140 us more."""
    with pytest.raises(InputError, match=f"0.001 to {rate} frames"):
        Panel(Matrix(width=leds, height=1), pace="11Hz")


def test_it_takes_only_a_matrix_and_a_core():
    tx = WsTx(clock="12MHz", chains=2)
    for arguments in ((SMALL, ResetInserter(Signal())(tx)), ((2, 2), tx)):
        with pytest.raises(InputError, match="takes a Matrix, and then the WsTx"):
            MatrixScanner(*arguments)


@pytest.mark.parametrize(("options", "cycles"), [({}, 4), ({"latency": 3}, 5)])
def test_a_point_takes_the_latency_and_two_cycles_and_at_least_four(options, cycles):
    panel = Panel(Matrix(width=4, height=1), **options)

    async def bench(ctx):
        await ctx.tick().until(panel.scan.frame_end)

    panel.run(0, bench)
    asks = [rise for rise, _ in panel.pulses["ask"]]
    assert [round((b - a) * 12e-3) for a, b in pairwise(asks)] == [cycles] * 3


def answer_after(panel, waits):
    """Acts as a bus that answers the scanner's requests after `waits` cycles, in turn."""
    scan, waits = panel.scan, iter(waits)

    async def bus(ctx):
        for wait in waits:
            ctx.set(scan.colour, 0xBADBAD)
            if not ctx.get(scan.colour_ready):
                await ctx.posedge(scan.colour_ready)
            for _ in range(wait):
                await ctx.tick()
            assert ctx.get(scan.colour_ready)
            ctx.set(scan.colour, 0x10000 | ctx.get(scan.x) << 8 | ctx.get(scan.y))
            ctx.set(scan.colour_valid, 1)
            await ctx.tick()
            ctx.set(scan.colour_valid, 0)
        await frame_shown(ctx, scan, panel.tx)

    return bus


@pytest.mark.parametrize(("latency", "depth"), [(0, 0), (0, 256), (3, 0)])
def test_with_a_handshake_it_waits_for_each_colour(latency, depth):
    matrix = Matrix(width=3, height=2, chains=[4, 2])
    panel = Panel(matrix, handshake=True, latency=latency, serializer={"fifo_depth": depth})
    panel.run(0, answer_after(panel, [900, 0, 1, 40, 0, 7]))
    assert panel.picture() == coordinates(matrix)
    assert [round(length) for _, length in panel.pulses["ask"]] == [83] * 6  # one cycle each


def test_a_late_colour_gives_an_underrun_and_never_a_wrong_pixel():
    panel, underruns = Panel(SMALL, handshake=True, serializer={"fifo_depth": 0}), Signal(2)
    panel.m.d.sync += underruns.eq(underruns + panel.tx.underrun)

    async def bench(ctx):
        await answer_after(panel, [0, 0, 2000, 0] + [0] * 4)(ctx)
        assert ctx.get(underruns) == 1

    panel.run(0, bench)
    assert legal_frames(panel.wires[1], CHIP) == [on_wire([0x10001]), on_wire([0x10001, 0x10101])]
