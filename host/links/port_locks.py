"""Checks whether another program holds a serial port, without changing the port's settings."""

import os
import sys
from contextlib import suppress
from pathlib import Path

LOCK_FOLDERS = (Path("/run/lock"), Path("/var/lock"), Path("/var/spool/lock"))
_TIOCGEXCL = 0x80045440  # Linux's ioctl that asks whether a terminal is in exclusive mode


def _has_lock_file(port: str) -> bool:
    """Looks for a running process's lock file, as minicom and Qt programs like Hyperion write."""
    for folder in LOCK_FOLDERS:
        with suppress(OSError, ValueError, IndexError, OverflowError):
            owner = int((folder / f"LCK..{Path(port).resolve().name}").read_text().split()[0])
            with suppress(PermissionError):  # the process exists, but belongs to another user
                os.kill(max(owner, 1), 0)
            return owner > 0
    return False


def _is_exclusive(port: str) -> bool:
    """Checks for exclusive mode. Linux lets root open such a port, so opening is no test."""
    import fcntl  # Unix only

    with suppress(OSError):
        descriptor = os.open(port, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return any(fcntl.ioctl(descriptor, _TIOCGEXCL, bytes(4)))
        finally:
            os.close(descriptor)
    return False


def is_locked(port: str) -> bool:
    """Checks for the two kinds of lock that pyserial ignores: lock files and exclusive mode."""
    if os.name != "posix":
        return False
    return _has_lock_file(port) or (sys.platform == "linux" and _is_exclusive(port))
