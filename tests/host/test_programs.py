"""The build's advice to LED programs can be followed."""

import re
import shlex

import pytest

from pixelwire.host import programs as advice
from pixelwire.host.cli import _parser
from pixelwire.host.config.settings import from_settings

SIZES = [1, 204, 1000, 1400, 1401, 2500, 7000, 7300, 16384, 21845]
SETTINGS = [{}, {"baud": 115200}, {"baud": 12e6}, {"board": "icesugar"}, {"spi": "ftdi"}]


def advised(leds, **settings):
    lengths = [n for n in [leds // 16] * 15 + [leds - leds // 16 * 15] if n]
    return advice.programs(from_settings(settings | {"chain": [{"leds": n} for n in lengths]}))


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("usual", [3_000_000, 6_000_000], ids=["macOS", "others"])
def test_no_program_is_told_to_send_more_than_its_link_carries(settings, usual, monkeypatch):
    monkeypatch.setattr(advice, "default_baud", lambda: usual)
    most = settings.get("baud") or (2_250_000 if "board" in settings else usual)
    for leds in SIZES:
        for program, text in advised(leds, **settings).items():
            rate = float(re.search(r"at most ([\d.]+) Hz", text)[1])
            assert f"{leds} LEDs" in text
            if bridge := re.search(r"`pixelwire (.*)`", text):
                args = _parser().parse_args(shlex.split(bridge[1]))
                baud = 30e6 / 0.8 if args.port == ["ftdi://"] else args.baud or usual
                assert (args.protocol == "sacn") == ("e131" in text)
            else:
                baud = int(re.search(r"baud (\d+)", text)[1])
                assert rate >= 20
                assert program != "OpenRGB" or leds <= 1400
            assert 0 < rate * 10 * (3 * leds + 9) <= 0.9 * baud
            assert "spi" in settings or baud <= most
            assert "spi" in settings or baud == settings.get("baud", baud)


def test_the_usual_sizes():
    assert all("baud 2000000" in text for text in advised(204).values())
    assert "baud 6000000" in advised(2500)["Hyperion"]
    assert "DDP to 127.0.0.1" in advised(2500)["OpenRGB"]
    assert advised(16384)["Hyperion"] == (
        "udpddp to 127.0.0.1, 16384 LEDs, RGB order, update rate at most 10 Hz; "
        "it needs `pixelwire bridge --leds 16384`"
    )
