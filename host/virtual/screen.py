"""Draws the virtual board's LEDs in a terminal, and says so if they do not all fit."""

import shutil
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.drawing.canvas import on_screen

Colours = NDArray[np.uint8]

_ENLARGE = "enlarge the terminal to see all"


def _dots(colours: Colours, gap: str = "") -> str:
    shown = on_screen(colours).tolist()
    dots = gap.join(f"\x1b[38;2;{r};{g};{b}m\N{BLACK CIRCLE}" for r, g, b in shown)
    return f"\x1b[40m{dots}\x1b[0m"


def _two_rows(upper: Colours, lower: Colours | None) -> str:
    """Draws two rows of LEDs as one line, with one LED above the other in each character."""
    rows = (on_screen(row).tolist() for row in (upper, 0 * upper if lower is None else lower))
    cell = "\x1b[38;2;{};{};{}m\x1b[48;2;{};{};{}m\N{UPPER HALF BLOCK}"
    return (
        "".join(cell.format(*top, *bottom) for top, bottom in zip(*rows, strict=True)) + "\x1b[0m"
    )


def _draw_matrix(picture: Colours, columns: int, room: int) -> tuple[list[str], str]:
    """Returns at most `room` lines that draw `picture`, and a note if some of it is left out."""
    height, width = picture.shape[:2]
    if height <= room and 2 * width <= columns:  # a character is twice as high as it is wide
        return [_dots(row, gap=" ") for row in picture], ""
    part = picture[: 2 * room, :columns]
    lines = [_two_rows(*pair) for pair in zip_longest(part[::2], part[1::2])]
    note = f"Only {part.shape[1]} x {part.shape[0]} of {width} x {height} are shown; {_ENLARGE}."
    return lines, note * (part.shape != picture.shape)


def _draw_chains(
    chains: Sequence[Colours], labels: list[str], columns: int, room: int
) -> tuple[list[str], str]:
    """Returns at most `room` lines that draw `chains`, and a note if some LEDs are left out."""
    lines = []
    if len(chains) <= room:
        margin = max(map(len, labels)) + 4
        width = max(columns - margin - 1, 1)
        most = room // len(chains) * width
        for n, (label, colours) in enumerate(zip(labels, chains, strict=True)):
            for at in range(0, min(len(colours), most), width):
                name = "" if at else f"{n:>2} {label}"
                lines.append(f"{name:<{margin}}{_dots(colours[at : at + width])}")
    else:  # draw several chains on each line
        per_line = 1 << (-(-len(chains) // room) - 1).bit_length()
        most = max((columns - 5) // per_line - 1, 1)
        for first in range(0, len(chains), per_line):
            cells = (_dots(c[:most]) + " " * (most - len(c)) for c in chains[first:][:per_line])
            lines.append(f"{first:>3} {' '.join(cells)}")
    note = f"Only each chain's first {most} LEDs are shown; {_ENLARGE}."
    return lines, note * (max(map(len, chains)) > most)


def drawn(
    title: str, labels: list[str], chains: Sequence[Colours], picture: Colours | None = None
) -> str:
    """Returns the text that redraws the terminal. It shows `picture`, or else the chains."""
    columns, height = shutil.get_terminal_size()
    room = max(height - 2, 1)  # the first line is for the title, and the last for a note
    lines, note = (
        _draw_chains(chains, labels, columns, room)
        if picture is None
        else _draw_matrix(picture, columns, room)
    )
    return "\x1b[H" + "\x1b[K\n".join([title[:columns], *lines, note[: columns - 1]]) + "\x1b[J"
