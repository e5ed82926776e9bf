"""`pixelwire virtual` in its own process."""

import contextlib
import queue
import subprocess
import sys
import threading
from pathlib import Path

from .posix import need_posix

PIXELWIRE = Path(sys.executable).parent / "pixelwire"


class Virtual:
    """Chains of 5 and 3 LEDs."""

    def __init__(self, process):
        self._lines = queue.Queue()
        self.port = process.stdout.readline().split()[3]
        threading.Thread(
            target=lambda: [*map(self._lines.put, process.stdout)], daemon=True
        ).start()

    def until(self, wanted):
        """The frames up to the one that is `wanted`."""
        frames = []
        while frames[-1:] != [wanted]:
            assert len(frames) < 500, frames[-3:]
            frames.append(bytes.fromhex(self._lines.get(timeout=30).partition(":")[2]))
        return frames


@contextlib.contextmanager
def virtual(folder, *flags, settings=""):
    need_posix()
    (folder / "small.toml").write_text(settings + "[[chain]]\nleds = 5\n[[chain]]\nleds = 3\n")
    command = [PIXELWIRE, "virtual", folder / "small.toml", "--seconds", "240", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Virtual(process)
        finally:
            process.terminate()
    assert process.returncode == 0
