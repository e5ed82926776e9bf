"""What `assert_colours` gives as the cause of a mismatch."""

import re

import numpy as np
import pytest

from pixelwire.sim import Strip, Waveform
from support.sheets import on_wire, train

COLOURS = [0x102030, 0x405060, 0x708090, 0xA0B0C0]
WITH_WHITE = [colour << 8 for colour in COLOURS]
WIRE = on_wire(COLOURS)
OTHER = on_wire([1, 2, 3, 4])


def mirrored(wire):
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in wire)


def causes(edges, wanted=COLOURS, **options):
    with pytest.raises(AssertionError) as failure:
        Strip(Waveform.from_edges(edges), leds=4, **options).assert_colours(wanted)
    return [line for line in str(failure.value).splitlines() if not re.match(r"LED \d", line)]


CASES = {
    "unlatched": (train(OTHER, WIRE)[:-1], {}, "has not latched: run on for 280 us"),
    "unfinished": (train(OTHER, WIRE)[:-90], {}, "so far.*sent 2 of 4 pixels"),
    "silent": ([], {}, "No frame has latched: the pin gave 0 pulses"),
    "swapped": (train(on_wire(COLOURS, "BRG")), {}, "are swapped.* as BRG, and the LEDs are GRB"),
    "rgbw sent": (train(on_wire(WITH_WHITE, "GRBW")), {}, "size.* as GRBW, and the LEDs are GRB"),
    "rgb sent": (train(WIRE), {"order": "GRBW"}, "size.* as GRB, and the LEDs are GRBW"),
    "rgb sent, white expected": (
        train(WIRE),
        {"order": "GRBW", "wanted": WITH_WHITE},
        "size.* as GRB, and",
    ),
    "no white expected": (train(on_wire(WITH_WHITE, "GRBW")), {"order": "GRBW"}, "as 0xRRGGBBWW"),
    "white first": (
        train(on_wire([c | 7 for c in WITH_WHITE], "GRBW")),
        {"order": "GRBW", "wanted": [7 << 24 | c for c in COLOURS]},
        "as 0xRRGGBBWW",
    ),
    "white expected": (train(WIRE), {"wanted": WITH_WHITE}, "as 0xRRGGBB\\."),
    "one primary": (train(on_wire([0xFF] * 4)), {"wanted": [0xFF0000] * 4}, "may be swapped"),
    "extra pixel": (train(bytes(3) + WIRE), {}, "each is 1 LED further along"),
    "lost pixels": (train(WIRE[6:] + bytes(6)), {}, "2 LEDs nearer the start.*2 lost pixels"),
    "cut short": (train(OTHER, WIRE[:8]), {}, "cut short, at 2 of 4 pixels"),
    "dead": (train(WIRE), {"dead": [1]}, "dead LED 1 cuts the chain"),
    "dead, bridged": (train(WIRE), {"dead": [1], "chip": "xl-2020"}, "dead LEDs stay dark: 1"),
    "misread": (train(WIRE, t0h=200, t1h=420), {}, "up to 200 ns and a 1 from 420 ns"),
    "bytes reversed": (train(mirrored(WIRE)), {}, "^Each byte's bits are reversed[^.]*\\.$"),
    "pixels reversed": (train(mirrored(on_wire(COLOURS, "BRG"))), {}, "^Each pixel's bits are"),
    "reversed and swapped": (train(mirrored(on_wire(COLOURS, "RGB"))), {}, "byte's.*also.* as RGB"),
    "chain reversed": (train(on_wire(COLOURS[::-1])), {}, "^The chain is reversed"),
    "swapped or reversed": (
        train(on_wire([0xFF00, 0, 0, 0xFF0000])),
        {"wanted": [0xFF0000, 0, 0, 0xFF00]},
        "swapped.* Or else the chain is reversed",
    ),
    "then a stray pulse": (train(on_wire(COLOURS, "BRG"), "1"), {}, "^The colours are swapped"),
    "earlier": (train(OTHER, WIRE, OTHER), {}, "Frame 1 had these colours, but frame 2 is"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_one_cause_that_explains_it(case):
    edges, options, expected = CASES[case]
    (cause,) = causes(edges, **options)
    assert re.search(expected, cause)
    assert ("Or else" in cause) == ("Or else" in expected)


def test_a_free_running_driver_with_wrong_colours_gets_no_hint():
    edges = train(*[OTHER] * 9, reset=210_000)[:-50]
    assert causes(edges, chip="sk6812mini-c") == []


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        (train(OTHER), {"dead": [1]}),  # LED 0 is wrong too
        (train(OTHER, "1"), {}),  # a stray pulse is not a frame that was cut short
        (train(OTHER[:6]), {}),  # it is short, but that is not why LED 0 is wrong
        (train(bytes(12)), {"wanted": [1, 0, 0, 0]}),  # black fits any shift
        (train(on_wire([9, 9, 9, 0])), {"wanted": [9, 9, 0, 0]}),  # a bar that is too long
        (train(OTHER, t0h=200, t1h=420), {}),  # misread, and wrong as well
        (train(on_wire([*COLOURS[:3], 0]), WIRE)[:-100], {}),  # nothing new has come yet
    ],
)
def test_what_does_not_explain_it_is_not_named(edges, options):
    assert causes(edges, **options) == []


RAMP = list(range(1, 601))


def cause_on(leds, sent, wanted, **options):
    *edges, end = (time * 10**6 for time, _ in train(on_wire(sent)))
    with pytest.raises(AssertionError) as failure:
        Strip(Waveform(np.array(edges), 0, 0, end), leds=leds, **options).assert_colours(wanted)
    return str(failure.value).splitlines()[-1]


@pytest.mark.parametrize(
    ("leds", "by", "named"), [(6, 3, True), (7, 4, False), (514, 256, True), (514, 257, False)]
)
def test_a_shift_is_of_half_the_strip_and_256_leds_at_most(leds, by, named):
    cause = cause_on(leds, [0] * by + RAMP[: leds - by], RAMP[:leds])
    assert (f"each is {by} LEDs further along. Look for {by} extra pixels" in cause) == named


def test_one_lit_led_in_the_next_place_is_a_shift():
    assert "1 LED nearer the start" in cause_on(4, [0, 9, 0, 0], [0, 0, 9, 0])


@pytest.mark.parametrize(("dead", "cause"), [(2, "dead LED 2 cuts the chain"), (3, "stay dark: 3")])
def test_the_last_led_has_no_chain_to_cut(dead, cause):
    assert cause in cause_on(4, COLOURS, COLOURS, dead=[dead])


def test_the_latest_frame_that_had_the_colours_is_named():
    assert causes(train(WIRE, WIRE, OTHER, OTHER)) == [
        "Frame 1 had these colours, but frame 3 is on show."
    ]


def test_a_short_frame_is_judged_on_top_of_the_one_before():
    edges = train(OTHER, OTHER[:6] + WIRE[6:], WIRE[:6])
    assert causes(edges, dead=[0], chip="xl-2020") == [
        "The data is right, but dead LEDs stay dark: 0."
    ]


def test_an_order_is_named_only_if_the_frame_is_whole_pixels_of_it():
    assert causes(train(on_wire(COLOURS, "BRG") + b"\0")) == []


def test_misread_bits_are_given_by_the_longest_0_and_the_shortest_1():
    edges = train(WIRE, t0h=200, t1h=420)  # the first byte is 0x20
    edges[1], edges[5] = (edges[0][0] + 250, 0), (edges[4][0] + 380, 0)
    (cause,) = causes(edges)
    assert "up to 250 ns and a 1 from 380 ns, and these LEDs read a 1 from 510 ns" in cause
