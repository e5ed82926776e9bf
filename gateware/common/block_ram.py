"""Block RAM without a bypass, and the counters that address it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory


class ReadPort(NamedTuple):
    addr: Signal
    data: Any


def block_ram(shape: ShapeLike, depth: int, init: Iterable[Any] = ()) -> Memory:
    """A memory whose words are never used while they are being written.

    Telling Yosys so saves a bypass that would be larger than the logic around the memory.
    """
    return Memory(shape=shape, depth=depth, init=init, attrs={"no_rw_check": 1})


def read_port(m: Module, memory: Memory) -> ReadPort:
    """Data comes a cycle after its address.

    The register is spelt out, because Yosys honours `no_rw_check` only for one that it infers.
    """
    port = memory.read_port(domain="comb")
    word_read = Signal(memory.shape, reset_less=True)
    m.d.sync += word_read.eq(port.data)
    return ReadPort(port.addr, word_read)


def wrapping(counter: Value, count: int) -> Value:
    """The next value of a counter that runs from 0 to `count` - 1."""
    return counter + 1 if count == 1 << len(counter) else Mux(counter == count - 1, 0, counter + 1)
