"""Python's side of kernel.wat: it fills in the records of layout.py, and reads what happened."""

import time
from array import array
from types import SimpleNamespace

import numpy as np

from .layout import BYTES, CLOCK, GROUP, NEVER, ROOT, WORD
from .numbers import ALL
from .runtime import Block, Machine

# Python acts on Ctrl-C only between calls, so the kernel pauses at least this often.
_SECONDS_A_TURN = 0.02
_MOST_DELTAS_A_TURN = 1 << 14  # an idle design may suddenly become thousands of times slower


class Kernel:
    """Holds the kernel's memory, and calls its functions.

    `root` has the words of the `ROOT` record. `settle`, `settle_and_feed` and `run` call the
    functions of those names in kernel.wat. A process sets its word in `message_flags` if it has
    something to print or raise.
    """

    def __init__(self, process_count: int) -> None:
        self.machine = machine = Machine()
        self.root = machine.allocate(ROOT.size).words
        self._groups = machine.allocate(-(-process_count // WORD) * GROUP.size)
        self._changes, self._most_changes = machine.allocate(0), 1  # 1 is for a feed's change
        self.message_flags = machine.allocate(process_count)
        self._clocks: list[tuple[Block, int]] = []  # each with its phase
        self._last_records: dict[int, Block] = {}
        self._turn, self._turn_began = 256, time.perf_counter()
        self._room = 0  # the last address at which Python may add a change

    def load(self, text: str) -> None:
        functions = self.machine.load(text, "settle", "settle_and_feed", "run")
        self.settle, self.settle_and_feed, self.run = functions
        self.reset()

    def reset(self) -> None:
        root = self.root
        self.take_messages()
        root[ROOT.now] = root[ROOT.reported_end] = 0
        root[ROOT.next_feed], root[ROOT.changes_end] = NEVER, root[ROOT.changes]
        self._make_room()
        for at in range(0, len(self._groups.words), GROUP.size):
            group = self._groups.words[at:]
            group[GROUP.woken], group[GROUP.due] = ALL, 0
        for clock, phase in self._clocks:
            clock.words[CLOCK.next_edge] = phase

    def group(self, process: int) -> int:
        """Returns the address of a process's `GROUP`."""
        return self._groups.address + BYTES * GROUP.size * (process // WORD)

    def add_record(self, kind: SimpleNamespace, chain: int) -> Block:
        """Appends a new record to a linked list. `chain` is the list's field in `ROOT`."""
        record, last = self.machine.allocate(kind.size), self._last_records.get(chain)
        (last.words if last else self.root[chain:])[kind.next] = record.address
        self._last_records[chain] = record
        return record

    def add_clock(self, change: int, phase: int, half_period: int) -> None:
        clock = self.add_record(CLOCK, ROOT.clocks)
        clock.words[CLOCK.change :] = array("Q", (change, half_period, phase))
        self._clocks.append((clock, phase))
        self.expect_changes(1)
        self._make_room()

    def expect_changes(self, count: int) -> None:
        """Reserves room for `count` more changes. The kernel never checks for room itself."""
        self._most_changes += count

    def stage(self, change: int) -> None:
        if self.root[ROOT.changes_end] > self._room:
            self._make_room()
        end = self.root[ROOT.changes_end]
        self.machine.words[end // BYTES], self.root[ROOT.changes_end] = change, end + BYTES

    def _make_room(self) -> None:
        root, spare = self.root, self._most_changes + 1
        staged = self._changes.words[: (root[ROOT.changes_end] - root[ROOT.changes]) // BYTES]
        self._changes = block = self.machine.resized(self._changes, len(staged) + spare)
        block.words[: len(staged)] = staged
        root[ROOT.changes], root[ROOT.changes_end] = block.address, block.address + staged.nbytes
        self._room = block.address + block.words.nbytes - BYTES * spare

    def take_reported(self) -> list[int]:
        """Returns the last commit's changes to signals that Python watches, and forgets them."""
        end, self.root[ROOT.reported_end] = self.root[ROOT.reported_end], 0
        return self._changes.words[: (end - self._changes.address) // BYTES].tolist()

    def take_messages(self) -> list[int]:
        """Returns the numbers of the processes that must print or raise, and clears their flags."""
        self.root[ROOT.has_messages], flags = 0, np.asarray(self.message_flags.words)
        numbers, flags[:] = flags.nonzero()[0].tolist(), 0
        return numbers

    def wake(self, process: int) -> None:
        self.machine.words[self.group(process) // BYTES + GROUP.woken] |= 1 << process % WORD

    def next_turn(self) -> None:
        """Schedules the kernel's next pause: later if the last turn was quick, or else sooner."""
        began, self._turn_began = self._turn_began, time.perf_counter()
        is_quick = self._turn_began - began < _SECONDS_A_TURN
        self._turn = min(2 * self._turn, _MOST_DELTAS_A_TURN) if is_quick else self._turn // 4 + 1
        self.root[ROOT.pause_at] = self.root[ROOT.deltas] + self._turn
