import re

from pixelwire.host.advice.cautions import design_warnings
from pixelwire.host.config.settings import from_settings


def warnings(settings=None, **flags):
    return design_warnings(from_settings(settings or {}, **flags))


def test_the_default_design_has_none():
    assert warnings() == []


def test_a_baud_that_the_board_s_port_cannot_reach():
    assert "stops at 2250000" in warnings({"baud": 3e6}, board="icesugar")[0]
    assert warnings({"baud": 12e6}) == []


def test_pins_that_the_board_shares():
    assert "Snap off" in warnings(chains=17)[0]
    assert warnings(fanout=True, chains=112) == []
    assert "Snap off" in warnings(fanout=True, chains=113)[0]
    assert "Snap off" in warnings({"fanout": {"latch": "pmod2.1"}})[0]


def test_a_chain_that_is_too_short_to_show_its_number():
    assert "chain 128 needs 11" in warnings(fanout=True, chains=130, leds=10)[-1]
    assert len(warnings(fanout=True, chains=128, leds=10)) == 1  # about PMOD2
    assert len(warnings(fanout=True, chains=160, leds=11)) == 1
    assert warnings(leds=1) == []


def test_dithering_that_flickers():
    assert "Keep chains to 73 LEDs" in warnings({"dither": True}, leds=74)[0]
    assert warnings({"dither": True}, leds=73) == []


def test_dithering_that_pauses_stops_at_the_advised_size():
    def on_an_icestick(leds):
        return warnings({"dither": True}, board="icestick", chains=8, leds=leds)

    (warning,) = on_an_icestick(64)
    most = int(re.search(r"third frame. Use at most (\d+) LEDs", warning)[1])
    assert on_an_icestick(most // 8) == []
    assert on_an_icestick(most // 8 + 1) == [warning]
