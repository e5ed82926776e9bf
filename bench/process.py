"""Times a whole command."""

import subprocess
import sys
import time
from pathlib import Path

PIXELWIRE = Path(sys.executable).parent / "pixelwire"
# A child inherits its parent's peak memory, so a small process stands between.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, "
    "check=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def timed(*command: object, cwd: Path, env: dict[str, str] | None = None) -> tuple[float, int]:
    """Seconds on the wall, and peak memory in MB."""
    start = time.perf_counter()
    measured = [sys.executable, "-c", _MEASURE, *map(str, command)]
    said = subprocess.check_output(measured, cwd=cwd, env=env)
    return time.perf_counter() - start, int(said) // 1024
