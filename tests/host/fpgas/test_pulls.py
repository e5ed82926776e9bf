"""The pull resistors of a controller's pins, as the tools' constraint files set them."""

import re

import pytest

from pixelwire.host.config.settings import from_settings
from pixelwire.host.toolchain.controller_job import controller_job
from support.builds import prepared
from support.extras import need_extra


@pytest.mark.parametrize(
    ("board", "extra", "spi", "attribute", "own"),
    [
        # This board's button pulls its pin low, and the ULX3S's pulls it high.
        ("tang-nano-9k", "gowin", "io.37 io.36 io.39", "PULL_MODE", {"button": "UP"}),
        (
            "ulx3s-12f",
            "ecp5",
            "j2.gn26 j2.gp27 j2.gn27",
            "PULLMODE",
            {"button": "DOWN", "pull_up": "UP"},
        ),
    ],
    ids=["gowin", "ecp5"],
)
def test_inputs_that_could_float_are_pulled_and_no_other_pin_is(
    board, extra, spi, attribute, own, tmp_path, monkeypatch
):
    need_extra(extra)
    pins = dict(zip(("clock", "data", "select"), spi.split(), strict=True))
    config = from_settings({"board": board, "spi": pins}, chains=1, leds=1)
    text = prepared(controller_job(config), tmp_path, monkeypatch).constraints
    pulls = dict(re.findall(rf'"(?:port_)?(\w+)_0__io".* {attribute}=(\w+)', text))
    pulled_up = dict.fromkeys(["rx", "spi_clock", "spi_data", "spi_select"], "UP")
    left_alone = dict.fromkeys(["oscillator", "tx", "chains", "activity", "error"], "NONE")
    assert pulls == pulled_up | left_alone | own
