"""Runs WebAssembly in wasmtime, with a memory that Python reads and writes directly."""

import ctypes
import threading
import weakref
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import wasmtime

from pixelwire.utilities.tools import ToolError

from .layout import BYTES

_PAGE = 1 << 16  # bytes; a memory grows by these
_IMPORTS = '(import "python" "memory" (memory 1)) (import "python" "formulas" (table 0 funcref))'


class Block(NamedTuple):
    address: int
    words: Any  # a memoryview of the block's 64-bit words


@cache
def _engine() -> wasmtime.Engine:
    config = wasmtime.Config()
    config.memory_may_move = False  # Python keeps views of the memory
    config.parallel_compilation = False  # its threads would hang a forked process
    return wasmtime.Engine(config)


@lru_cache(maxsize=64)  # tests often use one design, or one formula, again and again
def _compiled(text: str) -> wasmtime.Module:
    return wasmtime.Module(_engine(), text)


# When a simulator is garbage-collected, the `finally` of an unfinished test bench may still use its
# wasmtime store. So each thread keeps such stores alive until it next makes a machine.
_collected = threading.local()


class Machine:
    """One memory, and the code that runs on it. `words` is a view of that whole memory."""

    def __init__(self) -> None:
        vars(_collected).clear()
        self._store = store = wasmtime.Store(_engine())
        weakref.finalize(self, lambda: setattr(_collected, f"store{id(store)}", store))
        self._memory = wasmtime.Memory(store, wasmtime.MemoryType(wasmtime.Limits(0, None)))
        self._used, self.words = 0, memoryview(b"")
        kind = wasmtime.TableType(wasmtime.ValType.funcref(), wasmtime.Limits(0, None))
        self._table, self._places = wasmtime.Table(store, kind, None), dict[str, int]()
        store.set_limits(instances=2**31 - 1)

    def allocate(self, count: int) -> Block:
        """Allocates `count` words of zeros. They are never freed."""
        address, self._used = self._used, self._used + BYTES * count
        if self._used > self.words.nbytes:
            self._memory.grow(self._store, (self._used - self.words.nbytes) // _PAGE + 1)
            self.words = memoryview(self._memory.get_buffer_ptr(self._store)).cast("B").cast("Q")
        return Block(address, self.words[address // BYTES :][:count])

    def resized(self, block: Block | None, count: int) -> Block:
        """Returns `block` if it has at least `count` words, or else a new, empty one that does."""
        return block if block and len(block.words) >= count else self.allocate(2 * count)

    def load(self, text: str, *names: str) -> list[Callable[[], int]]:
        """Compiles the kernel, and returns the named functions, which take no arguments."""
        exports = self._exports(text)
        return [self._quick(exports[name]) for name in names]

    def add_to_table(self, function: str) -> int:
        """Compiles a function that is exported as "formula", and returns its index in the table."""
        if function not in self._places:
            exports = self._exports(function)
            self._places[function] = self._table.grow(self._store, 1, exports["formula"])
        return self._places[function]

    def _exports(self, text: str) -> Any:
        module, store = _compiled(f"(module {_IMPORTS} {text})"), self._store
        return wasmtime.Instance(store, module, [self._memory, self._table]).exports(store)

    def _quick(self, function: Any) -> Callable[[], int]:
        """Wraps `function` in a direct call of wasmtime's C API.

        That takes under 1 us, where wasmtime's own Python wrapper takes 16 us.
        """
        call = wasmtime._ffi.dll["wasmtime_func_call_unchecked"]
        result, trap = (ctypes.c_int32 * 4)(), ctypes.c_void_p()
        context, own = self._store._context(), ctypes.byref(function._func)
        arguments = context, own, ctypes.byref(result), ctypes.c_size_t(1), ctypes.byref(trap)

        def quick() -> int:
            if call(*arguments) or trap:
                raise ToolError("the compiled simulation failed; use engine='python'")
            return result[0]

        return quick
