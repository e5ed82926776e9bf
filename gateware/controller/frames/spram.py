"""The frame store's memory: one port, a byte wide, with data a cycle after its address."""

from amaranth.hdl import Cat, ClockSignal, Instance, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.block_ram import block_ram, read_port

SPRAM_BLOCK = 32 * 1024
# Not black, so that a simulation shows any byte that is read before it is written.
JUNK = 0xA5


class Ram(wiring.Component):
    """`read_data` is undefined after a write, and for a byte that was never written."""

    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(
            {"addr": In(range(size)), "write": In(1), "write_data": In(8), "read_data": Out(8)}
        )


class BlockRam(Ram):
    """For chips without SPRAM, and SPRAM's stand-in for simulation."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = memory = block_ram(8, self.size, [JUNK] * self.size)
        write, read = memory.write_port(), read_port(m, memory)
        m.d.comb += [
            write.addr.eq(self.addr),
            write.data.eq(self.write_data),
            write.en.eq(self.write),
            read.addr.eq(self.addr),
            self.read_data.eq(read.data),
        ]
        return m


class Spram(Ram):
    """The UP5K's single-port RAMs, which Yosys does not infer from a `Memory`."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        odd = Signal()
        word = Signal(14)
        block = Signal(2)
        was_odd = Signal()
        was_block = Signal(2)
        m.d.comb += Cat(odd, word, block).eq(self.addr)
        m.d.sync += [was_odd.eq(odd), was_block.eq(block)]
        words = [Signal(16, name=f"word{n}") for n in range(-(-self.size // SPRAM_BLOCK))]
        for n, read in enumerate(words):
            m.submodules[f"block{n}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=word,
                i_DATAIN=self.write_data.replicate(2),
                i_MASKWREN=Cat(~odd, ~odd, odd, odd),
                i_WREN=self.write,
                i_CHIPSELECT=block == n,
                i_STANDBY=0,
                i_SLEEP=0,
                i_POWEROFF=1,  # active low
                o_DATAOUT=read,
            )
        m.d.comb += self.read_data.eq(Cat(words).word_select(Cat(was_odd, was_block), 8))
        return m
