import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import pytest

from pixelwire.gateware import CHIPS, InputError
from pixelwire.gateware.common.block_ram import BLOCK_4K, BLOCK_18K
from pixelwire.gateware.common.chains import Chain
from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.controller.input.status import description_room
from pixelwire.gateware.controller.target import UP5K
from pixelwire.host.config.settings import from_settings, load
from pixelwire.host.toolchain.bitstream import prepare
from pixelwire.host.toolchain.controller_job import controller_job


@pytest.mark.parametrize(
    ("board", "rgb", "rgbw"),
    [
        ("icebreaker", 21845, 16384),
        ("ice40-hx8k", 2389, 1792),
        ("icestick", 1024, 768),
        # Of blocks of 2048 bytes, the status and the rows take two.
        ("tang-nano-9k", 24 * 2048 // 6, 24 * 2048 // 8),
        ("ulx3s-12f", 30 * 2048 // 6, 30 * 2048 // 8),
    ],
)
def test_what_each_board_s_memory_holds(board, rgb, rgbw):
    for order, most in (("GRB", rgb), ("GRBW", rgbw)):
        from_settings({"chain": [{"leds": most, "order": order}]}, board=board)
        with pytest.raises(InputError, match=f"memory holds {most} "):
            from_settings({"chain": [{"leds": most + 1, "order": order}]}, board=board)


@pytest.mark.parametrize(
    ("board", "gamma", "words"),
    [
        ("ulx3s-12f", 1, "10240 RGB LEDs;"),
        ("ulx3s-12f", 2.2, "9216 RGB LEDs beside the colour stages' tables;"),
        ("ulx3s-85f", 2.2, "65535 RGB LEDs;"),
        ("icebreaker", 2.2, "21845 RGB LEDs;"),
    ],
)
def test_colour_stages_are_named_where_they_take_the_frames_memory(board, gamma, words):
    with pytest.raises(InputError, match=f"memory holds {words}"):
        from_settings({"gamma": gamma}, board=board, chains=2, leds=40000)


def test_the_85f_holds_as_many_leds_as_a_header_can_count():
    assert load(board="ulx3s-85f", chains=40, leds=1024).design.third_slot_leds == 40 * 1024
    load(board="ulx3s-85f", chains=3, leds=21845)
    with pytest.raises(InputError, match=r"add up to 65536, .* holds 65535 RGB"):
        load(board="ulx3s-85f", chains=2, leds=32768)


@pytest.mark.parametrize(
    ("chains", "leds", "third"),
    [(1, 14563, 14563), (1, 14564, 14562), (16, 1024, 10922), (24, 900, 490)],
)
def test_the_third_slot(chains, leds, third):
    assert load(chains=chains, leds=leds).design.third_slot_leds == third


@pytest.mark.parametrize(
    ("count", "fanout", "skip"),
    [
        (24, False, 0),
        (24, False, 255),
        (27, False, 0),
        (24, True, 255),
        (49, True, 255),
        (160, True, 255),
    ],
)
def test_the_most_varied_configuration_fits_the_status_s_block_rams(count, fanout, skip):
    rng, orders = random.Random(count), ["".join(order) for order in permutations("RGB")]
    chains = [
        {"leds": rng.randint(1, 2300 // count), "order": rng.choice(orders)}
        | {"reverse": rng.random() < 0.5, "skip": rng.randint(0, skip)}
        for _ in range(count)
    ]
    config = from_settings({"chain": chains, "fanout": fanout}, board="ice40-hx8k")
    assert len(config.description()) <= description_room(count, long_entries=bool(skip))


def design(*chains, chip="universal", **options):
    """Each chain is a number of GRB LEDs, or a `Chain`."""
    chains = (Chain(leds=n, order="GRB") if isinstance(n, int) else n for n in chains)
    return Design(chip=CHIPS[chip], chains=tuple(chains), **options)


def with_blocks(count, block=BLOCK_4K):
    return replace(UP5K, block=block, block_rams=count, spram_bytes=0, multipliers=False)


RGBW_WITH_SKIP = Chain(leds=10, order="GRBW", skip=2)


@pytest.mark.parametrize(
    ("chains", "dither", "budget"),
    [
        # `universal` takes 1 mA a dark LED, and 20 mA for 255 steps.
        ([100], False, 900 * 255 // 20),
        ([RGBW_WITH_SKIP, 8], False, 980 * 255 // 20),
        # Dithering may add a step for each colour of each chain, and 1/32 for each value.
        ([1] * 24, True, 976 * 255 // 20 - 72 - 3),
        ([RGBW_WITH_SKIP, 8], True, 980 * 255 // 20 - 8 - 2),
    ],
)
def test_the_steps_that_1_a_leaves_for_a_frame(chains, dither, budget):
    assert design(*chains, dither=dither, max_current=Fraction(1000)).budget == budget


@pytest.mark.parametrize(
    ("chains", "dither", "too_low", "enough", "message"),
    [
        # 100 mA dark. A frame needs one step, after losing 4, and 300 x 255 / 65536 to the scale.
        ([100], False, "100.483", "100.484", "draw 100 mA when dark; .* well over 101 mA"),
        # Dithering can lose twice 74.25 steps more. That is 11.983 mA in all: a tenth of the limit.
        ([1] * 24, True, "119.827", "119.828", "dithering needs room too; .* well over 120 mA"),
    ],
)
def test_the_lowest_limit(chains, dither, too_low, enough, message):
    assert design(*chains, dither=dither, max_current=Fraction(enough)).budget > 0
    with pytest.raises(InputError, match=message):
        design(*chains, dither=dither, max_current=Fraction(too_low))


@pytest.mark.parametrize(
    ("baud", "samples"),
    [(115_200, 417), (3_000_000, 16), (12_000_000, 4), (11_701_000, 4), (9_839_000, 5)],
)
def test_a_fixed_rate_is_a_whole_number_of_samples_at_48_mhz(baud, samples):
    assert design(1, baud=baud).divisor == samples


@pytest.mark.parametrize("baud", [115_199, 12_000_001, 11_699_000, 9_841_000])
def test_a_rate_out_of_range_or_over_2_5_percent_off_is_refused(baud):
    with pytest.raises(InputError, match=f"baud is {baud}"):
        design(1, baud=baud)


@pytest.mark.parametrize(
    ("chains", "options", "taken"),
    [
        ([1], {}, 4),
        ([1], {"brightness": 0.5}, 4 + 3),
        ([1], {"gamma": 2, "max_current": Fraction(999)}, 4 + 2 * 3),
        ([1], {"max_current": Fraction(999)}, 4),
        ([1], {"dither": True}, 4 + 3 + 1),
        ([1, Chain(leds=1, order="GRBW")], {"gamma": 2}, 4 + 4 + 2),
        ([1] * 24, {"fanout": True}, 4),
        ([1] * 25, {"fanout": True}, 1 + 4),
        ([1] * 160, {"fanout": True}, 4 + 9),
    ],
)
def test_frames_get_the_block_rams_that_the_other_stages_leave(chains, options, taken):
    assert design(*chains, target=with_blocks(32), **options).memory == 512 * (32 - taken)


@pytest.mark.parametrize(
    ("chains", "options", "taken"),
    [
        ([1] * 42, {}, 2),
        ([1, Chain(leds=1, order="GRBW")], {"dither": True}, 2 + 4 + 1 + 1),
        ([1] * 160, {"fanout": True}, 2 + 3),
        ([1], {"description_bytes": 2037}, 3),
    ],
)
def test_fewer_of_the_larger_block_rams_are_taken(chains, options, taken):
    assert design(*chains, target=with_blocks(32, BLOCK_18K), **options).frame_rams == 32 - taken


@pytest.mark.parametrize("fanout", [False, True])
def test_the_number_of_chains(fanout):
    most = 160
    assert design(*[1] * most, fanout=fanout).pins == (20 if fanout else 160)
    for count in (0, most + 1):
        with pytest.raises(InputError, match=f"is {count}; use a whole number from 1 to {most}$"):
            design(*[1] * count, fanout=fanout)


def test_what_is_off_by_default_adds_no_stage():
    plain = design(RGBW_WITH_SKIP, white_balance=(1, 1, 1))
    assert (plain.curve, plain.budget, plain.depth, plain.divisor) == (None, None, 8, None)
    assert (plain.spi, plain.greeting, plain.extract_white, plain.idle_after) == (0, 0, 0, 2.5)
    assert design(RGBW_WITH_SKIP, brightness=0.5, white_balance=(1, 0.5, 0)).gains == [
        *(0.5, 0.25, 0, 0.5)
    ]


def quick_part(period_cycles):
    period = f"{period_cycles * 1000 / 24:.2f}ns"
    highs = {"t0h": {"max": 300}, "t1h": {"min": 550}, "reset": "80us"}
    return highs | {"period": {"typ": period}, "colour_current": "9mA", "idle_current": "1mA"}


def test_a_part_too_fast_for_the_slow_limit_is_refused():
    """24 pixels of 19 cycles take 456, and 23 bits of 19 cycles only 437."""
    settings = {"chip": quick_part(19), "max_current": "9A", "chain": [{"leds": 9}] * 24}
    assert from_settings(settings).design.timing.period == 19
    from_settings(settings | {"chain": [{"leds": 9}] * 23}, board="ice40-hx8k")
    with pytest.raises(InputError, match="too fast for this many chains"):
        from_settings(settings, board="ice40-hx8k")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "orders", "leds"),
    [
        ({}, ["GRB"] * 24, 2389),
        ({"fanout": True}, ["GRB"] * 20, 2389),
        ({"fanout": True}, ["GRBW"] * 40, 1728),
        ({"gamma": 2}, ["GRB"] * 3, 2133),
        ({"dither": True, "max_current": "9A"}, ["GRB", "GRBW"] * 12, 1088),
    ],
)
def test_a_full_memory_leaves_the_other_stages_their_block_rams(options, orders, leds, tmp_path):
    chains = [{"leds": leds // len(orders), "order": order} for order in orders]
    chains[0]["leds"] += leds % len(orders)
    config = from_settings(options | {"chain": chains}, board="ice40-hx8k")
    assert config.design.third_slot_leds <= 1
    prepare(controller_job(config), tmp_path)
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
    assert 30 <= sum(cell["type"] == "SB_RAM40_4K" for cell in cells) <= 32


def test_too_few_block_rams_leave_no_memory_for_frames():
    assert design(85, target=with_blocks(5)).capacity == 512 // 6
    for block_rams in (4, 3):
        with pytest.raises(InputError, match="memory holds 0 RGB LEDs"):
            design(1, target=with_blocks(block_rams))


def test_too_many_leds_are_told_what_each_chain_may_have():
    wanted = "add up to 1200, .* holds 1024 RGB LEDs; use fewer chains, or at most 341 leds on each"
    with pytest.raises(InputError, match=wanted):
        design(400, 400, 400, target=with_blocks(16))


def test_a_part_that_is_too_fast_is_told_only_of_settings_that_are_on():
    settings = {"chip": quick_part(19), "max_current": "9A", "chain": [{"leds": 9}] * 24}
    with pytest.raises(InputError, match=r"at most 23, or remove max_current, which is slow"):
        from_settings(settings, board="ice40-hx8k")


@pytest.mark.parametrize(
    ("chains", "bits"),
    # The mixed design's 12 RGBW LEDs, with those skipped, are sent as 16 rows of 24 bits.
    [([100, 7], 2400), ([RGBW_WITH_SKIP], 12 * 32), ([RGBW_WITH_SKIP, 8], 16 * 24)],
)
def test_a_frame_takes_its_longest_chain_s_bits_and_a_reset(chains, bits):
    made = design(*chains)
    assert 24e6 / made.frame_rate == pytest.approx(bits * made.timing.period + made.timing.reset)
