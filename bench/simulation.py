"""`pixelwire sim --serial` on 16 chains, from start to exit. Release 1.2's cache is warm."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pixelwire.host.links.protocol import awa

from .process import PIXELWIRE, timed
from .releases import release_1_2, this_release

# LEDs on a chain, frames and baud.
_RUNS = [(102, 1, 2_000_000), (1024, 1, 2_000_000), (1024, 10, 2_000_000)]
_RUNS += [(1024, 1, baud) for baud in (12_000_000, 1_000_000, 115_200)]


def rows() -> Iterator[tuple[object, ...]]:
    yield "LEDs a chain", "frames", "baud", "seconds", "MB", "release 1.2, seconds"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        now, before = this_release(), release_1_2(folder)
        for leds, frames, baud in _RUNS:
            bodies = (random.Random(n).randbytes(48 * leds) for n in range(frames))
            (folder / "bytes").write_bytes(b"".join(map(awa, bodies)))
            command = (PIXELWIRE, "sim", "--leds", leds, "--json")
            timed(*command, "--frames", 1, cwd=folder, env=before)
            playing = (*command, "--serial", "bytes", "--baud", baud)
            seconds, memory = timed(*playing, cwd=folder, env=now)
            earlier, _ = timed(*playing, cwd=folder, env=before)
            yield leds, frames, baud, f"{seconds:.1f}", memory, f"{earlier:.1f}"
