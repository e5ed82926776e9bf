"""The fan-out, judged at the outputs of its shift registers."""

import random
import re
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from amaranth.hdl import ClockDomain, Module

from pixelwire.gateware import Chip, InputError, Limit, WsFanOut, solve, timing
from pixelwire.gateware.common.cautions import Caution
from pixelwire.host.config.settings import from_settings
from pixelwire.sim import Recorder, ShiftRegister, Waveform
from support.cases import first_quick
from support.serializer import drain, push
from support.sheets import SHEETS, legal_frames, on_wire, once_cleared, pulses
from support.simulators import either_simulator

SK = "sk6812mini-c"
ANY_WARNING = pytest.mark.filterwarnings("ignore:At .* MHz, ")


def noise(count, seed=0, bits=24):
    rng = random.Random(seed)
    return [rng.getrandbits(bits) for _ in range(count)]


def delayed(wire, ns):
    femtoseconds = round(ns * 10**6)
    return replace(wire, edges=wire.edges + femtoseconds, end=wire.end + femtoseconds)


def run(core, source, *, power_up=0xA5, skew=0, duty=0.5):
    """Every output of every register, and the underruns. The registers' limits are checked.

    The shift clock and the latch reach the registers `skew` ns later than the data.
    """
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.core = core
    sim = either_simulator(m)
    sim.add_clock(1 / float(core.timing.clock))
    clock_pin = core.shift_clock_ddr if core.ddr else core.shift_clock
    data, clock, latch, underrun = (
        Recorder(sim, pins) for pins in (core.data, clock_pin, core.latch, core.underrun)
    )

    async def bench(ctx):
        await source(ctx, sync)
        await drain(ctx, core)
        await ctx.tick().repeat(core.latency)

    sim.add_testbench(bench)
    sim.run()
    shift_clock = clock.waveform()
    if core.ddr:
        halves = shift_clock, clock.waveform(1)
        shift_clock = Waveform.from_ddr(*halves, clock=core.timing.clock, duty=duty)
    outputs = []
    for n in range(len(core.data)):
        register = ShiftRegister(
            data=delayed(data.waveform(n), max(-skew, 0)),
            clock=delayed(shift_clock, max(skew, 0)),
            latch=delayed(latch.waveform(), max(skew, 0)),
            power_up=power_up,
        )
        register.assert_timing()
        outputs += [register.output(f"Q{letter}") for letter in "ABCDEFGH"]
    return outputs, len(underrun.waveform().edges) // 2


def send(core, *frames, **options):
    async def source(ctx, sync):
        for frame in frames:
            await push(ctx, core.i, frame)

    return run(core, source, **options)


