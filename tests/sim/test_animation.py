import errno

import pytest
from PIL import Image, ImageSequence

from pixelwire.gateware import InputError, Matrix
from pixelwire.sim import Strip, Waveform, save_frames
from support.sheets import on_wire, train

RED, BLUE, BLACK, WHITE = (255, 0, 0), (0, 0, 255), (0, 0, 0), (255, 255, 255)
# The second row runs back, and is a chain of its own, with white LEDs.
MATRIX = Matrix(width=3, height=2, serpentine=True, chains=2)


def strip(*frames, order="GRB", leds=3):
    edges = train(*(on_wire(frame, order) for frame in frames))
    return Strip(Waveform.from_edges(edges), leds=leds, order=order)


STRIPS = [
    strip([0xFF0000, 0, 0], [0, 0xFF0000, 0], [0, 0, 0xFF0000], leds=4),
    strip([0xFF00, 0, 0], [0, 0xFF, 0], [0, 0, 0], order="GRBW"),
]
PICTURES = [
    [RED, BLACK, BLACK, BLACK, BLACK, BLUE],
    [BLACK, RED, BLACK, BLACK, WHITE, BLACK],
    [BLACK, BLACK, RED, BLACK, BLACK, BLACK],
]


def leds_of(image, left=0, top=0):
    """Each LED is 16 pixels wide."""
    image = image.convert("RGB")
    return [image.getpixel((left + x, top + y)) for y in (8, 24) for x in (8, 24, 40)]


def test_a_gif_plays_the_frames(tmp_path):
    save_frames(tmp_path / "new/panel.GIF", MATRIX, STRIPS, fps=25)
    with Image.open(tmp_path / "new/panel.GIF") as gif:
        assert (gif.size, gif.info["duration"], gif.info["loop"]) == ((48, 32), 40, 0)
        assert [leds_of(frame) for frame in ImageSequence.Iterator(gif)] == PICTURES


def test_a_png_has_them_side_by_side(tmp_path):
    save_frames(str(tmp_path / "panel.png"), MATRIX, STRIPS)
    with Image.open(tmp_path / "panel.png") as png:
        assert [leds_of(png, *corner) for corner in ((0, 0), (52, 0), (0, 36))] == PICTURES


def test_one_strip_with_one_dim_frame(tmp_path):
    save_frames(tmp_path / "led.png", Matrix(width=1, height=1), strip([0x400000], leds=1))
    with Image.open(tmp_path / "led.png") as png:
        assert png.getcolors() == [(16 * 16, (136, 0, 0))]  # a quarter of the light, on a screen


def test_a_full_disk_leaves_the_earlier_picture(tmp_path, monkeypatch):
    def fail_half_way(image, file):
        file.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "panel.png").write_bytes(b"earlier")
    monkeypatch.setattr(Image.Image, "save", fail_half_way)
    with pytest.raises(OSError, match="No space"):
        save_frames(path, MATRIX, STRIPS)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.jpg", (MATRIX, STRIPS), "is not a .gif or .png"),
        ("a.gif", (STRIPS, MATRIX), "takes a path, a Matrix, and a Strip"),
        ("a.gif", (MATRIX, STRIPS[0]), "each of the 2 chains"),
        ("a.gif", (MATRIX, []), "each of the 2 chains"),
        ("a.gif", (MATRIX, [STRIPS[0], strip([0])]), r"1 to 3 frames; call run_until_frames\(3\)"),
        ("a.gif", (MATRIX, [strip(), strip()]), "no frame has latched"),
    ],
)
def test_wrong_arguments_write_nothing(name, arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        save_frames(tmp_path / name, *arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "ms"), [({}, 100), ({"fps": 0.1}, 10_000), ({"fps": 30}, 30), ({"fps": 50}, 20)]
)
def test_a_gif_s_frames_last_the_nearest_10_ms(options, ms, tmp_path):
    save_frames(tmp_path / "a.gif", MATRIX, STRIPS, **options)
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.info["duration"] == ms


@pytest.mark.parametrize("fps", [0.09, 50.1])
def test_a_rate_that_a_gif_cannot_play_is_refused(fps, tmp_path):
    with pytest.raises(InputError, match=r"fps is .*0\.1 to 50"):
        save_frames(tmp_path / "a.gif", MATRIX, STRIPS, fps=fps)


@pytest.mark.parametrize(
    ("name", "panel", "frames", "size"),
    [
        ("a.gif", (64, 1), 1, (512, 8)),
        ("a.gif", (1, 57), 1, (8, 456)),
        ("a.gif", (513, 1), 1, (513, 1)),
        ("a.png", (200, 1), 1, (1600, 8)),
        ("a.png", (1, 1), 4, (36, 36)),
        ("a.png", (1, 1), 5, (56, 36)),
        ("a.png", (4, 1), 3, (64, 56)),
        ("a.png", (1, 200), 2, (20, 1600)),
        ("a.png", (100, 50), 3, (1604, 804)),
        ("a.png", (100, 90), 7, (1508, 1358)),
    ],
)
def test_leds_shrink_to_fit_and_a_png_s_grid_is_near_to_square(name, panel, frames, size, tmp_path):
    """A GIF has 512 pixels a side for its LEDs, and a PNG 1600, with gaps of 4 between frames."""
    matrix = Matrix(width=panel[0], height=panel[1])
    save_frames(tmp_path / name, matrix, strip(*[[0xFF0000]] * frames, leds=matrix.leds))
    with Image.open(tmp_path / name) as image:
        assert image.size == size
