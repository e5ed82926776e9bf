import re

import numpy as np
import pytest

from pixelwire.host.commands.virtual import _drawn
from pixelwire.sim.board.bench import Latch


@pytest.mark.parametrize("chains", [1, 22, 23, 160])
def test_every_chain_is_on_an_80_by_24_screen(chains, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")
    # Full and dark values are drawn as they are, so a chain's first three LEDs spell its number.
    bits = np.unpackbits(np.arange(chains, dtype=np.uint8)[:, None], axis=1, count=3 * 200)
    latch = Latch(0, list(255 * bits.reshape(chains, 200, 3)))
    screen = _drawn("title", ["pmod1a.10 QA"] * chains, latch)

    lines = re.sub(r"\x1b\[.*?[a-zA-Z]", "", screen).splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    dots = [re.findall(r"38;2;(\d+);(\d+);(\d+)", cell) for cell in screen.split("\x1b[40m")[1:]]
    numbers = {int("".join("01"[v != "0"] for dot in cell for v in dot)[:8], 2) for cell in dots}
    assert numbers == set(range(chains))
