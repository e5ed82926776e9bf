import re

import numpy as np
import pytest

from pixelwire.host.virtual.screen import drawn


@pytest.fixture(autouse=True)
def small_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")


def text_of(screen):
    lines = re.sub(r"\x1b\[.*?[a-zA-Z]", "", screen).split("\n")
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    return lines


@pytest.mark.parametrize("chains", [1, 22, 23, 160])
def test_every_chain_is_on_an_80_by_24_screen(chains):
    # Full and dark values are drawn as they are, so a chain's first three LEDs spell its number.
    bits = np.unpackbits(np.arange(chains, dtype=np.uint8)[:, None], axis=1, count=3 * 200)
    screen = drawn("title", ["pmod1a.10 QA"] * chains, list(255 * bits.reshape(chains, 200, 3)))
    assert ("Only each chain's first" in text_of(screen)[-1]) == (chains > 1)
    dots = [re.findall(r"38;2;(\d+);(\d+);(\d+)", cell) for cell in screen.split("\x1b[40m")[1:]]
    numbers = {int("".join("01"[v != "0"] for dot in cell for v in dot)[:8], 2) for cell in dots}
    assert numbers == set(range(chains))


@pytest.mark.parametrize(
    ("width", "height", "shown"),
    [(32, 32, None), (41, 3, None), (80, 44, None), (81, 44, (80, 44)), (64, 64, (64, 44))],
)
def test_a_wall_is_drawn_whole_or_what_is_missing_is_said(width, height, shown):
    picture = 255 * np.random.default_rng(0).integers(0, 2, (height, width, 3), np.uint8)
    screen = drawn("title", [], [], picture)
    rows = [
        [[*map(int, colour)] for colour in re.findall(rf"{layer};2;(\d+);(\d+);(\d+)", line)]
        for line in screen.split("\n")[1:-1]
        for layer in (38, 48)
    ]
    columns, count = shown or (width, height)
    assert rows[:count] == picture[:count, :columns].tolist()
    note = f"Only {columns} x {count} of {width} x {height} are shown; "
    note += "enlarge the terminal to see all."
    assert text_of(screen)[-1] == note * bool(shown)
