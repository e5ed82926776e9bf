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
        return self.until(_END).removesuffix(_END)

    def until(self, ending):
        """What is written to the port, up to `ending`."""
        received = b""
        while not received.endswith(ending):
            assert select.select([self._near], [], [], 30)[0], received
            received += self.read()
        return received

    def read(self):
        return os.read(self._near, 4096)
