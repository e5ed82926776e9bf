"""`FastSimulator` against release 1.2's and Amaranth's, in seconds, each case in a new process."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import simulator_cases
from .releases import release_1_2, this_release

_PATIENCE = 75  # seconds


def _seconds(case: str, simulator: str, env: dict[str, str]) -> str:
    command = [sys.executable, "-P", simulator_cases.__file__, case, simulator]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, process_group=0) as process:
        try:
            return f"{float(process.communicate(timeout=_PATIENCE)[0]):.3g}"
        except subprocess.TimeoutExpired:
            return f"over {_PATIENCE}"
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # with any compiler that it has started


def rows() -> Iterator[tuple[object, ...]]:
    yield "case", "now", "release 1.2", "Amaranth's"
    with tempfile.TemporaryDirectory() as folder:
        now, before = this_release(), release_1_2(Path(folder))
        for case in simulator_cases.CASES:
            runs = ("fast", now), ("fast", before), ("amaranth", now)
            yield case, *(_seconds(case, *run) for run in runs)
