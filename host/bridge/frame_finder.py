"""Finds where one sender's frames end.

sACN and Art-Net do not mark the end of a frame. Some DDP senders mark no packet, and some mark all.
"""

import math
from collections import deque

# These times are in seconds.
PAUSE = 0.012  # longer than the gaps inside a frame, but shorter than a frame at 60 Hz
SILENCE = 0.1  # a gap this long always ends a frame
SYNC_TIMEOUT = 0.5  # the longest that a finished frame waits for its sync
_RECENT = 8  # how many frames are compared to find the sender's usual order

# A part is one packet's channels. Its key is the universe, or for DDP the offset.
Parts = dict[int, bytes]


class FrameFinder:
    """Groups one sender's parts into frames.

    A sender sends a frame as a burst of parts. It may leave out the parts that have not changed.
    A frame ends in any of these cases:

    - It has every part that the sender is known to send.
    - One of its parts comes again.
    - The sender pauses.
    - A part comes that is lower than the frame's first, and no pause came before the frame. This
      finds the frames of a sender that never pauses.

    A busy sender or network can also pause in the middle of a frame. So while a frame follows the
    sender's usual order, its next part may take as long as `SILENCE` to come.

    A sync does not end a frame, because some senders send one after every part. After the first
    `sync`, a finished frame waits for its own. The caller must watch `sync_is_overdue`, and then
    call `stop_waiting`.

    The methods return the frames to show now. A frame holds only the parts that are new in it.
    """

    def __init__(self) -> None:
        self._frame: Parts = {}
        self._unshown: Parts = {}  # finished frames that wait for a sync, merged into one
        self._waits_for_sync = self._frame_has_sync = self._began_after_pause = False
        self._sync_deadline = math.inf
        self._heard = -math.inf
        self._known: set[int] = set()
        self._recent: deque[list[int]] = deque(maxlen=_RECENT)
        self._usual_order: list[int] = []

    def add(self, part: int, data: bytes, now: float, *, overtaken: bool = False) -> list[Parts]:
        """Takes one part.

        Set `overtaken` if its sequence number shows that it is no newer than the previous part.
        """
        paused, self._heard = now - self._heard >= PAUSE, now
        frames = self.end() if self._begins_frame(part, paused, overtaken) else []
        if not self._frame:
            self._began_after_pause = paused
        self._frame[part] = data
        if self._known and self._known <= self._frame.keys():
            frames += self.end()
        return frames

    def poll(self, now: float) -> list[Parts]:
        """Ends the frame if the sender has been quiet for long enough."""
        patience = PAUSE if self._expected_part() is None else SILENCE
        return self.end() if now - self._heard >= patience else []

    def sync(self) -> list[Parts]:
        """Lets the current frame be shown once it has ended. Later frames will wait for a sync."""
        self._waits_for_sync, self._frame_has_sync = True, bool(self._frame)
        self._sync_deadline = math.inf
        return [] if self._frame else self._show()

    def sync_is_overdue(self, now: float) -> bool:
        return now >= self._sync_deadline

    def stop_waiting(self) -> list[Parts]:
        """Shows what was waiting for a sync. No frame waits again until the next `sync`."""
        self._waits_for_sync = False
        return self._show()

    def end(self) -> list[Parts]:
        if not self._frame:
            return []
        order, may_show = list(self._frame), self._frame_has_sync or not self._waits_for_sync
        self._known.update(order)
        self._recent.append(order)
        usual = (each for each in self._recent if self._recent.count(each) >= _RECENT - 1)
        self._usual_order = next(usual, [])
        self._unshown |= self._frame
        self._frame, self._frame_has_sync = {}, False
        if may_show:
            return self._show()
        self._sync_deadline = min(self._sync_deadline, self._heard + SYNC_TIMEOUT)
        return []

    def forget(self, part: int) -> None:
        """Stops expecting a part that the sender has said it will no longer send."""
        self._known.discard(part)

    def _begins_frame(self, part: int, paused: bool, overtaken: bool) -> bool:
        if not self._frame:
            return False
        goes_back = part < next(iter(self._frame)) and not overtaken
        looks_new = part in self._frame or paused or (goes_back and not self._began_after_pause)
        return looks_new and part != self._expected_part()

    def _expected_part(self) -> int | None:
        """Returns the next part in the usual order, or None if this frame has left that order."""
        count, usual = len(self._frame), self._usual_order
        follows = count < len(usual) and usual[:count] == list(self._frame)
        return usual[count] if follows else None

    def _show(self) -> list[Parts]:
        parts, self._unshown = self._unshown, {}
        self._sync_deadline = math.inf
        return [parts] if parts else []
