import os
import re
import subprocess
import time

import numpy as np
import pytest
import serial
from PIL import Image

from pixelwire.gateware import InputError, Matrix
from pixelwire.gateware.pixels import RGBW
from pixelwire.host import Controller
from pixelwire.host.links import protocol as board_protocol
from pixelwire.host.sending.scenes import open_scene
from support import senders
from support.posix import need_posix
from support.terminal import Terminal
from support.virtual import PIXELWIRE, virtual

GRID = np.arange(24, dtype=np.uint8).reshape(2, 4, 3) * 10


def one_row(leds):
    return lambda _: Matrix(width=leds, height=1)


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with virtual(tmp_path_factory.mktemp("virtual")) as running:
        yield running


@pytest.mark.parametrize("leds", [1, 85, 86, 21845])
def test_frames_are_awa(leds):
    body = np.random.default_rng(leds).bytes(12 * leds)
    assert board_protocol.awa(body[: 3 * leds]) == senders.awa(body[: 3 * leds])
    assert board_protocol.awa(body[: 4 * leds], RGBW) == senders.awa_rgbw(body[: 4 * leds])


def test_send_a_colour_and_read_the_status(board, cli):
    before = cli("status", "--port", board.port, "--json").json
    assert cli("send", "#ff8001", "--port", board.port).code == 0
    board.until(b"\xff\x80\x01" * 8)
    after = cli("status", "--port", board.port, "--json").json
    assert after["shown"] == before["shown"] + 1
    assert [chain["leds"] for chain in after["config"]["chains"]] == [5, 3]
    assert re.search(r"frames rejected +\d", cli("status", "--port", board.port).out)


def test_send_an_image_straight_and_serpentine(board, cli):
    Image.fromarray(GRID).save("grid.png")
    assert cli("send", "grid.png", "--port", board.port).code == 0
    board.until(GRID.tobytes())
    assert cli("send", "grid.png", "--port", board.port, "--width", 4, "--serpentine").code == 0
    board.until(GRID[0].tobytes() + GRID[1, ::-1].tobytes())


@pytest.mark.parametrize(
    ("flags", "order"),
    [
        ("--wiring columns", [0, 4, 1, 5, 2, 6, 3, 7]),
        ("--columns --serpentine", [0, 4, 5, 1, 2, 6, 7, 3]),
        ("--corner bottom-right --serpentine", [7, 6, 5, 4, 0, 1, 2, 3]),
        ("--panel 2x2", [0, 1, 4, 5, 2, 3, 6, 7]),
        ("--panel 2X1 --panel-wiring columns --panel-corner top-right", [2, 3, 6, 7, 0, 1, 4, 5]),
        ("--panel 2x1 --panel-serpentine --panel-turned", [0, 1, 2, 3, 7, 6, 5, 4]),
    ],
)
def test_send_an_image_to_any_matrix(flags, order, cli):
    Image.fromarray(GRID).save("grid.png")
    with Terminal() as terminal:
        assert (
            cli("send", "grid.png", "--port", terminal.port, "--leds", 8, *flags.split()).code == 0
        )
        assert terminal.written() == senders.awa(GRID.reshape(8, 3)[order].tobytes())


def test_send_a_gif(board, cli):
    first, *rest = (Image.new("RGB", (16, 16), colour) for colour in ("red", "lime", "blue"))
    first.save("three.gif", save_all=True, append_images=rest, duration=60, loop=0)
    assert (
        cli("send", "three.gif", "--port", board.port, "--width", 8, "--json").json["frames"] == 3
    )
    board.until(b"\0\0\xff" * 8)
    with Terminal() as terminal:
        assert cli("send", "three.gif", "--port", terminal.port, "--leds", 1).code == 0
        colours = (b"\xff\0\0", b"\0\xff\0", b"\0\0\xff")
        assert terminal.written() == b"".join(map(senders.awa, colours))
    assert [seconds for _, seconds in open_scene("three.gif")([8], one_row(8))] == [0.06] * 3


def test_send_a_pattern(cli):
    """To a terminal, since a busy board may drop any frame but the last."""
    steps = [(bytes(3 * (step % 12)) + b"\x40" * 3 + bytes(33))[:36] for step in range(60)]
    with Terminal() as terminal:
        assert cli("send", "chase", "--port", terminal.port, "--leds", 12).code == 0
        assert terminal.written() == b"".join(map(senders.awa, steps))


def test_the_class(board):
    with Controller(board.port) as controller:
        assert controller.leds == 8
        controller.show([0x010203, 0xFFFFFE])
        board.until(b"\1\2\3\xff\xff\xfe" + bytes(18))
        controller.show(GRID[::-1])
        board.until(GRID[::-1].tobytes())
        controller.fill("navy")
        board.until(b"\0\0\x80" * 8)
        for bad in ([], [(256, 0, 0)], [(1, 2)], [0.5], [-1], "red", [(1, 2, 3), (1,)]):
            with pytest.raises(InputError, match="pixels must be"):
                controller.show(bad)


def test_a_sender_that_stops_in_mid_frame_and_comes_back(board):
    with serial.Serial(board.port, 500000) as port:
        port.write(senders.adalight(b"\x55" * 24)[:20])
        time.sleep(1)
        port.write(senders.ledfx(b"\x21" * 24))
        assert not any(0x55 in frame for frame in board.until(b"\x21" * 24))


def test_virtual_draws_on_a_terminal_and_removes_its_link(tmp_path):
    need_posix()
    near, far = os.openpty()
    (tmp_path / "small.toml").write_text("[[chain]]\nleds = 5\n[[chain]]\nleds = 3\n")
    command = [PIXELWIRE, "virtual", "small.toml", "--link", "port", "--seconds", "60"]
    with (
        subprocess.Popen(command, cwd=tmp_path, stdout=far) as process,
        open(near, "rb", 0) as screen,
    ):
        os.close(far)
        screen.readline()
        with Controller(tmp_path / "port", leds=8) as controller:
            controller.fill("red")
        while screen.readline().count("\x1b[38;2;255;0;0m\N{BLACK CIRCLE}".encode()) != 5:
            pass
        process.terminate()
    assert not os.path.lexists(tmp_path / "port")


@pytest.mark.parametrize(
    ("image", "colour"),
    [
        (Image.new("RGBA", (3, 3), (200, 100, 0, 0)), (0, 0, 0)),
        (Image.new("L", (3, 3), 77), (77, 77, 77)),
        (Image.new("I;16", (3, 3), 0x8000), (128, 128, 128)),
    ],
)
def test_kinds_of_image(image, colour, tmp_path):
    image.save(tmp_path / "image.png")
    ((pixels, _),) = open_scene(str(tmp_path / "image.png"))([2, 2], one_row(4))
    assert pixels.tolist() == [list(colour)] * 4


def test_bad_images_and_ports(cli, tmp_path):
    (tmp_path / "cut.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    assert "not an image, or is damaged" in cli("send", "cut.png").err
    Image.new("1", (8001, 8000)).save("huge.png")
    assert "over the limit" in cli("send", "huge.png").err
    missing = cli("send", "red", "--port", tmp_path / "no-port")
    assert (missing.code, "cannot open" in missing.err) == (1, True)
