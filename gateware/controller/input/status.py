"""Counters and the built configuration, sent only when asked for."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.block_ram import block_ram, read_port
from .uart import BYTES

# It has the form of a header, so that the automatic baud rate and the parser both follow it.
QUERY = b"Ask\0\0\x55"
COUNTERS = ("shown", "dropped", "rejected")
COUNTER_BYTES = 4 * len(COUNTERS)


class Status(wiring.Component):
    """Answers `QUERY` with a 32-bit little-endian count of each of `events`, and then `text`.

    The counts live in the block RAM that holds the text, and one 8-bit adder sweeps over them
    every 16 cycles. Each word has the running byte, and a copy that rests during an answer.
    """

    def __init__(self, text: bytes) -> None:
        self.text = text
        super().__init__(
            {
                "i": In(BYTES),
                "events": In(len(COUNTERS)),
                "o": Out(stream.Signature(8)),
                "answering": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        matched = Signal(range(len(QUERY)))
        asked = Signal()
        with m.If(self.i.valid):
            m.d.sync += matched.eq(self.i.p == QUERY[0])
            with m.If(self.i.p == Const(int.from_bytes(QUERY, "little")).word_select(matched, 8)):
                m.d.sync += matched.eq(matched + 1)
                with m.If(matched == len(QUERY) - 1):
                    m.d.sync += [asked.eq(1), matched.eq(0)]

        words = [[0, byte] for byte in bytes(COUNTER_BYTES) + self.text]
        m.submodules.memory = memory = block_ram(data.ArrayLayout(8, 2), len(words), words)
        write, read = memory.write_port(granularity=1), read_port(m, memory)
        fetch = Signal(4)
        sweep = Signal(4, init=15)
        sent = Signal(range(len(words) + 1))
        due = Signal(len(COUNTERS))
        carry = Signal()
        total = Signal(9)
        counting, lowest = sweep < COUNTER_BYTES, sweep[:2] == 0
        m.d.comb += [
            read.addr.eq(Mux(fetch < COUNTER_BYTES, fetch, sent)),
            total.eq(read.data[0] + Mux(lowest, due.bit_select(sweep[2:], 1), carry)),
            write.addr.eq(sweep),
            write.data.eq(total[:8].replicate(2)),
            write.en.eq(Cat(counting, counting & ~self.answering)),
            self.o.p.eq(read.data[1]),
        ]
        m.d.sync += [
            fetch.eq(fetch + 1),
            sweep.eq(fetch),
            carry.eq(total[8]),
            due.eq(due & ~(lowest << sweep[2:]) | self.events),
        ]
        with m.If((sweep == 15) & self.o.ready):
            with m.If(~self.answering):
                m.d.sync += [self.answering.eq(asked), sent.eq(0)]
            with m.Elif(sent == len(words)):
                m.d.sync += [self.answering.eq(0), asked.eq(0)]
            with m.Else():
                m.d.comb += self.o.valid.eq(1)
                m.d.sync += sent.eq(sent + 1)
        return m
