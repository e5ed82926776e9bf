"""Whether another program holds a serial port. Asking changes none of the port's settings."""

import os
import sys
from contextlib import suppress
from pathlib import Path

LOCK_FOLDERS = (Path("/run/lock"), Path("/var/lock"), Path("/var/spool/lock"))
_TIOCGEXCL = 0x80045440


def _has_lock_file(port: str) -> bool:
    """Qt's programs, such as Hyperion, and minicom leave one, with their process's number."""
    for folder in LOCK_FOLDERS:
        with suppress(OSError, ValueError, IndexError, OverflowError):
            owner = int((folder / f"LCK..{Path(port).resolve().name}").read_text().split()[0])
            with suppress(PermissionError):  # it lives, and is another user's
                os.kill(max(owner, 1), 0)
            return owner > 0
    return False


def _is_exclusive(port: str) -> bool:
    """Linux refuses to open such a port, but not for root."""
    import fcntl  # Unix only

    with suppress(OSError):
        descriptor = os.open(port, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return any(fcntl.ioctl(descriptor, _TIOCGEXCL, bytes(4)))
        finally:
            os.close(descriptor)
    return False


def is_locked(port: str) -> bool:
    """By the two kinds of lock that pyserial does not look for."""
    if os.name != "posix":
        return False
    return _has_lock_file(port) or (sys.platform == "linux" and _is_exclusive(port))
