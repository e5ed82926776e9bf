"""`pixelwire bridge` in its own process."""

import contextlib
import json
import random
import subprocess

from .virtual import PIXELWIRE


def lit(count):
    """Channels, none of them dark."""
    return bytes(random.Random(count).choices(range(1, 256), k=count))


@contextlib.contextmanager
def bridge_to(port, *flags, result=None):
    """Yields its UDP port. `result` gets its JSON, and what it said as `said`."""
    command = [PIXELWIRE, "bridge", "--port", port, "--listen", "127.0.0.1:0", "--seconds", "200"]
    pipes = {"stderr": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, "--json", *map(str, flags)], text=True, **pipes) as process:
        try:
            yield int(process.stderr.readline().split(":")[1].split(",")[0])
        finally:
            process.terminate()
        out, said = process.communicate()
    assert process.returncode == 0, said
    if result is not None:
        result |= json.loads(out) | {"said": said}
