"""What `send` can show, as frames for one long strip."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware import InputError, Matrix
from pixelwire.sim.drawing.strips import led_numbers

from ..controller import parse_colour
from .pictures import Picture

Pixels = NDArray[np.uint8]
Frames = list[tuple[Pixels, float]]  # each with the seconds that it stays
# Gives the LEDs' matrix. It takes the image's width and height.
Arrange = Callable[[tuple[int, int]], Matrix]
Scene = Callable[[Sequence[int], Arrange], Frames]  # takes the chains' lengths

_STEPS, _LEVEL = 60, 64


def _rainbow(place: NDArray[np.int64], step: int) -> Pixels:
    hue = (place[:, None] - step) / _STEPS - np.arange(3) / 3
    return np.rint(_LEVEL * (1 + np.cos(2 * np.pi * hue)) / 2).astype(np.uint8)


def _chase(place: NDArray[np.int64], step: int) -> Pixels:
    return (_LEVEL * ((place - step) % 12 == 0)).astype(np.uint8)[:, None].repeat(3, axis=1)


PATTERNS = {"rainbow": _rainbow, "chase": _chase}


def _image_scene(picture: Picture, resize: str) -> Scene:
    def scene(lengths: Sequence[int], arrange: Arrange) -> Frames:
        matrix = arrange(picture.size)
        order = np.argsort(led_numbers(matrix), axis=None)
        frames = picture.frames((matrix.width, matrix.height), resize)
        return [(np.array(image).reshape(-1, 3)[order], seconds) for image, seconds in frames]

    return scene


def is_picture(what: str) -> bool:
    """Whether `open_scene` takes it as a file's name."""
    return what.lower() not in PATTERNS and _colour(what) is None


def _colour(what: str) -> tuple[int, ...] | None:
    try:
        return parse_colour("black" if what.lower() == "off" else what)
    except InputError:
        return None


def open_scene(what: str, *, resize: str = "stretch", rotate: int = 0) -> Scene:
    """A pattern's name, a colour or "off", or an image file, tried in that order."""
    if pattern := PATTERNS.get(what.lower()):
        return lambda lengths, _: [
            (pattern(np.arange(sum(lengths)), step), 1 / 30) for step in range(_STEPS)
        ]
    if colour := _colour(what):
        return lambda lengths, _: [(np.array([colour], np.uint8).repeat(sum(lengths), axis=0), 0)]
    if not Path(what).is_file():
        raise InputError(
            f"{what!r} is no file, colour or pattern; name an image, a colour like red or ff8000, "
            f"off, or one of {', '.join(PATTERNS)}"
        )
    return _image_scene(Picture(Path(what), rotate=rotate), resize)
