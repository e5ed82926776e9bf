"""What all links to a board have in common."""

import contextlib
from collections.abc import Iterator

from pixelwire.gateware.units import show_hertz


class LinkError(OSError):
    """The board cannot be found, opened or written to, or does not answer."""


class Link:
    """A connection to a board. `write` returns when the bytes have left the computer.

    Every failure is a `LinkError`. Its message ends with `advice`.
    """

    name: str
    advice = "check the cable"
    spi_hz: float | None = None

    @property
    def description(self) -> str:
        return f"{self.name} at {show_hertz(self.spi_hz)}" if self.spi_hz else self.name

    @contextlib.contextmanager
    def _trying(self, action: str) -> Iterator[None]:
        try:
            yield
        except LinkError:
            raise
        # pyserial, pyusb and termios raise exceptions that have no common base class.
        except Exception as error:
            raise LinkError(f"cannot {action} {self.name}: {error}; {self.advice}") from None

    def write(self, data: bytes) -> None:
        with self._trying("write to"):
            self._write(data)

    def probe(self) -> None:
        """Raises `LinkError` if the board is gone and the link can see that without sending."""

    def close(self) -> None:
        with contextlib.suppress(LinkError), self._trying("close"):
            self._close()

    def _write(self, data: bytes) -> None:
        raise NotImplementedError

    def _close(self) -> None:
        raise NotImplementedError
