"""Calls the functions in kernel.cc."""

import ctypes
import enum
import threading
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

NEVER = 2**64 - 1
# What a call of `settle` or `run` returns.
SETTLED, PAUSED, ARRIVED = range(3)
# The changes of a slot that Python is told of. A one-bit signal can be watched for just one edge.
FALL, RISE, ANY_CHANGE = 1, 2, 4


class _Unused(threading.local):
    """Kernels whose simulators were collected by this thread.

    The `finally` of an unfinished test bench may still use one during that collection, so it is
    closed only when the same thread next opens a kernel.
    """

    def __init__(self) -> None:
        self._closers: list[Callable[[], None]] = []

    def add(self, close: Callable[[], None]) -> None:
        self._closers.append(close)

    def close_all(self) -> None:
        while self._closers:
            self._closers.pop()()


_unused = _Unused()


class Event(enum.IntEnum):
    """In the order in which they are to be handled."""

    SKIPPED = 0  # the kernel skipped an edge of this instant, for a wait
    WAIT_ENDED = 1
    CHANGED = 2  # a watched slot; the detail is the row
    MESSAGE = 3  # a process has something to print or raise


def addresses(items: Sequence[int]) -> tuple[Any, int]:
    """An array of pointers and its length, as two arguments."""
    return (ctypes.c_void_p * len(items))(*items), len(items)


class Kernel:
    def __init__(self, library: ctypes.CDLL, run: Any, process_count: int, block_size: int) -> None:
        pointer, number = ctypes.c_void_p, ctypes.c_uint64
        library.pw_open.restype, library.pw_close.argtypes = pointer, [pointer]
        library.pw_open.argtypes = [pointer, number, number]
        address = library.pw_open(run, process_count, block_size)
        _unused.close_all()
        weakref.finalize(self, _unused.add, partial(library.pw_close, address))
        self._status = memoryview((number * 3).from_address(address)).cast("B").cast("Q")
        self._events = ctypes.POINTER(ctypes.c_uint32).from_address(address + self._status.nbytes)

        def method(name: str, *arguments: Any, result: Any = None) -> Callable[..., Any]:
            function = getattr(library, f"pw_{name}")
            function.argtypes, function.restype = [pointer, *arguments], result
            return partial(function, address)

        array = (pointer, number)
        self.add_slot = method("add_slot", number, number, number, result=pointer)
        self.add_domain = method("add_domain", pointer, number, pointer, result=pointer)
        self.add_process = method("add_process", pointer, *array, number)
        self.add_clock = method("add_clock", pointer, number, number)
        self.add_wait = method("add_wait", number, pointer, number, *array, number, result=pointer)
        self.edges_left = method("edges_left", pointer, result=number)
        self.remove_wait = method("remove_wait", pointer)
        self.add_probe = method("add_probe", *array, *array, result=pointer)
        self.log_length = method("log_length", pointer, result=number)
        self.take_log = method("take_log", pointer, pointer)
        self.add_feed = method("add_feed", pointer, number, number, result=number)
        self.extend_feed = method("extend_feed", number, *array)
        self.report_all = method("report_all", number)
        self.stage = method("stage", pointer, number)
        self.reset = method("reset")
        self.settle = method("settle", number, result=number)
        self.run = method("run", number, number, result=number)

    @property
    def now(self) -> int:
        return self._status[0]

    @property
    def deltas(self) -> int:
        return self._status[1]

    def events(self) -> list[tuple[int, int, int]]:
        """Those of the last `settle` or `run`: the kind, its subject's number, and a detail."""
        if not (count := self._status[2]):
            return []
        numbers = iter(self._events[: 3 * count])
        return sorted(zip(numbers, numbers, numbers, strict=True))
