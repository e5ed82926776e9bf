"""The simulated controller behind a pseudo-terminal."""

import contextlib
import math
import os
import select
import time
from collections.abc import Iterator
from pathlib import Path

from pixelwire.gateware.controller.input.greeter import GREETING_BAUD
from pixelwire.gateware.controller.input.intake import LONGEST_TIMEOUT
from pixelwire.gateware.units import InputError
from pixelwire.sim.board.bench import Bench, Latch

# A pseudo-terminal has no real rate, and the fastest is the quickest to simulate.
_AUTO_BAUD = 12_000_000
_SLICE = 0.004  # simulated seconds between looks at the port
# A sender that rests this long has gone, or given up a frame. The simulation runs slower than
# life, so it must be made to see a whole timeout.
_REAL_SILENCE = 0.05
_MARGIN = 0.001
_LONGEST_ANSWER = 0.5


class VirtualBoard:
    def __init__(self, bench: Bench) -> None:
        import tty  # Unix only

        self._bench, self._baud = bench, bench.design.baud or _AUTO_BAUD
        # Holding the far end open lets programs come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)

    def run(self, seconds: float | None = None) -> Iterator[list[Latch]]:
        """Yields the frames that latch, a few at a time."""
        bench, stop = self._bench, time.monotonic() + (seconds or math.inf)
        heard, answered, quiet_since, quiet = 0.0, 0, None, 0.0
        while (now := time.monotonic()) < stop:
            if select.select([self._near], [], [], 0)[0]:
                if quiet >= _REAL_SILENCE:
                    bench.wait(heard + LONGEST_TIMEOUT + _MARGIN - bench.seconds)
                bench.serial(os.read(self._near, 4096), self._baud)
                heard, quiet_since, quiet = bench.seconds, None, 0.0
            else:
                quiet_since = quiet_since or now
                quiet = now - quiet_since
                bench.wait(_SLICE)
                time.sleep(max(now + _SLICE - time.monotonic(), 0))
            # An answer follows its query at once, and a greeting only a long silence.
            is_greeting = not heard or bench.seconds - heard > _LONGEST_ANSWER
            baud = GREETING_BAUD if is_greeting and not bench.design.baud else self._baud
            answer, answered = bench.answer(baud, answered)
            with contextlib.suppress(BlockingIOError):  # nobody reads it, as with a real port
                os.write(self._near, answer)
            if latches := bench.take_latches():
                yield latches


@contextlib.contextmanager
def linked(link: Path | None, port: str) -> Iterator[str]:
    """Makes `link` a symbolic link to `port` inside the block. Yields the name to open.

    Check that `link` does not exist before you make the port. A link that an earlier run left
    behind is replaced, and by now it may point to the new port.
    """
    if link is None:
        yield port
        return
    try:
        if link.is_symlink():
            link.unlink()
        link.symlink_to(port)
    except OSError as error:
        raise InputError(
            f"cannot make {link}: {error.strerror}; give --link another path"
        ) from None
    try:
        yield str(link)
    finally:
        link.unlink(missing_ok=True)
