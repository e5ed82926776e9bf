import pytest

from pixelwire.gateware import InputError
from pixelwire.host.config.settings import from_settings

SPI = {"clock": "pmod1a.1", "data": "pmod1a.3", "select": "pmod2.10"}


def test_chains_take_the_pins_that_spi_leaves():
    config = from_settings({"spi": SPI}, chains=21, leds=1)
    assert (config.pins[:2], config.pins[-1]) == (("pmod1a.2", "pmod1a.4"), "pmod2.9")
    assert len(set(config.used_pins)) == 24
    with pytest.raises(
        InputError, match=r"at most 21 chains beside SPI's three pins;.* up to 152,"
    ):
        from_settings({"spi": SPI}, chains=22)


@pytest.mark.parametrize(("before", "sharing"), [(8, 8), (1, 7), (7, 1)])
def test_chains_on_one_register_may_name_its_pin(before, sharing):
    chains = [{"leds": 1, "repeat": before}, {"leds": 1, "repeat": sharing, "pin": "pmod2.1"}]
    assert from_settings({"fanout": True, "chain": chains}).pins[-8:] == ("pmod2.1",) * 8


def test_chains_on_two_registers_may_not():
    chains = [{"leds": 1, "repeat": 7}, {"leds": 1, "repeat": 3, "pin": "pmod2.1"}]
    with pytest.raises(InputError, match="chains 7 to 9 cannot share a pin"):
        from_settings({"fanout": True, "chain": chains})


def test_false_turns_spi_and_fan_out_off():
    config = from_settings({"spi": False, "fanout": False}, chains=1, leds=1)
    assert (config.spi, config.design.spi, config.used_pins) == (None, False, ["pmod1a.1"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spi": True}, 'use "ftdi", or pins like { clock = "pmod2.8", data = "pmod2.9", select'),
        ({"spi": "ftdi", "board": "icesugar"}, "on icesugar, use pins like"),
        ({"spi": {"select": "pmod2.1"}}, "clock is missing"),
        ({"spi": SPI | {"data": "pmod1a.1"}}, "spi data; give one another pin, such as pmod1a.2"),
    ],
)
def test_a_refusal_suggests_pins_that_would_do(settings, message):
    with pytest.raises(InputError, match=message):
        from_settings(settings, chains=1, leds=1)
