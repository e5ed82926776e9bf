"""The records that Python and kernel.wat share. docs/fast-simulator-internals.md has the terms.

Each field is one 64-bit word. Memory is little-endian, so `i32.load` reads a field's low half.
In Python, `CLOCK.change` is that field's index. In WebAssembly text, it is its offset in bytes.
Records of one kind form a linked list through their field `next`, which is 0 in the last.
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
    "now deltas instants",  # the time in femtoseconds; the delta cycles and instants so far
    "alarm deadline",  # the time when a bench's next delay ends, and the time when `run` stops
    "pause_at",  # the value of `deltas` at which to let Python look for Ctrl-C
    "changes changes_end",  # the list of words whose next value has been written
    "reported_end",  # after a commit, the list up to here has the changes that Python watches
    "watch_all",  # ORed with every slot's `watch`, while a VCD is written
    "has_messages has_edges has_stale_probes has_full_log next_feed",  # flags, and a time
    "clocks waits probes feeds",  # the heads of the linked lists
)
# A slot holds a signal or a memory. This head is followed by a PAIR for each 64 bits of each row,
# lowest first. A signal has one row.
SLOT = _record(
    "on_low on_high",  # the actions to take after a change that leaves the lowest bit 0, or 1
    "on_undone",  # the actions to take if a second write has cancelled the change
    "watch",  # 1 reports the `on_low` changes to Python, 2 the `on_high` ones, and 3 both
)
PAIR = _record("present next")  # here, `next` is the value after the commit
# An action ORs a mask into a word, for example to wake some processes.
ACTION = _record("next address mask")
# Each word of a group has a bit for each of 64 processes.
GROUP = _record(
    "woken",  # an input has changed since the process last ran, so its result may differ
    "due",  # its clock edge, or its asynchronous reset, has just come
)
CLOCK = _record("next change half_period next_edge")
# A wait ends at the edge at which its function is true, or `edges_left` reaches 0. It stays in use
# until its coroutine runs. `skipped_in` is the last instant in which it slept through an edge.
WAIT = _record("next is_in_use is_at_edge function constants edges_left skipped_in has_ended")
# A probe logs an EVENT at the end of each instant that changed its function's value.
PROBE = _record("next is_stale function constants last log_end log_limit")
# A feed sets some bits of a word, and leaves those in the mask `kept`. `at` is its next EVENT.
FEED = _record("next change kept at")
EVENT = _record("time value end")  # `end` is not stored: it is the offset of the next event


def with_offsets(text: str) -> str:
    def offset(name: re.Match[str]) -> str:
        return str(BYTES * getattr(globals()[name[1]], name[2]))

    return re.sub(r"\b([A-Z]+)\.([a-z_]+)", offset, text)


def change(slot: int, pair: int) -> int:
    """Returns an entry for the list of changes: the slot's address, above the pair's address."""
    return slot << 32 | pair
