"""What `assert_colours` gives as the cause of a mismatch."""

import re

import pytest

from pixelwire.sim import Strip, Waveform
from support.sheets import on_wire, train

COLOURS = [0x102030, 0x405060, 0x708090, 0xA0B0C0]
WITH_WHITE = [colour << 8 for colour in COLOURS]
WIRE = on_wire(COLOURS)
OTHER = on_wire([1, 2, 3, 4])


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
    "earlier": (train(OTHER, WIRE, OTHER), {}, "Frame 1 had these colours, but frame 2 is"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_one_cause_that_explains_it(case):
    edges, options, expected = CASES[case]
    (cause,) = causes(edges, **options)
    assert re.search(expected, cause)


def test_a_free_running_driver_with_wrong_colours_gets_no_hint():
    edges = train(*[OTHER] * 9, reset=210_000)[:-50]
    assert causes(edges, chip="sk6812mini-c") == []


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        (train(OTHER), {"dead": [1]}),  # LED 0 is wrong too
        (train(OTHER[:6]), {}),  # it is short, but that is not why LED 0 is wrong
        (train(bytes(12)), {"wanted": [1, 0, 0, 0]}),  # black fits any shift
        (train(on_wire([9, 9, 9, 0])), {"wanted": [9, 9, 0, 0]}),  # a bar that is too long
        (train(OTHER, t0h=200, t1h=420), {}),  # misread, and wrong as well
        (train(on_wire([*COLOURS[:3], 0]), WIRE)[:-100], {}),  # nothing new has come yet
    ],
)
def test_what_does_not_explain_it_is_not_named(edges, options):
    assert causes(edges, **options) == []
