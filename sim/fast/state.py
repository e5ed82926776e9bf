"""The kernel's signals and memories, in the form that Amaranth's own code reads and writes."""

import weakref
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from amaranth.hdl import MemoryData, Shape, Signal

from .amaranth_private import initial_rows
from .kernel import Kernel
from .layout import ACTION, BYTES, PAIR, ROOT, SLOT, WORD, change
from .numbers import ALL, Number, load, word_count

Waker = Callable[[Any], bool]  # takes a trigger, and returns whether it wants the next change too
# The three outcomes of a commit. A slot has a list of actions for each.
LOW, HIGH, UNDONE = SLOT.on_low, SLOT.on_high, SLOT.on_undone
# The changes that Python can watch for, as in `SLOT.watch`. The first two are for one-bit signals.
FALL, RISE, ANY_CHANGE = 1, 2, 3
_TIDY_EVERY = 64
_PAIR_BYTES = BYTES * PAIR.size


class _Slot:
    """Stores rows of one shape in the kernel's memory. layout.py describes the format."""

    def __init__(self, kernel: Kernel, shape: Shape, depth: int) -> None:
        self.width, self.signed, self.depth = shape.width, shape.signed, depth
        self.row_words = word_count(shape.width)
        self._kernel, self._mask = kernel, (1 << shape.width) - 1
        self._sign = 1 << shape.width - 1 if shape.signed else 0
        self.address, words = kernel.machine.allocate(
            SLOT.size + PAIR.size * self.row_words * depth
        )
        self._head, self._first_pair = words, self.address + BYTES * SLOT.size
        self._present = words[SLOT.size + PAIR.present :: PAIR.size]
        self._next = words[SLOT.size + PAIR.next :: PAIR.size]
        self._actions: dict[tuple[int, int], Any] = {}  # `ACTION` records, by case and address

    def pairs(self, row: int) -> range:
        """Returns the addresses of a row's `PAIR` records."""
        first = self._first_pair + _PAIR_BYTES * self.row_words * row
        return range(first, first + _PAIR_BYTES * self.row_words, _PAIR_BYTES)

    def row_at(self, pair: int) -> int:
        return (pair - self._first_pair) // _PAIR_BYTES // self.row_words

    def add_action(self, address: int, mask: int, cases: Iterable[int] = (LOW, HIGH)) -> None:
        """Makes the kernel OR `mask` into the word at `address` whenever it commits this slot.

        `cases` has the outcomes of the commit for which that is done.
        """
        for case in cases:
            if (case, address) not in self._actions:
                at, action = self._kernel.machine.allocate(ACTION.size)
                action[ACTION.next], action[ACTION.address] = self._head[case], address
                self._head[case], self._actions[case, address] = at, action
            self._actions[case, address][ACTION.mask] |= mask

    def _fill(self, rows: list[int]) -> None:
        shifts = range(0, WORD * self.row_words, WORD)
        words = np.array(
            [(row & self._mask) >> at & ALL for row in rows for at in shifts], np.uint64
        )
        np.asarray(self._head)[SLOT.size :] = words.repeat(PAIR.size)

    def _load(self, words: Any, row: int) -> int:
        size = self.row_words
        if size == 1:
            bits = words[row]
        else:
            bits = int.from_bytes(words[row * size : (row + 1) * size].tobytes(), "little")
        return (bits ^ self._sign) - self._sign

    def _update(self, row: int, value: int, mask: int) -> None:
        flips = (self._load(self._next, row) ^ value) & mask & self._mask
        at = row * self.row_words
        while flips:
            if flips & ALL:
                self._next[at] ^= flips & ALL
                self._kernel.stage(change(self.address, self._first_pair + _PAIR_BYTES * at))
            flips, at = flips >> WORD, at + 1


