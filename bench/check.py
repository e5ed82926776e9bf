"""`pixelwire check` on random frames of 1000 LEDs sampled at 16 MHz, beside sigrok-cli."""

import shutil
import struct
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .process import PIXELWIRE, timed

_METADATA = "[global]\n[device 1]\ncapturefile=logic-1\ntotal probes=1\nsamplerate=16 MHz\n"
_BITS, _PERIOD, _RESET = 24_000, 20, 1600
_BENCH = """`timescale 100ps / 100ps
module bench;
    reg din = 0;
    integer file, samples;
    initial begin
        $dumpfile("big.fst");
        $dumpvars(0, din);
        file = $fopen("waits.txt", "r");
        while ($fscanf(file, "%d", samples) == 1) #(625 * samples) din = !din;
    end
endmodule
"""


def _write(path: Path, frames: int) -> None:
    rng = np.random.default_rng(0)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", _METADATA + "probe1=D0\nunitsize=1\n")
        for frame in range(frames):
            samples = np.arange(_PERIOD) < rng.choice([6, 13], _BITS)[:, None]
            archive.writestr(f"logic-1-{frame + 1}", np.pad(samples.ravel(), _RESET // 2).tobytes())


def _as_others_save_it(folder: Path, frames: int) -> Iterator[str]:
    """Writes the same kind of capture in each other format, and yields its name."""
    rng = np.random.default_rng(0)
    highs = rng.choice([6, 13], (frames, _BITS))
    line = np.pad(
        (np.arange(_PERIOD) < highs[..., None]).reshape(frames, -1), ((0, 0), (_RESET, 0))
    )
    line = line.ravel()
    with zipfile.ZipFile(folder / "big.dsl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("header", "[header]\nsamplerate = 16 MHz\n")
        archive.writestr("L-0/0", np.packbits(line, bitorder="little").tobytes())
    yield "big.dsl"

    edges = np.flatnonzero(np.diff(line)) + 1
    with (folder / "digital.bin").open("wb") as file:
        file.write(struct.pack("<8siiIddQ", b"<SALEAE>", 0, 0, 0, 0, len(line) / 16e6, len(edges)))
        (edges / 16e6).tofile(file)
    yield "digital.bin"

    with (folder / "analog.bin").open("wb") as file:
        file.write(struct.pack("<8siidQQQ", b"<SALEAE>", 0, 1, 0, 16_000_000, 1, len(line)))
        (np.float32(5) * line).tofile(file)
    yield "analog.bin"

    if shutil.which("iverilog"):
        np.savetxt(folder / "waits.txt", np.diff(edges, prepend=0), "%d")
        (folder / "bench.v").write_text(_BENCH)
        subprocess.run(
            "iverilog bench.v && vvp a.out -fst",
            shell=True,
            cwd=folder,
            check=True,
            capture_output=True,
        )
        yield "big.fst"


def rows() -> Iterator[tuple[object, ...]]:
    yield "run", "samples", "pulses", "seconds", "MB"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def row(name: str, frames: int, *command: object) -> tuple[object, ...]:
            seconds, memory = timed(*command, cwd=folder)
            samples = frames * (_BITS * _PERIOD + _RESET)
            return name, f"{samples:,}", f"{frames * _BITS:,}", f"{seconds:.1f}", memory

        check = (PIXELWIRE, "check", "--json")
        for frames in (12, 125):
            _write(folder / "big.sr", frames)
            yield row(".sr", frames, *check, "big.sr", "--chip", "ws2812b")
        yield row(".sr, every part", frames, *check, "big.sr")
        # Two sizes show that time and memory grow in step with the file.
        for count in (25, 100):
            for name in _as_others_save_it(folder, count):
                yield row(name, count, *check, name, "--chip", "ws2812b")
        if not shutil.which("sigrok-cli"):
            yield "sigrok-cli is not installed", "", "", "", ""
            return
        sigrok = ("sigrok-cli", "-i", "big.sr")
        for layout in ("vcd", "csv"):
            subprocess.run([*sigrok, "-O", layout, "-o", "big"], cwd=folder, check=True)
            yield row(f"as {layout}", frames, *check, "big", "--chip", "ws2812b")
        decoder = ("-P", "rgb_led_ws281x:din=D0", "-A", "rgb_led_ws281x=rgb")
        yield row("sigrok-cli, .sr", frames, *sigrok, *decoder)
