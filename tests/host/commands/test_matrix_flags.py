import argparse

import numpy as np
import pytest
from PIL import Image

from pixelwire.gateware import InputError
from pixelwire.host.commands.matrix import add_matrix, matrix_on_chains, matrix_view
from pixelwire.host.config.settings import from_settings
from pixelwire.host.virtual.screen import drawn
from support.senders import awa


def view(flags, **settings):
    add_matrix(parser := argparse.ArgumentParser(), "")
    return matrix_view(parser.parse_args(flags.split()), from_settings(settings))


def reds(*values, colours=3):
    return np.array([[value] + [0] * (colours - 1) for value in values], np.uint8)


def test_a_view_follows_the_sender_s_strip_through_skips_reversals_and_white():
    chains = [{"leds": 2, "skip": 1}, {"leds": 3, "reverse": True}, {"leds": 2, "order": "GRBW"}]
    shown = [reds(0, 1, 2), reds(5, 4, 3), reds(6, 7, colours=4)]
    assert view("", chain=chains) is None
    assert view("--width 3 --serpentine", chain=chains)(shown)[..., 0].tolist() == [
        [1, 2, 3],
        [6, 5, 4],
    ]
    assert view("--height 3 --wiring columns", chain=chains)(shown)[..., 0].tolist() == [
        [1, 4],
        [2, 5],
        [3, 6],
    ]


def test_the_file_s_matrix_is_drawn_and_flags_override_it():
    settings = {"chain": [{"leds": 6}], "matrix": {"height": 2, "wiring": "columns"}}
    shown = [reds(1, 2, 3, 4, 5, 6)]
    assert view("", **settings)(shown)[..., 0].tolist() == [[1, 3, 5], [2, 4, 6]]
    assert view("--serpentine", **settings)(shown)[..., 0].tolist() == [[1, 4, 5], [2, 3, 6]]
    assert view("--width 2", **settings)(shown)[..., 0].tolist() == [[1, 4], [2, 5], [3, 6]]


def test_the_terminal_shows_rows_of_the_picture():
    seen = view("--serpentine", chain=[{"leds": 2, "repeat": 2}])
    chains = [reds(255, 0), reds(255, 0)]
    screen = drawn("title", ["a", "b"], chains, seen(chains))
    rows = [["255;0;0" in dot for dot in row.split(" ")] for row in screen.splitlines()[1:3]]
    assert rows == [[True, False], [False, True]]


def test_sim_draws_the_picture_that_was_sent(cli, tmp_path):
    (tmp_path / "small.toml").write_text("[[chain]]\nleds = 5\n[[chain]]\nleds = 3\n")
    (tmp_path / "frame.bin").write_bytes(awa(reds(255, 0, 0, 0, 255, 255, 0, 0).tobytes()))
    assert cli("sim", "small.toml", "--serial", "frame.bin", "--width", 4, "--serpentine").code == 0
    image = np.array(Image.open("out/sim.png"))
    squares = image[-40::16, 24:88:16][:2]  # of the last frame
    assert (squares == (255, 0, 0)).all(axis=2).tolist() == [[1, 0, 0, 0], [0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--width 9", "--width is 9; use a whole number from 1 to 8"),
        (
            "--width 4 --height 3",
            "more than the 8 LEDs that there are; use a --height of at most 2",
        ),
        ("--columns --wiring rows", "--columns and --wiring disagree"),
        ("--height 0", "--height is 0"),
        ("--panel 3x1", "do not tile 4 x 2; give the whole picture's --width"),
        ("--panel 3", "write it like 16x8"),
        ("--corner left", "top-left, top-right"),
    ],
)
def test_bad_flags(flags, message, cli, tmp_path):
    done = cli("sim", "--chains", 2, "--leds", 4, *flags.split())
    assert (done.code, message in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


def test_the_advised_lengths_of_unequal_chains_are_complete_and_work():
    add_matrix(parser := argparse.ArgumentParser(), "")
    args = parser.parse_args("--width 4 --height 10".split())
    with pytest.raises(InputError) as error:
        matrix_on_chains(args, 9, None)
    assert str(error.value) == (
        "40 LEDs do not make 9 equal chains; give their lengths, like --chains 8,4,4,4,4,4,4,4,4"
    )
    assert matrix_on_chains(args, [8] + [4] * 8, None).chains == 9


def test_a_view_has_four_colours_with_no_white_for_rgb():
    seen = view("--width 1", chain=[{"leds": 1}])([np.array([[1, 2, 3]], np.uint8)])
    assert seen.tolist() == [[[1, 2, 3, 0]]]
