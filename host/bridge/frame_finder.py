"""Finds where one sender's frames end. sACN and Art-Net do not say, nor does every DDP sender."""

import math
from collections import deque

# In seconds. A pause is shorter than the time between frames at 60 a second, and longer than the
# time between a frame's packets. A sender that keeps silent has finished, whatever its routine.
PAUSE, SILENCE = 0.012, 0.1
_RECENT = 8  # frames; an order that all but one of them had is the sender's routine

Parts = dict[int, bytes]  # what packets carried: by universe, or by DDP's offset


class FrameFinder:
    """A sender sends a frame as a burst of parts: all of them, or only those that have changed.

    A frame ends when it has every part that the sender is known to send, when one comes twice, or
    at a pause. A frame that did not begin after a pause also ends before a part that is lower
    than its first, since nothing else would find the frames of a sender that never pauses.

    A busy sender or network can pause in mid-frame. So a frame that is still following the
    sender's routine is not ended by a pause, but only by a silence, or by a part out of turn.

    Each method returns the frames to show, as the parts that are new in each. While `held` is
    set, a frame is not shown until `sync` has been called for it.
    """

    def __init__(self) -> None:
        self.held = False
        self._frame: Parts = {}
        self._unshown: Parts = {}
        self._began_after_pause = self._synced = False
        self._heard = -math.inf
        self._known: set[int] = set()
        self._recent: deque[list[int]] = deque(maxlen=_RECENT)
        self._routine: list[int] = []

    def add(self, part: int, data: bytes, now: float, *, overtaken: bool = False) -> list[Parts]:
        """`overtaken` says that this part is not from a later frame than the part before it."""
        paused, self._heard = now - self._heard >= PAUSE, now
        frames = self.end() if self._begins_frame(part, paused, overtaken) else []
        if not self._frame:
            self._began_after_pause = paused
        self._frame[part] = data
        if self._known and self._known <= self._frame.keys():
            frames += self.end()
        return frames

    def poll(self, now: float) -> list[Parts]:
        patience = PAUSE if self._due() is None else SILENCE
        return self.end() if now - self._heard >= patience else []

    def sync(self) -> list[Parts]:
        """Lets the frame be shown once it has ended. Some senders sync after every part."""
        self._synced = bool(self._frame)
        return [] if self._frame else self._show()

    def end(self) -> list[Parts]:
        if not self._frame:
            return []
        order, may_show = list(self._frame), self._synced or not self.held
        self._known.update(order)
        self._recent.append(order)
        usual = (each for each in self._recent if self._recent.count(each) >= _RECENT - 1)
        self._routine = next(usual, [])
        self._unshown |= self._frame
        self._frame, self._synced = {}, False
        return self._show() if may_show else []

    def forget(self, part: int) -> None:
        """The sender has said that it will send this part no more."""
        self._known.discard(part)

    def _begins_frame(self, part: int, paused: bool, overtaken: bool) -> bool:
        if not self._frame:
            return False
        goes_back = part < next(iter(self._frame)) and not overtaken
        looks_new = part in self._frame or paused or (goes_back and not self._began_after_pause)
        return looks_new and part != self._due()

    def _due(self) -> int | None:
        """The part that the routine has next, if the frame has followed the routine so far."""
        count = len(self._frame)
        follows = count < len(self._routine) and self._routine[:count] == list(self._frame)
        return self._routine[count] if follows else None

    def _show(self) -> list[Parts]:
        parts, self._unshown = self._unshown, {}
        return [parts] if parts else []
