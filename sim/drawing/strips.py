"""Draws frames as strips or as matrices."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pixelwire.gateware.matrix import Matrix

from .canvas import DOT, MARGIN, WIDTH, Figure, on_screen


def led_numbers(matrix: Matrix) -> NDArray[np.int64]:
    """Returns the LED's number at each row and column of a matrix that has one chain."""
    return np.array(matrix.picture([range(matrix.leds)]))


def draw_strips(
    frames: Sequence[tuple[str, Sequence[NDArray[np.uint8]]]],
    labels: Sequence[str],
    *,
    group: int | None = None,
) -> Image.Image:
    """Draws each frame under its title, with a row for each chain.

    If `group` is given, a gap follows every `group` chains.
    """
    rows = [DOT * (n + 1) + DOT // 2 * (n // group if group else 0) for n in range(len(labels))]
    block = rows[-1] + 2 * DOT
    canvas = Figure(len(frames) * block + MARGIN)
    for n, (title, chains) in enumerate(frames):
        top = MARGIN + n * block
        gain = canvas.title(top, title, chains)
        for row, label, colours in zip(rows, labels, chains, strict=True):
            canvas.strip(top + row, label, colours * gain)
    return canvas.image


def draw_matrices(frames: Sequence[tuple[str, NDArray[np.uint8]]]) -> Image.Image:
    """Draws each frame under its title. A frame is an array of rows of pixels."""
    height, width, colours = frames[0][1].shape
    room = WIDTH - 2 * MARGIN
    scale = min(DOT, room / max(width, height))
    scale = int(scale) or scale  # whole squares, where there is room for them
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    block = size[1] + 2 * DOT
    canvas = Figure(len(frames) * block + MARGIN)
    for n, (title, rows) in enumerate(frames):
        top = MARGIN + n * block
        shown = on_screen(rows.reshape(-1, colours) * canvas.title(top, title, [rows]))
        image = Image.fromarray(shown.reshape(height, width, 3))
        canvas.image.paste(image.resize(size, Image.Resampling.BOX), (MARGIN, top + DOT))
    return canvas.image
