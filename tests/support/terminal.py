"""A pseudo-terminal that stands for a serial port with nothing behind it."""

import os
import select

from .posix import need_posix

_END = b"<end of what was written>"


class Terminal:
    def __init__(self):
        need_posix()
        self._near, self._far = os.openpty()
        self.port = os.ttyname(self._far)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self._near)
        os.close(self._far)

    def written(self):
        """All that was written to the port so far.

        The kernel passes writes on in its own time, so one read may get only some. A mark sent
        after them shows when all have come.
        """
        os.write(self._far, _END)
        received = b""
        while not received.endswith(_END):
            assert select.select([self._near], [], [], 30)[0], received
            received += os.read(self._near, 4096)
        return received.removesuffix(_END)
