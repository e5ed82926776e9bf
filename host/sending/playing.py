"""Sends a scene's frames to a board, each at its own time."""

import itertools
import math
import time
from collections.abc import Callable

from ..links.description import Description
from .scenes import Frames, Pixels

# A board goes idle when frames stop coming, so a frame that stays long is sent again this often,
# in seconds. The description does not give the board's idle_after. It is 30 ms at the least, and
# 2.5 s by default.
_RESEND_FOR_ANY_IDLE, _RESEND_FOR_DEFAULT_IDLE = 0.02, 1.0


def play(
    show: Callable[[Pixels], None],
    frames: Frames,
    description: Description | None,
    *,
    seconds: float | None = None,
    loop: bool = False,
) -> int:
    """Passes `frames` to `show`, and returns the number of frames that were sent.

    The frames play once, or repeat for `seconds`, or with `loop` repeat until Ctrl-C. A still
    picture needs no loop if the board holds its last frame. `description` is None if the board was
    not asked for it.
    """
    goes_idle = description is not None and description.idle != "hold"
    resend = _RESEND_FOR_ANY_IDLE if goes_idle else _RESEND_FOR_DEFAULT_IDLE
    if is_still := len(frames) == 1:
        frames = [(frames[0][0], resend)]
    repeats = seconds or (loop and (goes_idle or not is_still))
    due = time.monotonic()
    end, sent = due + (seconds or math.inf), 0
    try:
        for pixels, duration in itertools.cycle(frames) if repeats else frames:
            time.sleep(max(min(due, end) - time.monotonic(), 0))
            if sent and time.monotonic() >= end:
                break
            # After a delay, catch up by one frame at most, so that the animation does not race.
            due = max(due, time.monotonic() - duration) + duration
            show(pixels)
            sent += 1
            while time.monotonic() + resend < min(due, end):
                time.sleep(resend)
                show(pixels)
                sent += 1
    except KeyboardInterrupt:
        if not sent:
            raise
    return sent


def darkness_warning(name: str, frames: Frames, description: Description | None) -> str | None:
    """Returns a warning if the board will show every pixel of the scene `name` as black."""
    brightest = max(int(pixels.max(initial=0)) for pixels, _ in frames)
    if brightest == 0:
        return f"at this size and brightness, all of {name} is black."
    if description and description.shows_as_black(brightest):
        return (
            "at this size and brightness, and with the board's own dimming, "
            f"all of {name} is black."
        )
    return None
