"""Block RAM without a bypass."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory

BLOCK_BYTES = 512  # in one of an iCE40's block RAMs


class ReadPort(NamedTuple):
    addr: Signal
    data: Any


def block_ram(shape: ShapeLike, depth: int, init: Iterable[Any] = ()) -> Memory:
    """A memory whose words are never used while they are being written.

    Telling Yosys so saves a bypass that would be larger than the logic around the memory.
    """
    return Memory(shape=shape, depth=depth, init=init, attrs={"no_rw_check": 1})


def read_port(m: Module, memory: Memory, enable: Value | None = None) -> ReadPort:
    """Data comes a cycle after its address, and holds while `enable` is low.

    The register is spelt out, because Yosys honours `no_rw_check` only for one that it infers.
    """
    port = memory.read_port(domain="comb")
    word_read = Signal(memory.shape, reset_less=True)
    if enable is None:
        m.d.sync += word_read.eq(port.data)
    else:
        with m.If(enable):
            m.d.sync += word_read.eq(port.data)
    return ReadPort(port.addr, word_read)
