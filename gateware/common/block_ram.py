"""Memories that map onto block RAM with no logic around it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory


class BlockRam(NamedTuple):
    """Describes one of an FPGA's block RAMs. Parity bits are not counted."""

    size: int  # bytes
    widest: int  # bits in its widest word
    lane: int  # the fewest bits of a word that can be written alone

    def needed(self, width: int, depth: int, *, lanes: int = 1) -> int:
        """Returns how many of these block RAMs a memory of `depth` words needs, at most.

        A word has `lanes` parts of `width` bits, and each part can be written separately.
        """
        bits = 8 * self.size
        padded = -(-width // self.lane) * self.lane
        return -(-lanes * padded * max(depth, bits // self.widest) // bits)


BLOCK_4K = BlockRam(size=512, widest=16, lane=1)  # iCE40
BLOCK_18K = BlockRam(size=2048, widest=32, lane=8)  # ECP5 and Gowin


class RegisteredPort(NamedTuple):
    addr: Signal
    data: Any


def block_ram(shape: ShapeLike, depth: int, init: Iterable[Any] = ()) -> Memory:
    """Makes a memory in which a word that is read while it is written may have any value.

    Unless it is told so, Yosys adds registers and a comparator to make such a read exact.
    """
    return Memory(shape=shape, depth=depth, init=init, attrs={"no_rw_check": 1})


def read_port(m: Module, memory: Memory, enable: Value | None = None) -> RegisteredPort:
    """Adds a read port. Its data comes a cycle after the address, and holds while `enable` is low.

    We use a combinational port and a register instead of Amaranth's synchronous port, because
    Yosys heeds `no_rw_check` only on a port that it has merged from those two.
    """
    port = memory.read_port(domain="comb")
    word_read = Signal(memory.shape, reset_less=True)
    if enable is None:
        m.d.sync += word_read.eq(port.data)
    else:
        with m.If(enable):
            m.d.sync += word_read.eq(port.data)
    return RegisteredPort(port.addr, word_read)
