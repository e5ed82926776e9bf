"""A picture's shape and turn, its brightness, and files with unusual values."""

import numpy as np
import pytest
from PIL import Image

from pixelwire.host import Controller
from pixelwire.host.config.settings import load
from support.terminal import Terminal


@pytest.fixture
def send(cli, monkeypatch):
    """The outcome, with the first frame's reds as `reds`."""

    def run(what, *flags, leds=4, matrix=None, **built):
        shown, config = [], load(chains=1, leds=leds).summary() | {"matrix": matrix} | built
        monkeypatch.setattr(Controller, "status", lambda _: {"config": config})
        monkeypatch.setattr(Controller, "show", lambda _, pixels: shown.append(pixels))
        monkeypatch.setattr("time.sleep", lambda _: None)
        with Terminal() as terminal:
            done = cli("send", what, "--port", terminal.port, *flags)
        done.shown, done.reds = shown, shown and shown[0][:, 0].tolist()
        return done

    return run


def saved(rows, name="a.png", kind=np.uint8):
    Image.fromarray(np.array(rows, kind)).save(name)
    return name


@pytest.mark.parametrize(
    ("flags", "rows"),
    [
        ("", [[10, 20, 30, 40]] * 2 + [[50, 60, 70, 80]] * 2),
        ("--resize stretch", [[10, 20, 30, 40]] * 2 + [[50, 60, 70, 80]] * 2),
        ("--resize FIT", [[0] * 4, [10, 20, 30, 40], [50, 60, 70, 80], [0] * 4]),
        ("--resize crop", [[20, 20, 30, 30]] * 2 + [[60, 60, 70, 70]] * 2),
        ("--resize fit --rotate 90", [[0, 50 + n, 10 + n, 0] for n in (0, 10, 20, 30)]),
        ("--resize fit --rotate 270", [[0, 40 - n, 80 - n, 0] for n in (0, 10, 20, 30)]),
        ("--rotate 180", [[80, 70, 60, 50]] * 2 + [[40, 30, 20, 10]] * 2),
    ],
)
def test_a_wide_picture_on_a_square_wall(flags, rows, send):
    done = send(saved([[10, 20, 30, 40], [50, 60, 70, 80]]), "--width", 4, *flags.split(), leds=16)
    assert done.reds == [value for row in rows for value in row]


def test_a_sliver_is_fitted_as_one_row_and_a_turned_picture_keeps_its_own_shape(send):
    assert send(saved([[9] * 100]), "--width", 2, "--resize", "fit").reds == [9, 9, 0, 0]
    assert send(saved([[1, 2, 3], [4, 5, 6]]), "--rotate", 90, leds=6).reds == [4, 1, 5, 2, 6, 3]


@pytest.mark.slow
def test_a_long_animation_of_large_frames(send):
    frames = [Image.new("P", (480, 480), n % 2) for n in range(300)]
    for frame in frames:
        frame.putpalette([0, 0, 9, 200, 0, 0])
    frames[0].save("a.gif", save_all=True, append_images=frames[1:], duration=20, optimize=False)
    done = send("a.gif", "--width", 32, "--json", leds=1024)
    assert done.code == 0
    assert {int(pixels[0, 0]) for pixels in done.shown} == {0, 200}


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([0, 0.2, 0.6, 1], np.float32),
        ([0, 51, 153, 255], np.float32),
        ([0, 51, 153, 255], np.int32),
        ([0, 13107, 39321, 65535], np.int32),
        ([0, 13107, 39321, 65535], np.uint16),
    ],
)
def test_greys_of_more_than_8_bits(values, kind, send):
    assert send(saved([values], "a.tiff", kind)).reds == [0, 51, 153, 255]


@pytest.mark.parametrize("odd", [-1, 1e6, np.nan])
def test_values_with_no_known_range_are_refused(odd, send):
    done = send(saved([[0, 1, 0, odd]], "a.tiff", np.float32))
    assert (done.code, done.shown, "8 or 16 bits" in done.err) == (2, [], True)


def test_a_picture_that_comes_out_black_is_said_to(send):
    assert "all of a.tiff is black" in send(saved([[0, 1, 2, 3]], "a.tiff", np.uint16)).err
    assert "all of 010101 is black" in send("010101", "--brightness", 0.1).err
    assert send("off").err == send("red", "--brightness", 0).err == ""


@pytest.mark.parametrize(
    ("colour", "built", "is_black"),
    [
        ("0e0000", {"gamma": 2.2}, True),  # 0.43 of a step
        ("100000", {"gamma": 2.2}, False),  # 0.58
        ("0e0000", {"gamma": 2.2, "dither": True}, False),
        ("040000", {"brightness": 0.1}, True),
    ],
)
def test_so_is_one_that_the_board_dims_to_black(colour, built, is_black, send):
    assert ("the board's own dimming" in send(colour, **built).err) == is_black


@pytest.mark.parametrize(("given", "red"), [("1", 255), ("0.2", 51), ("20%", 51), ("0", 0)])
def test_brightness(given, red, send):
    assert send("red", "--brightness", given).reds == [red] * 4


@pytest.mark.parametrize("given", ["50", "101%", "-0.1", "nan", "half"])
def test_a_brightness_out_of_range(given, send):
    done = send("red", f"--brightness={given}")
    assert (done.code, "is not 0 to 1, or 0% to 100%" in done.err) == (2, True)


def test_off_is_black_and_takes_no_picture_s_flags(send):
    assert [pixels.tolist() for pixels in send("OFF").shown] == [[[0, 0, 0]] * 4]
    assert "are for an image" in send("rainbow", "--rotate", 90).err


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--height 64", 2, "--height is 64, but the matrix is 32 x 32"),
        ("--width 33", 2, "give both --width and --height"),
        ("--height 16", 0, "another shape"),
        ("--height 32", 0, ""),
        ("--width 16 --height 64", 0, ""),
    ],
)
def test_one_side_that_disagrees_with_the_board_s_matrix(flags, code, words, send):
    done = send(saved([[9]]), *flags.split(), leds=1024, matrix={"width": 32, "height": 32})
    assert (done.code, words in done.err, bool(done.err)) == (code, True, bool(words))
