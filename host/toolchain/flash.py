"""Writes a bitstream to a board, with whichever tool is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ..boards import Board


def flash(board: Board, bitstream: Path) -> str | None:
    """Returns what went wrong, if anything did."""
    # A tool from PyPI lies beside this Python, which need not be on PATH.
    path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
    for name, *flags in board.flashers:
        if tool := shutil.which(name, path=path):
            command = [tool, *flags, str(bitstream.absolute())]
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", check=False
            )
            if not done.returncode:
                return None
            said = " ".join((done.stdout + done.stderr).split())[-300:]
            return (
                f"{name} could not write to the board ({said}). Check that it is plugged in with a "
                "data cable; on Linux, it also needs a udev rule (USB id 0403:6010 for FTDI boards)"
            )
    names = " or ".join(flasher[0] for flasher in board.flashers[:2])
    return f"{bitstream} is built, but {names} is not installed. {board.flash_advice}"
