"""Slips in a configuration file get a message that says what to write."""

from dataclasses import replace

import pytest

from pixelwire.gateware import CHIPS, InputError
from pixelwire.host.config.settings import from_settings

EIGHT = {"chain": [{"leds": 8}]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": "RGB"}, r"order is for a chain; move it below a \[\[chain\]\]"),
        ({"Color_Order": "RGB"}, r"call it order, below a \[\[chain\]\]"),
        ({"chain": [{"leds": "60"}]}, "leds is '60', which is text; drop the quotes"),
        ({"gamma": "2.2"}, "drop the quotes"),
        ({"brightness": "150%"}, '"0%" to "100%"'),
        ({"matrix": [{"width": 4}]}, "one bracket"),
        ({"matrix": {"serpentine": True}}, "matrix: its size is missing"),
        ({"matrix": {"width": 4, "height": 3}} | EIGHT, "more than the 8 LEDs.*at most 2"),
        ({"matrix": {"width": 4, "panel": "3x1"}} | EIGHT, "matrix: .*panel"),
        ({"matrix": {"width": 4, "wiring": "column"}}, "Did you mean 'columns'"),
    ],
)
def test_the_message_names_the_fix(settings, message):
    with pytest.raises(InputError, match=message):
        from_settings(settings)


def test_gains_may_be_percentages():
    design = from_settings({"brightness": "50%", "white_balance": [1, "90 %", 0.8]}).design
    assert (design.brightness, design.white_balance[:3]) == (0.5, (1, 0.9, 0.8))


def test_a_matrix_gets_its_missing_side():
    summary = from_settings(EIGHT | {"matrix": {"Height": 2, "panel": "2x2"}}).summary()
    assert summary["matrix"] == {"width": 4, "height": 2, "panel": [2, 2]}


def test_universal_is_not_known_by_its_sheet_s_text():
    universal, xl = CHIPS["universal"], CHIPS["xl-3527"]

    def period(chip):
        return from_settings({"fastest": True}, chip=[chip]).design.timing.period

    assert period(replace(xl, sheet=universal.sheet)) == period(xl) < period(universal)
    assert period(replace(universal, sheet="another text")) == period(universal)
