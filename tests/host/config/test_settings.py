import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from pixelwire.gateware import Chip, Limit
from pixelwire.host.config.settings import from_settings, load
from support.settings import assert_settings_are_kept

STORED = Path(__file__).parent / "stored/format1.toml"
CHAIN = "[[chain]]\nleds = 8\n"


def test_format_1_opens_whole():
    config = load(STORED)
    assert config.summary() == {
        "board": "icebreaker",
        "chip": "mine",
        "baud": 2000000,
        "spi": {"clock": "pmod1b.1", "data": "pmod1b.2", "select": "pmod1b.4"},
        "idle": "black",
        "gamma": 2.2,
        "brightness": 0.5,
        "white_balance": [1, 0.9, 0.8, 0.7],
        "dither": True,
        "extract_white": True,
        "max_current_ma": 2000,
        "leds": 204,
        "chains": [
            {"leds": 144, "pin": "pmod1a.1", "order": "RGB", "reverse": False},
            {"leds": 60, "pin": "pmod1b.3", "order": "GRBW", "reverse": True},
        ],
    }
    assert config.design.idle_after == Fraction(5)
    assert config.design.chip == Chip(
        name="mine",
        sheet="Acme A1, rev 2",
        t0h=Limit(200, 300, 400, open_max=True),
        t1h=Limit(650, None, 900),
        t0l=Limit(700),
        t1l=Limit(300),
        period=Limit(1200),
        low=Limit(max=10_000),
        reset=Limit(60_000, open_min=True),
        order="RGB",
        delay=200,
        pwm=2000,
        colour_current=16,
        idle_current=1,
        backup=True,
    )


def test_a_chip_file_serves_other_commands(cli):
    assert (
        cli("timing", "--chip", STORED, "--chip", "sk6812mini-c", "--json").json["chip"]
        == "mine+sk6812mini-c"
    )


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# 80 \xb5s\n" + text).encode("cp1252"),
        lambda text: (
            text.replace("pmod", "PMOD").replace("chain", "Chain").replace("leds", "LEDs").encode()
        ),
    ],
)
def test_as_people_save_it(resave, tmp_path):
    (tmp_path / "saved.toml").write_bytes(resave(STORED.read_text()))
    assert load(tmp_path / "saved.toml") == load(STORED)


def test_defaults_and_flags():
    assert [chain.leds for chain in load().design.chains] == [1024] * 16
    assert [chain.leds for chain in load(chains=24).design.chains] == [900] * 24
    assert load(STORED, leds=3).design.leds == 6


def test_a_chain_without_a_pin_takes_the_next_free_one():
    chains = [{"leds": 1}, {"leds": 1, "pin": "pmod1a.1"}, {"leds": 1}]
    assert from_settings({"chain": chains}).pins == ("pmod1a.2", "pmod1a.1", "pmod1a.3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("buad = 9600", ["'buad'", "Did you mean 'baud'"]),
        ("[[chain]]\nled = 8", ["chain 0", "Did you mean 'leds'"]),
        ("[[chains]]\nleds = 8", ["Did you mean 'chain'"]),
        ("[chain]\nleds = 8", ["[[chain]]"]),
        (CHAIN + "gamma = 2", ["gamma", "above the first [[chain]]"]),
        ("[[chain]]\norder = 'GRB'", ["leds is missing"]),
        ("[[chain]]\nleds = '8'", ["leds is '8'", "whole number"]),
        ((CHAIN + "pin = 'pmod1b.3'\n") * 2, ["pmod1b.3 is used twice", "chain 1", "pmod1a.1"]),
        (CHAIN + "pin = 'pmod1a.5'", ["pin 'pmod1a.5'", "pmod1a.7"]),
        (CHAIN + "reverse = 'yes'", ["reverse", "true or false"]),
        ("chip = 'ws2182b'", ["chip", "Did you mean 'ws2812b'"]),
        ("chip = ['ws2815', 'ws2813']", ["T1L", "separately"]),
        ("[chip]\nt0h = 300", ["[chip]", "t1h is missing"]),
        ("[[chain]]\nleds = 21846", ["leds add up to 21846", "21845"]),
        ("board = 'icestick'\n[[chain]]\nleds = 2000", ["leds", "memory holds 1024"]),
        (CHAIN * 25, ["chains is 25", "24"]),
        ("board = 'icesugar'\n" + CHAIN * 17, ["at most 16 chains"]),
        ("baud = 9600", ["baud", "115200"]),
        ("baud = 5000000", ["baud", "standard rate"]),
        ("max_current = 2", ["max_current", "'2A'"]),
        ("max_current = '2A'", ["max_current", "when dark"]),
        ("max_current = '2A'\nchip = 'ws2812b'\n" + CHAIN, ["colour_current", "idle_current"]),
        ("max_current = 2A", ["not valid TOML", "line 1", "quotes"]),
        ("extract_white = true", ["RGBW chain"]),
        ("brightness = 50", ["brightness", "0 to 1"]),
        ("gamma = nan", ["gamma"]),
        ("spi = 'ftdi'\nboard = 'icestick'", ["spi", "clock ="]),
        ("spi = { clock = 'pmod2.1' }", ["spi", "data is missing"]),
        ("idle = 'off'", ["idle", "black"]),
        ("idle_after = 5", ["idle_after", "'2s'"]),
        ("", ["empty"]),
        ("[chip]\nname = 'Zo\udceb'", ["line 2", "UTF-8"]),
        ("format = 2", ["upgrade"]),
    ],
)
def test_mistakes_name_the_key_and_the_fix(text, words, cli, tmp_path):
    (tmp_path / "bad.toml").write_text(text, errors="surrogateescape")
    result = cli("build", "bad.toml")
    assert result.code == 2
    assert [word for word in ["bad.toml", *words] if word not in result.err] == []
    assert not (tmp_path / "out").exists()


def test_the_examples_load(root):
    examples = sorted(root.glob("examples/*.toml"))
    assert len(examples) >= 3
    for path in examples:
        assert_settings_are_kept(tomllib.loads(path.read_text()), load(path))
