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

# A pseudo-terminal has no real rate, so use the one that is quickest to simulate.
_AUTO_BAUD = 12_000_000
_SLICE = 0.004  # simulated seconds between looks at the port
# A sender that is silent for this many real seconds has gone, or has given up a frame. The
# simulation is slower than real time, so we then run it on until the board's timeout has passed.
_REAL_SILENCE = 0.05
_TIMEOUT_MARGIN = 0.001  # simulated seconds
_LONGEST_ANSWER = 0.5  # simulated seconds from a status query to the end of its answer


class VirtualBoard:
    """Connects a bench's serial pins to a new pseudo-terminal. Programs open it as `port`."""

    def __init__(self, bench: Bench) -> None:
        import tty  # Unix only

        self._bench, self._baud = bench, bench.design.baud or _AUTO_BAUD
        # We keep the programs' end open too, so that the terminal survives when they close it.
        self._our_end, self._programs_end = os.openpty()
        tty.setraw(self._programs_end)
        os.set_blocking(self._our_end, False)
        self.port = os.ttyname(self._programs_end)

    def close(self) -> None:
        os.close(self._our_end)
        os.close(self._programs_end)

    def run(self, seconds: float | None = None) -> Iterator[list[Latch]]:
        """Runs the board for `seconds`, or for ever. Yields the frames shown, a few at a time."""
        bench, stop = self._bench, time.monotonic() + (seconds or math.inf)
        last_input, answered, quiet_since, quiet = 0.0, 0, None, 0.0
        while (now := time.monotonic()) < stop:
            if select.select([self._our_end], [], [], 0)[0]:
                if quiet >= _REAL_SILENCE:
                    bench.wait(last_input + LONGEST_TIMEOUT + _TIMEOUT_MARGIN - bench.seconds)
                bench.serial(os.read(self._our_end, 4096), self._baud)
                last_input, quiet_since, quiet = bench.seconds, None, 0.0
            else:
                quiet_since = quiet_since or now
                quiet = now - quiet_since
                bench.wait(_SLICE)
                time.sleep(max(now + _SLICE - time.monotonic(), 0))
            # A greeting has its own baud rate. The board sends one only after a long silence,
            # whereas an answer follows its query at once.
            is_greeting = not last_input or bench.seconds - last_input > _LONGEST_ANSWER
            baud = GREETING_BAUD if is_greeting and not bench.design.baud else self._baud
            answer, answered = bench.answer(baud, answered)
            with contextlib.suppress(BlockingIOError):  # a real port also loses unread bytes
                os.write(self._our_end, answer)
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
