"""What synthesis is given, for builds that only the slow tests take any further."""

import re

import pytest

from pixelwire.host.config.settings import from_settings
from pixelwire.host.toolchain.controller_job import controller_job
from support.builds import prepared


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, "-dsp -dffe_min_ce_use 2"),
        ({"fanout": True}, "-dsp"),
        ({"board": "ice40-hx8k"}, "-dffe_min_ce_use 4"),
        ({"board": "icestick"}, "-dffe_min_ce_use 4 -nocarry"),
    ],
)
def test_speed_is_traded_for_cells_only_where_it_can_be_spared(settings, options):
    config = from_settings(settings, leds=1)
    assert [*config.board.fpga.synth_options(), *controller_job(config).options] == options.split()


def test_the_ftdi_s_spi_pins_and_the_flash_s_select_are_pulled_up(tmp_path, monkeypatch):
    job = controller_job(from_settings({"spi": "ftdi"}, chains=1, leds=1))
    _, constraints, rtlil = prepared(job, tmp_path, monkeypatch)
    # The board's own file pulls up the serial port's two.
    assert re.findall(r"parameter.*PULLUP (\S+)", rtlil) == ["1"] * 6
    assert re.search(r"set_frequency port_spi_clock\S* 30\.0", constraints)
