"""The LED model to the cycle, with inputs that are in step with its clock."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest

from pixelwire.gateware import Chip, InputError, Limit, WsRxModel
from pixelwire.sim import Recorder
from support.simulators import either_simulator

NS = 50  # a cycle
# Its 1 and its reset are powers of two, where a counter that is a bit too narrow shows.
CHIP = Chip(
    name="brief",
    t0h=Limit(4 * NS, 6 * NS, 8 * NS),
    t1h=Limit(12 * NS, 16 * NS, 18 * NS),
    reset=Limit(32 * NS),
)
ZERO, ONE = (6, 19), (14, 11)  # cycles high, and then low
LATENCY = 3  # two cycles to synchronize an input, and one to drive an output


def play(chip, din, backup=()):
    """Drives (high, low) pairs. Returns the last colour, and each output's edges in cycles."""
    led = WsRxModel(clock="20MHz", chip=chip)
    sim, seen = either_simulator(led), {}
    sim.add_clock(NS * 1e-9)
    names = ("dout", "latched", "error", "on_backup", "pwm")
    recorders = {name: Recorder(sim, getattr(led, name)) for name in names}

    def driver(pin, bits):
        async def bench(ctx):
            for bit in bits:
                for level, cycles in zip((1, 0), bit, strict=True):
                    ctx.set(pin, level)
                    await ctx.delay(cycles * NS * 1e-9)
            seen["colour"] = ctx.get(led.colour)

        return bench

    sim.add_testbench(driver(led.din, din))
    sim.add_testbench(driver(led.backup, backup))
    sim.run()
    for name, recorder in recorders.items():
        seen[name] = [-(-fs // (NS * 10**6)) for fs in recorder.waveform(0).edges.tolist()]
    return seen


@pytest.mark.parametrize(
    ("chip", "clock", "counts"),
    [
        ("sk6812mini-c", "100MHz", [50, 30, 67, 6, 7999]),
        ("sk6812mini-c", "20MHz", [10, 6, 13, 4, 1599]),
        ("sk6812", "100MHz", [45, 30, 60, 20, 7999]),
        ("xl-4020", "20MHz", [11, 5, 17, 4, 1599]),  # a 0 of 469 ns can be sampled 10 times
    ],
)
def test_cycle_counts(chip, clock, counts):
    names = ["a 1 from", "0 out", "1 out", "delay", "latch after"]
    assert WsRxModel(clock=clock, chip=chip).cycle_counts() == dict(zip(names, counts, strict=True))


@pytest.mark.parametrize(("gap", "cycle", "mhz"), [(0, 50, 20), (200, 50, 20), (60, 30, 34)])
def test_it_samples_every_50_ns_and_twice_between_a_0_and_a_1(gap, cycle, mhz):
    chip, slowest = replace(CHIP, t1h=Limit(400 + gap)), Fraction(10**9, cycle)
    WsRxModel(clock=slowest, chip=chip)
    with pytest.raises(InputError, match=f"every {cycle} ns; use a clock of {mhz} MHz or more"):
        WsRxModel(clock=slowest - 1, chip=chip)


def test_a_1_is_any_high_from_halfway_and_exactly_the_reset_time_latches():
    blue = [(1, 9), (9, 9), (10, 9), (31, 9), (32, 9), (66, 31), ZERO, (6, 32)]
    bits = [(4, 4)] * 16 + blue
    seen, end = play(CHIP, [*bits, ZERO]), sum(map(sum, bits))
    assert seen["colour"] == 0b00111100
    assert seen["latched"] == [end + LATENCY - 1, end + LATENCY]


@pytest.mark.parametrize(
    ("delay", "bits", "highs"),
    [
        (6, [(4, 20), (9, 20), (10, 20), (18, 20)], [6, 6, 16, 16]),
        (4, [(7, 20), (8, 20), (9, 20), (10, 20)], [6, 7, 8, 16]),  # a 0 waits for its input's fall
        (10, [(12, 5), (4, 20), (9, 20)], [16, 6, 6]),  # the 0 is in before the 1 is out
    ],
)
def test_what_is_forwarded_and_when(delay, bits, highs):
    edges = play(replace(CHIP, delay=delay * NS), [(4, 4)] * 24 + bits)["dout"]
    rises = accumulate(map(sum, bits), initial=24 * 8 + delay)
    wanted = [
        edge for rise, high in zip(rises, highs, strict=False) for edge in (rise, rise + high)
    ]
    assert edges == wanted


@pytest.mark.parametrize(
    ("limits", "legal", "illegal"),
    [
        ({}, [(4, 9), (8, 9), (12, 9), (18, 9)], [(3, 9), (9, 9), (11, 9), (19, 9)]),
        ({"t0l": Limit(16 * NS, None, 22 * NS)}, [(6, 16), (6, 22), ONE], [(6, 15), (6, 23)]),
        ({"t1l": Limit(8 * NS, None, 14 * NS)}, [(14, 8), (14, 14), ZERO], [(14, 7), (14, 15)]),
        ({"period": Limit(22 * NS, None, 28 * NS)}, [(4, 18), (18, 10)], [(8, 13), (12, 17)]),
        ({"low": Limit(max=20 * NS)}, [(6, 20), (14, 20)], [(6, 21), (14, 21)]),
    ],
)
def test_an_error_pulses_one_cycle_past_each_limit(limits, legal, illegal):
    bits = legal + illegal
    edges = play(replace(CHIP, **limits), [*bits, (6, 5)])["error"]
    spans = pairwise(accumulate(map(sum, bits), initial=LATENCY))
    errors = [sum(start < rise <= end for rise in edges[::2]) for start, end in spans]
    assert errors == [0] * len(legal) + [1] * len(illegal)
    assert edges[1::2] == [rise + 1 for rise in edges[::2]]


@pytest.mark.parametrize(
    ("limits", "highs"),
    [
        ({}, [6, 6, 6, 16, 16, 16]),
        ({"t0l": Limit(max=22 * NS)}, [6, 7, 8, 16, 16, 16]),
        ({"t0l": Limit(max=22 * NS), "period": Limit(max=29 * NS)}, [6, 7, 7, 16, 16, 16]),
        ({"t1l": Limit(8 * NS)}, [6, 6, 6, 12, 14, 16]),
        ({"t1l": Limit(8 * NS), "period": Limit(21 * NS)}, [6, 6, 6, 13, 14, 16]),
        ({"low": Limit(4 * NS, None, 20 * NS)}, [4, 7, 8, 12, 14, 18]),
    ],
)
def test_a_high_follows_the_input_only_as_far_as_a_legal_low_needs(limits, highs):
    bits = [(high, 20) for high in (3, 7, 9, 11, 14, 19)]
    edges = play(replace(CHIP, delay=8 * NS, **limits), [(4, 4)] * 24 + bits)["dout"]
    assert [fall - rise for rise, fall in zip(edges[::2], edges[1::2], strict=True)] == highs


@pytest.mark.parametrize(("bit", "errors"), [((6, 102), 0), ((6, 103), 1), ((5, 101), 1)])
def test_a_pause_may_be_longer_by_what_reshaping_took_from_its_high(bit, errors):
    chip = replace(CHIP, low=Limit(max=100 * NS), reset=Limit(200 * NS))
    assert len(play(chip, [bit, ZERO])["error"]) == 2 * errors


def test_the_pwm_is_1_khz_where_the_sheet_gives_none():
    red_16 = [(4, 4)] * 11 + [ONE] + [(4, 4)] * 11 + [(4, 1100)]
    _, fall = play(CHIP, red_16)["pwm"]
    assert 0 < fall - 1250 < LATENCY  # 16/256 of a millisecond after power-up


@pytest.mark.parametrize(("lag", "switches"), [(6, False), (7, True)])
def test_the_led_before_is_taken_for_dead_after_its_delay_and_150_ns(lag, switches):
    din = [(2, 24 * 8 + lag - 2), ZERO]  # a pulse before `backup` has had a bit does not count
    seen = play(replace(CHIP, backup=True), din, backup=[(4, 4)] * 24 + [ZERO])
    assert bool(seen["on_backup"]) is switches


def test_the_backup_takes_over_when_the_led_before_dies_between_frames():
    first, second = [(4, 4)] * 24 + [(4, 60)], [(4, 4)] * 47 + [(14, 70)]
    seen = play(replace(CHIP, backup=True), [(0, 24 * 8 + 4), ZERO], backup=first + second)
    assert seen["colour"] == 0x000001
