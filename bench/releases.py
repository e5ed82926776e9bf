"""Environments in which a Python process imports this checkout, or an earlier release from git."""

import os
import subprocess
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_RELEASE_1_2 = "5a8ddbf"


def this_release() -> dict[str, str]:
    """PATH is empty, to show that no compiler is needed."""
    return os.environ | {"PATH": ""}


def release_1_2(folder: Path) -> dict[str, str]:
    """Unpacks it into `folder`, with an empty cache. It needs a C++ compiler."""
    command = ["git", "archive", "--prefix=pixelwire/", _RELEASE_1_2, "gateware", "sim", "host"]
    archive = subprocess.check_output(command, cwd=_ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return os.environ | {"PYTHONPATH": str(folder), "PIXELWIRE_CACHE": str(folder / "cache")}