class SignalSlot(_Slot):
    def __init__(self, kernel: Kernel, signal: Signal) -> None:
        super().__init__(kernel, signal.shape(), 1)
        self.signal = signal
        self.is_comb = False
        self._watchers: dict[int, list[tuple[weakref.ref[Any], Waker]]] = {}
        if signal.init:
            self.reset()

    def reset(self) -> None:
        self._fill([self.signal.init])

    @cached_property
    def numbers(self) -> list[Number]:
        """Returns the code that reads the signal's present value, and the code for its next one."""
        loads = ([load(pair + BYTES * n) for pair in self.pairs(0)] for n in range(PAIR.size))
        return [Number(words, self.width).part(0, self.width, self.signed) for words in loads]

    @property
    def curr(self) -> int:
        return self._load(self._present, 0)

    @property
    def next(self) -> int:
        return self._load(self._next, 0)

    def update(self, value: int, mask: int = ~0) -> None:
        self._update(0, value, mask)

    def watch(self, trigger: Any, waker: Waker, kind: int = ANY_CHANGE) -> None:
        """Calls `waker` with `trigger` at each change of this `kind`, while the trigger exists."""
        watchers = self._watchers.setdefault(kind, [])
        watchers.append((weakref.ref(trigger), waker))
        self._head[SLOT.watch] |= kind
        if len(watchers) % _TIDY_EVERY == 0:  # else dead watchers pile up on a quiet signal
            watchers[:] = [(alive, waker) for alive, waker in watchers if alive()]

    def watch_edge(self, trigger: Any, waker: Waker, bit: int, polarity: int) -> None:
        if len(self.signal) == 1:
            self.watch(trigger, waker, RISE if polarity else FALL)
            return
        level = self.curr >> bit & 1

        def on_any_change(trigger: Any) -> bool:
            nonlocal level
            before, level = level, self.curr >> bit & 1
            is_edge = level != before and level == polarity
            return waker(trigger) if is_edge else True

        self.watch(trigger, on_any_change)

    def wake(self) -> None:
        """Calls the wakers that watch for the change that has just been committed."""
        other, still = FALL if self._present[0] & 1 else RISE, 0
        for kind, watchers in self._watchers.items():
            if kind != other:
                watchers[:] = [
                    (alive, waker)
                    for alive, waker in watchers
                    if (trigger := alive()) and waker(trigger)
                ]
            still |= kind if watchers else 0
        self._head[SLOT.watch] = still


class MemorySlot(_Slot):
    def __init__(self, kernel: Kernel, memory: MemoryData) -> None:
        super().__init__(kernel, Shape.cast(memory.shape), memory.depth)
        self.memory = memory
        self.reset()

    def reset(self) -> None:
        self._fill(initial_rows(self.memory))

    def read(self, row: int) -> int:
        return self._load(self._present, row)

    def write(self, row: int, value: int, mask: int = ~0) -> None:
        self._update(row, value, mask)


class State:
    """Holds the slots of all signals and memories.

    A slot is made when it is first asked for, so a test bench may use signals outside the design.
    """

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self.slots: list[Any] = []
        self.by_address: dict[int, Any] = {}
        self._numbers: dict[int, int] = {}  # by `id`, because `==` on signals makes an expression
        self.alarms: dict[Callable[[], object], int] = {}  # when to call each

    def _number(self, item: Signal | MemoryData) -> int:
        if id(item) not in self._numbers:
            kind: Any = SignalSlot if isinstance(item, Signal) else MemorySlot
            self.slots.append(slot := kind(self._kernel, item))
            self._numbers[id(item)], self.by_address[slot.address] = len(self.slots) - 1, slot
        return self._numbers[id(item)]

    get_signal = get_memory = _number

    def slot(self, item: Signal | MemoryData) -> Any:
        number = self._numbers.get(id(item))
        return self.slots[self._number(item) if number is None else number]

    def reset(self) -> None:
        self.alarms.clear()
        for slot in self.slots:
            slot.reset()

    def set_delay_waker(self, interval: int, waker: Callable[[], object]) -> None:
        self.alarms[waker] = self._kernel.root[ROOT.now] + interval
