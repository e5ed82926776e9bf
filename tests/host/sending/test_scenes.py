"""`send` with pictures as cameras and editors save them, and with a board that has settings."""

import time

import numpy as np
import pytest
from PIL import Image

from pixelwire.gateware import InputError, Matrix
from pixelwire.host import Controller
from pixelwire.host.config.settings import from_settings
from pixelwire.host.sending import pictures
from pixelwire.host.sending.scenes import open_scene
from support.terminal import Terminal
from support.virtual import virtual

RED, LIME, BLUE = (Image.new("RGB", (8, 8), colour) for colour in ("red", "lime", "blue"))


def strongest_colours(path):
    frames = open_scene(str(path))([1], lambda _: Matrix(width=1, height=1))
    return "".join("RGB"[pixels[0].argmax()] for pixels, _ in frames)


def test_a_camera_s_second_picture_is_no_frame(tmp_path):
    RED.save(tmp_path / "photo.jpg", "MPO", save_all=True, append_images=[LIME])
    assert strongest_colours(tmp_path / "photo.jpg") == "R"


@pytest.mark.parametrize(("fallback", "shown"), [(True, "GB"), (False, "RGB")])
def test_an_apng_s_fallback_is_no_frame(fallback, shown, tmp_path):
    RED.save(tmp_path / "a.png", save_all=True, append_images=[LIME, BLUE], default_image=fallback)
    assert strongest_colours(tmp_path / "a.png") == shown


def test_a_photo_of_50_megapixels(tmp_path):
    Image.new("RGB", (8192, 6144), "blue").save(tmp_path / "photo.jpg")
    assert strongest_colours(tmp_path / "photo.jpg") == "B"


def test_an_image_with_no_shape_to_fit_asks_for_one(cli):
    RED.save("red.png")
    with Terminal() as terminal:
        done = cli("send", "red.png", "--port", terminal.port, "--leds", 10)
        assert (done.code, terminal.written()) == (2, b"")
        assert "--width 10 for one row" in done.err
        assert (
            cli("send", "red.png", "--port", terminal.port, "--leds", 10, "--width", 10).code == 0
        )


@pytest.mark.slow
def test_the_board_tells_its_matrix(cli, tmp_path):
    grid = np.arange(24, dtype=np.uint8).reshape(2, 4, 3) * 10
    Image.fromarray(grid.repeat(3, axis=0).repeat(3, axis=1)).save("grid.png")
    settings = '[matrix]\nwidth = 4\nwiring = "columns"\nserpentine = true\n'
    with virtual(tmp_path, settings=settings) as board:
        assert cli("send", "grid.png", "--port", board.port).code == 0
        wanted = grid.reshape(8, 3)[[0, 4, 5, 1, 2, 6, 7, 3]].tobytes()
        assert board.until(wanted)[-1] == wanted


@pytest.mark.parametrize(
    ("idle", "flags", "frames"),
    [
        ("black", "--seconds 2", 100),
        ("black", "", 1),
        ("hold", "--seconds 2", 2),
        ("hold", "--loop", 1),
    ],
)
def test_a_colour_is_renewed_for_as_long_as_asked(idle, flags, frames, cli, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds))
    status = {"config": from_settings({"idle": idle}, chains=1, leds=1).summary()}
    monkeypatch.setattr(Controller, "status", lambda _: status)
    with Terminal() as terminal:
        done = cli("send", "orange", "--port", terminal.port, "--json", *flags.split())
        assert terminal.written().count(b"\xff\xa5\0") == done.json["frames"] == frames
    assert now[0] == pytest.approx(2 if "seconds" in flags else 0)


@pytest.mark.parametrize(("link_seconds", "sends"), [(0.001, 15), (0.09, 3)])
def test_renewing_does_not_slow_an_animation(link_seconds, sends, cli, monkeypatch):
    now = [0.0]

    def wait(seconds):
        now[0] += seconds

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", wait)
    status = {"config": from_settings({"idle": "black"}, chains=1, leds=1).summary()}
    monkeypatch.setattr(Controller, "status", lambda _: status)
    monkeypatch.setattr(Controller, "show", lambda *_: wait(link_seconds))
    RED.save("three.gif", save_all=True, append_images=[LIME, BLUE], duration=100)
    with Terminal() as terminal:
        assert cli("send", "three.gif", "--port", terminal.port, "--json").json["frames"] == sends
    assert now[0] <= 0.3


def frames_of(what, lengths=(1,)):
    frames = open_scene(str(what))(lengths, lambda _: Matrix(width=1, height=1))
    return [(pixels.tolist(), seconds) for pixels, seconds in frames]


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("rainbow", {0: [64, 16, 16], 10: [48, 48, 0], 20: [16, 64, 16], 40: [16, 16, 64]}),
        ("chase", {n: [64 * (n in (0, 12, 24))] * 3 for n in range(25)}),
    ],
)
def test_a_pattern_moves_away_from_the_board_and_repeats_in_two_seconds(name, start):
    frames = frames_of(name, [20, 40])
    first = frames[0][0]
    assert {n: first[n] for n in start} == start
    assert frames == [(first[-step:] + first[:-step], 1 / 30) for step in range(60)]


def test_a_colour_and_a_still_image_are_one_frame(tmp_path):
    assert frames_of("red", [1, 2]) == [([[255, 0, 0]] * 3, 0)]
    Image.fromarray(np.array([[0x80FF]], np.uint16)).save(tmp_path / "grey.png")
    assert frames_of(tmp_path / "grey.png") == [([[128] * 3], 0.1)]


def test_a_delay_of_10_ms_or_less_is_taken_as_100(tmp_path):
    RED.save(tmp_path / "a.png", save_all=True, append_images=[LIME, BLUE], duration=[10, 11, 2000])
    assert [seconds for _, seconds in frames_of(tmp_path / "a.png")] == [0.1, 0.011, 2]


@pytest.mark.parametrize(
    ("limit", "most"), [("_MOST_FRAMES", 3), ("_MOST_PIXELS", 64), ("_MOST_PIXELS_IN_ALL", 3 * 64)]
)
def test_an_animation_may_be_exactly_at_a_limit(limit, most, tmp_path, monkeypatch):
    RED.save(tmp_path / "a.gif", save_all=True, append_images=[LIME, BLUE])
    monkeypatch.setattr(pictures, limit, most)
    assert strongest_colours(tmp_path / "a.gif") == "RGB"
    monkeypatch.setattr(pictures, limit, most - 1)
    with pytest.raises(InputError, match="over the limit"):
        frames_of(tmp_path / "a.gif")


@pytest.mark.parametrize(
    ("size", "message"),
    [
        (99, "5000 frames, 64,000,000 pixels a frame or 2,000,000,000"),
        (2**26 + 1, "67,108,864 bytes"),
    ],
)
def test_the_limits_are_the_manual_s(size, message, tmp_path):
    with open(tmp_path / "a.pgm", "wb") as file:
        file.write(b"P5 8000 8001 255\n")
        file.truncate(size)
    with pytest.raises(InputError, match=message):
        frames_of(tmp_path / "a.pgm")