@pytest.mark.parametrize(
    ("chip", "clock", "chains", "ddr", "options"),
    [
        ("universal", "24MHz", 24, True, {}),
        (SK, "24MHz", 1, True, {"invert": True, "fifo_depth": 0}),
        (SK, "48MHz", 11, False, {"invert": True}),
        (SK, "48MHz", 8, True, {"ddr": True}),
        pytest.param(SK, "125MHz", 9, False, {"tolerance": 2}, marks=pytest.mark.slow),
        pytest.param("xl-3527", "24MHz", 16, True, {"fastest": True}, marks=pytest.mark.slow),
        ("sk6812-rgbw", "27MHz", 7, True, {}),
    ],
)
def test_every_output_of_every_register(chip, clock, chains, ddr, options):
    core = WsFanOut(chip=chip, clock=clock, chains=chains, **options)
    assert (core.ddr, len(core.data)) == (ddr, -(-chains // 8))
    frames = [noise(rows * chains, rows, 8 * len(core.order)) for rows in (2, 1)]
    outputs, underruns = send(core, *frames)
    for n, output in enumerate(outputs):
        wire = once_cleared(output.inverted() if options.get("invert") else output)
        wanted = [on_wire(frame[n::chains], core.order) for frame in frames if n < chains]
        assert legal_frames(wire, chip) == wanted, n
    assert underruns == 0


@pytest.mark.parametrize("clock", ["24MHz", "48MHz"])
def test_a_whole_reset_follows_the_clearing_even_when_it_is_the_shortest(clock):
    outputs, _ = send(WsFanOut(chip=SK, clock=clock, fastest=True), noise(8), power_up=0xFF)
    for output in outputs:
        assert output.initial == 1
        assert output.edges[0] < 500 * 10**6  # femtoseconds
        assert pulses(once_cleared(output))[0][0] >= SHEETS[SK].reset


@pytest.mark.parametrize("clock", ["24MHz", "48MHz"])
def test_an_underrun_ends_the_frame_after_a_whole_row(clock):
    core, late, good = (
        WsFanOut(chip=SK, clock=clock, chains=9, fifo_depth=0),
        noise(27),
        noise(9, 1),
    )

    async def source(ctx, sync):
        await push(ctx, core.i, late[:12], last=False)
        await ctx.delay(200e-6)
        await push(ctx, core.i, late[12:])
        await push(ctx, core.i, good)
        await ctx.tick().until(core.busy)  # it is low while the late rows are discarded

    outputs, underruns = run(core, source)
    assert underruns == 1
    for n, output in enumerate(outputs[:9]):
        assert legal_frames(once_cleared(output), SK) == [on_wire([late[n]]), on_wire([good[n]])]


@pytest.mark.parametrize("cycles_into_the_bit", first_quick(2, [3, 12, 8, 22]))
def test_a_reset_in_mid_shift_adds_no_pulse_and_clears_the_registers(cycles_into_the_bit):
    core, good = WsFanOut(chip=SK, clock="24MHz", fifo_depth=0), noise(8)

    async def source(ctx, sync):
        await push(ctx, core.i, [0x00FF00, 0] * 4)
        await ctx.tick().until(core.serializer.dout[0])
        await ctx.tick().repeat(core.timing.period + cycles_into_the_bit)
        ctx.set(sync.rst, 1)
        await ctx.tick()
        ctx.set(sync.rst, 0)
        await push(ctx, core.i, good)

    for output, pixel in zip(run(core, source, power_up=0)[0], good, strict=True):
        *cut_short, (_, _, low) = pulses(output)[:-24]
        assert len(cut_short) <= 1
        assert low >= SHEETS[SK].reset
        after = replace(output, edges=output.edges[-48:])
        assert legal_frames(after, SK) == [on_wire([pixel])]


@ANY_WARNING
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"clock": "12MHz"}, "cannot each last 8 cycles .*T0H 220-380.* filling a register"),
        ({"clock": "12MHz", "chains": 256}, "cannot each last 8 cycles"),
        ({"clock": "5MHz"}, "no whole number"),
        ({"clock": "24MHz", "ddr": False}, "cannot each last 16 cycles"),
        ({"clock": "24MHz", "chains": 200}, "at most 178 of the 200 chains"),
    ],
)
def test_a_refusal_gives_the_reason_and_clocks_that_work(options, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        WsFanOut(**options)
    advice = re.findall(r"(\d+ MHz) works (with|without) a DDR", str(refusal.value))
    assert len(advice) == 2
    for clock, word in advice:
        t = WsFanOut(**options | {"clock": clock, "ddr": word == "with"}).timing
        assert min(t.t0h, t.t1h - t.t0h, t.period - t.t1h) >= (8 if word == "with" else 16)


def test_where_no_clock_works_the_advice_is_searched_for_only_once(monkeypatch):
    monkeypatch.setattr(timing, "_advice", None)  # the solver's own search, at each of 1000 clocks
    with pytest.raises(InputError, match="lower the tolerance"):
        WsFanOut(clock="24MHz", tolerance=10)


def test_a_longer_phase_than_the_registers_need():
    t = WsFanOut(clock="48MHz", chip=SK, min_phase=19).timing
    assert min(t.t0h, t.t1h - t.t0h, t.period - t.t1h) >= 19


@pytest.mark.parametrize(
    "options", [{"chains": 0}, {"chains": 257}, {"ddr": "yes"}, {"order": "RGG"}, {"chip": "x"}]
)
def test_bad_parameters(options):
    with pytest.raises(InputError, match=next(iter(options))):
        WsFanOut(clock="48MHz", **options)


@ANY_WARNING
@pytest.mark.parametrize(("mhz", "ddr"), [(22, True), (42, True), (43, False)])
def test_ddr_is_used_only_where_the_clock_is_too_slow_without_it(mhz, ddr):
    assert WsFanOut(clock=f"{mhz}MHz").ddr is ddr


def test_the_clocks_that_are_advised_are_the_nearest():
    with pytest.raises(InputError, match="22 MHz works with a DDR output, and 43 MHz works with"):
        WsFanOut(clock="21MHz")


@ANY_WARNING
@pytest.mark.parametrize(
    ("ddr", "mhz", "form"), [(True, 85, "with"), (False, 170, "with or without")]
)
def test_the_registers_shift_at_85_mhz_at_most(ddr, mhz, form):
    """This part's 0 leaves no time for a shift clock that is divided further."""
    chip = Chip(name="short", t0h=Limit(max=100), t1h=Limit(600), reset=Limit("60us"))
    assert WsFanOut(clock=f"{mhz}MHz", chip=chip, ddr=ddr).ddr is ddr
    with pytest.raises(InputError, match=f"{mhz} MHz works {form} a DDR"):
        WsFanOut(clock=f"{mhz}.001MHz", chip=chip, ddr=ddr)


@pytest.mark.filterwarnings("error:At .* the registers must shift")
@pytest.mark.parametrize(
    ("mhz", "options", "cycles", "late", "early"),
    [
        (24, {}, 1, 14, 13),
        (25, {}, 1, 14, 13),
        (48, {}, 2, 18, 17),
        (48, {"ddr": True}, 2, 18, 17),
        (65, {}, 3, 28, 12),
        (75, {}, 3, 24, 10),
        (75, {"fastest": True}, 3, 24, 10),
        (75, {"chip": "sk6812", "order": "GRBW"}, 3, 24, 10),
        (80, {}, 3, 23, 9),
        (90, {}, 4, 20, 19),
        (90, {"fastest": True}, 3, 20, 8),
        (100, {"tolerance": 5, "chip": SK}, 4, 17, 16),
        (125, {}, 5, 22, 13),
    ],
)
def test_the_shift_clock_is_the_slowest_that_fits_a_0_s_high(mhz, options, cycles, late, early):
    core = WsFanOut(clock=f"{mhz}MHz", **options)
    assert core.shift_rate * cycles == mhz * 10**6
    assert (int(core.skew_budget.late), int(core.skew_budget.early)) == (late, early)


@ANY_WARNING
@pytest.mark.parametrize("chip", first_quick(1, ["universal", SK, "xl-4020", "ws2811-400k"]))
def test_a_slower_shift_clock_costs_the_leds_little(chip):
    for mhz in range(43, 171, 9):
        plain, quickest = (
            solve(clock=f"{mhz}MHz", chip=chip, fastest=fastest, min_phase=16)
            for fastest in (False, True)
        )
        t = WsFanOut(clock=f"{mhz}MHz", chip=chip).timing
        plain_high = (min(plain.t0h, plain.t1h - plain.t0h, plain.period - plain.t1h) // 8 + 1) // 2
        assert t.period <= plain.period * (1 if plain.ns(plain_high) >= 14 + 2 else 1.1)
        assert t.t0h == plain.t0h or t.ns(t.t0h) <= SHEETS[chip].t0h[1] - 9.5
        assert WsFanOut(clock=f"{mhz}MHz", chip=chip, fastest=True).timing.period == quickest.period


@ANY_WARNING
@pytest.mark.parametrize("mhz", first_quick(1, [24, 36, 75, 90]))
def test_the_skew_budget_is_exactly_what_a_register_allows(mhz):
    chip = Chip(name="brief", t0h=Limit(220, None, 380), t1h=Limit(640), reset=Limit("4us"))
    make = partial(WsFanOut, clock=f"{mhz}MHz", chip=chip, fifo_depth=0)
    late, early = make().skew_budget
    sheet, frame = SHEETS["universal"]._replace(t0l=(0, 3000), t1l=(0, 3000), reset=4000), noise(8)
    # A PLL's output is high for 40 to 60% of a cycle. That matters only to an undivided clock.
    ends = (0.4, 0.6) if make().ddr else (0.5,)
    for skew, duty in product((late, -early), ends):
        outputs, _ = send(make(), frame, skew=skew * 0.999, duty=duty, power_up=0)
        assert [legal_frames(each, sheet) for each in outputs] == [[on_wire([p])] for p in frame]
    for skew, duty, fault in ((late, ends[-1], "hold"), (-early, ends[0], "setup")):
        with pytest.raises(AssertionError, match=f"SER's {fault}"):
            send(make(), frame, skew=skew * 1.01, duty=duty)


@ANY_WARNING
@pytest.mark.parametrize(("t1l", "period", "mhz"), [(66, 114, 25), (67, 104, 37.5)])
def test_a_bit_is_stretched_by_a_tenth_at_most(t1l, period, mhz):
    """In cycles: a bit has 104 with phases of 16, and 48 and its 1's low with phases of 24."""
    cycle = Fraction(1000, 75)
    times = {"t0h": Limit(max=380), "t1h": Limit(450), "t1l": Limit(t1l * cycle)}
    chip = Chip(name="tight", period=Limit(100 * cycle), reset=Limit("60us"), **times)
    core = WsFanOut(clock="75MHz", chip=chip)
    assert (core.timing.period, core.shift_rate) == (period, mhz * 10**6)


@ANY_WARNING
def test_a_bit_is_not_stretched_past_max_low():
    settings = {"clock": "72MHz", "chip": "ws2812b-v5"}
    rates = [WsFanOut(**settings, max_low=low).shift_rate for low in ("950ns", "1000ns")]
    assert rates == [36e6, 24e6]


@pytest.mark.parametrize(("mhz", "late", "better"), [(26, 13, 25), (42, 7, 44), (64, 13, 65)])
def test_a_small_skew_budget_is_warned_of_with_a_clock_that_has_more(mhz, late, better):
    advice = f"may be only {late} ns later than the data.* use a clock of {better} MHz for 14 ns"
    with pytest.warns(UserWarning, match=advice) as caught:
        WsFanOut(clock=f"{mhz}MHz")
    assert [each.filename for each in caught if each.category is Caution] == [__file__]


@pytest.mark.parametrize(
    ("mhz", "options", "high", "better"),
    [
        (43, {}, "T0H is 372 ns, and must be 220-380", 44),
        (40, {"chip": SK}, "T0H is 400 ns, and must be 200-400", 41),
        (50, {"fastest": True}, "T1H is 640 ns", 49),
    ],
)
def test_a_high_that_a_register_could_push_past_its_limit_is_warned_of(mhz, options, high, better):
    with pytest.warns(Caution, match=f"{high}.* change it by 9.5 ns.* a clock of {better} MHz"):
        WsFanOut(clock=f"{mhz}MHz", **options)
    with warnings.catch_warnings(action="error", category=Caution):
        WsFanOut(clock=f"{better}MHz", **options)


@pytest.mark.parametrize(("longest", "count"), [("409.5ns", 0), ("409.4ns", 1)])
def test_a_margin_of_9_5_ns_is_enough(longest, count):
    chip = Chip(name="near", t0h=Limit(max=longest), t1h=Limit(600), reset=Limit("60us"))
    with warnings.catch_warnings(record=True, action="always", category=Caution) as caught:
        t = WsFanOut(clock="40MHz", chip=chip).timing
    assert (t.ns(t.t0h), [each.category for each in caught].count(Caution)) == (400, count)


@pytest.mark.parametrize(
    ("settings", "remove"),
    [({"chip": "tm1809"}, "fanout"), ({"chip": "ws2818", "fastest": True}, "fastest")],
)
def test_the_controller_warns_of_such_a_high_too(settings, remove):
    (warning,) = from_settings(settings | {"fanout": True}).warnings
    assert re.search(f"change it by 9.5 ns. .* remove {remove}", warning)
    assert not from_settings(settings | {"fanout": True} | {remove: False}).warnings
