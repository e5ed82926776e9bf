"""A RAM of 16-bit words with one port: the UP5K's SPRAM, and a plain one that acts like it."""

from amaranth.hdl import Cat, ClockSignal, Instance, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port

_BLOCK_WORDS = 16 * 1024
SPRAM_BYTES = 4 * 2 * _BLOCK_WORDS
# The byte that fills frame memory at first, in block RAM and in simulation. It is not black, so
# that a read of a pixel that was never written shows up.
JUNK = 0xA5


def junk(size: int) -> int:
    """Returns the value that a word of `size` bytes has before it is first written."""
    return int.from_bytes(bytes([JUNK] * size))


class WordRam(wiring.Component):
    """Declares the ports of `PlainRam` and `Spram`, which hold `words` words of 16 bits.

    Ports:
        addr: the word to read or write.
        write: a write enable for each byte of the word. Bit 0 is for the low byte.
        write_data: the word to write.
        read_data: the word, a cycle after its address. It is undefined after a write, or if the
            word was never written.
    """

    def __init__(self, words: int) -> None:
        self.words = words
        super().__init__(
            {"addr": In(range(words)), "write": In(2), "write_data": In(16), "read_data": Out(16)}
        )


class PlainRam(WordRam):
    """Stores the words in block RAM. It also stands in for SPRAM in simulation.

    It starts full of `JUNK`, or full of zeros if `zeros` is set.
    """

    def __init__(self, words: int, *, zeros: bool = False) -> None:
        self._contents = [] if zeros else [junk(2)] * words
        super().__init__(words)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frame_words = memory = block_ram(16, self.words, self._contents)
        write, read = memory.write_port(granularity=8), read_port(m, memory)
        m.d.comb += [
            write.addr.eq(self.addr),
            write.data.eq(self.write_data),
            write.en.eq(self.write),
            read.addr.eq(self.addr),
            self.read_data.eq(read.data),
        ]
        return m


class Spram(WordRam):
    """Stores the words in the UP5K's single-port RAMs, which Yosys does not infer from `Memory`."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = Signal(range(_BLOCK_WORDS))
        block = Signal(2)
        was_block = Signal(2)
        m.d.comb += Cat(word, block).eq(self.addr)
        m.d.sync += was_block.eq(block)
        reads = [Signal(16, name=f"read{n}") for n in range(-(-self.words // _BLOCK_WORDS))]
        for n, read in enumerate(reads):
            m.submodules[f"block{n}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=word,
                i_DATAIN=self.write_data,
                i_MASKWREN=Cat(bit.replicate(2) for bit in self.write),  # one for each 4 bits
                i_WREN=self.write.any(),
                i_CHIPSELECT=block == n,
                i_STANDBY=0,
                i_SLEEP=0,
                i_POWEROFF=1,  # active low
                o_DATAOUT=read,
            )
        m.d.comb += self.read_data.eq(Cat(reads).word_select(was_block, 16))
        return m
