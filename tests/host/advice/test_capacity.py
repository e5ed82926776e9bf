import pytest

from pixelwire.gateware import InputError
from pixelwire.host.advice.capacity import board_capacity
from pixelwire.host.config.settings import from_settings, load


def test_an_icebreaker_holds_two_frames_in_its_128_kb():
    most = board_capacity(load())
    assert (most.chains, most.fanout_chains) == (24, 160)
    assert (most.rgb_leds, most.rgbw_leds) == (2**17 // 2 // 3, 2**17 // 2 // 4)


@pytest.mark.parametrize(("order", "limit"), [("GRB", "rgb_leds"), ("GRBW", "rgbw_leds")])
def test_a_design_fits_at_the_limit_and_not_past_it(order, limit):
    most = getattr(board_capacity(load(board="icestick")), limit)

    def design(leds):
        return from_settings({"board": "icestick", "chain": [{"leds": leds, "order": order}]})

    assert design(most).design.total_leds == most
    with pytest.raises(InputError, match="memory holds"):
        design(most + 1)
