"""The records that Python and kernel.wat share. Each field is one 64-bit word.

In Python, `WAIT.clock` is that field's index. In WebAssembly text, it is its offset in bytes.
"""

import re
from types import SimpleNamespace

WORD = 64  # bits
BYTES = 8  # in a word
NEVER = 2**64 - 1  # a time


def _record(*lines: str) -> SimpleNamespace:
    fields = " ".join(lines).split()
    return SimpleNamespace(size=len(fields), **{name: n for n, name in enumerate(fields)})


# The kernel's own variables, at address 0.
ROOT = _record(
    "now deltas instants",  # the time in femtoseconds, and two counts from the start
    "alarm deadline",  # the time of a bench's next delay, and that at which `run` stops
    "pause_at",  # the count of deltas at which to let Python look for Ctrl-C
    "changes changes_end",  # the list of words whose next value has been written
    "reported_end",  # after a commit, the list has the changes to tell Python of, up to here
    "watch_all",  # added to every slot's `watch`
    "has_messages has_edges has_stale_probes has_full_log next_feed",
    "clocks waits probes feeds",  # the first record of each kind, whose `next` is the second
)
# A slot holds a signal or a memory. This head is followed by a pair of words for each 64 bits of
# each row, lowest first: their present value, and their next one. A signal has one row.
SLOT = _record(
    "on_low on_high",  # the actions for a change, by the lowest bit after it
    "on_undone",  # the actions for a write that a later one put back
    "watch",  # bit 0 or 1 asks to tell Python of the changes that `on_low` or `on_high` is for
)
PAIR = _record("present next")
# An action ORs a mask into a word, as to wake some processes.
ACTION = _record("next address mask")
# Each word of a group has a bit for each of 64 processes.
GROUP = _record(
    "woken",  # an input has changed since it ran; otherwise it would give the same result again
    "due",  # its clock edge, or its asynchronous reset, has just come
)
CLOCK = _record("next change half_period next_edge")
# A coroutine in `until` or `repeat`. It sleeps through edges until a formula is true, or none is
# left. With none left, it is not in use. `skipped_in` counts like `ROOT.instants`.
WAIT = _record("next is_at_edge function constants edges_left skipped_in has_ended")
# It logs the time and a formula's value, at the end of each instant that changed that value.
PROBE = _record("next is_stale function constants last log_end log_limit")
# It sets a word, but for the bits in `kept`, as a bench would. `at` walks its times and values.
FEED = _record("next change kept at")


def with_offsets(text: str) -> str:
    def offset(name: re.Match[str]) -> str:
        return str(BYTES * getattr(globals()[name[1]], name[2]))

    return re.sub(r"\b([A-Z]+)\.([a-z_]+)", offset, text)


def change(slot: int, pair: int) -> int:
    """An entry for the list of changes, from the addresses of a slot and of one of its pairs."""
    return slot << 32 | pair
