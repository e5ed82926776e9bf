"""Answers a status query with the frame counters and the board's description."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.block_ram import BlockRam, block_ram, read_port
from .uart import BYTES

# The query looks like a frame's header. So `BaudFinder` can find the rate from it, and the parser
# can skip it.
QUERY = b"Ask\0\0\x55"
COUNTERS = ("shown", "dropped", "rejected")
EVENTS = data.StructLayout(dict.fromkeys(COUNTERS, 1))
COUNTER_BYTES = 4 * len(COUNTERS)
_SWEEP_CYCLES = 16


def description_room(chains: int, *, long_entries: bool) -> int:
    """Returns the bytes to set aside for the description of a board with `chains` chains.

    A description with long names in it can need more. `long_entries` says that a chain's entry may
    also hold a shift register's output or a `skip`. Even then, 25 entries compress to at most 256
    bytes.
    """
    return 256 * (2 + long_entries + chains // 25) - COUNTER_BYTES


def status_block_rams(block: BlockRam, description_bytes: int) -> int:
    return block.needed(8, COUNTER_BYTES + description_bytes, lanes=2)


class Status(wiring.Component):
    """Answers `QUERY` with a count of each of `events`, and then `description`.

    A count is 32 bits, low byte first. To save cells, the counts share a block RAM with the
    description. One 8-bit adder passes over all their bytes every 16 cycles, and adds the events
    since its previous pass.

    Each byte of a count is kept twice, in one word. One copy is always counting. The other is sent,
    and is frozen during an answer, so that a count cannot change between its bytes.

    Ports:
        i: bytes that may hold a query.
        events: pulses to count. One counter may get up to three in any 16 cycles.
        o: the answer, at a byte every 16 cycles at most.
        answering: some of the answer has yet to leave `o`.
    """

    i: In(BYTES)
    events: In(EVENTS)
    o: Out(stream.Signature(8))
    answering: Out(1)

    def __init__(self, description: bytes) -> None:
        self._description = description
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = [byte << 8 for byte in bytes(COUNTER_BYTES) + self._description]
        m.submodules.memory = memory = block_ram(16, len(words), words)
        write, read = memory.write_port(granularity=8), read_port(m, memory)
        running, frozen = read.data[:8], read.data[8:]
        fetch = Signal(range(_SWEEP_CYCLES))
        sweep = Signal.like(fetch, init=_SWEEP_CYCLES - 1)  # the word that is on `read.data`
        sent = Signal(range(len(words) + 1))
        carry = Signal()
        summed = Signal(9)
        counting, lowest = sweep < COUNTER_BYTES, sweep[:2] == 0

        uncounted = Signal(2 * len(COUNTERS))
        for n, name in enumerate(COUNTERS):
            count, swept = uncounted.word_select(n, 2), sweep == 4 * n
            m.d.sync += count.eq(Mux(swept, 0, count) + self.events[name])
        m.d.comb += [
            # In every 16 cycles, 12 read the counts' bytes. The rest read the answer's next byte.
            read.addr.eq(Mux(fetch < COUNTER_BYTES, fetch, sent)),
            summed.eq(running + Mux(lowest, uncounted.word_select(sweep[2:], 2), carry)),
            write.addr.eq(sweep),
            write.data.eq(summed[:8].replicate(2)),
            write.en.eq(Cat(counting, counting & ~self.answering)),
        ]
        m.d.sync += [fetch.eq(fetch + 1), sweep.eq(fetch), carry.eq(summed[8])]

        asked = self._listen(m)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If((sweep == _SWEEP_CYCLES - 1) & ~self.o.valid):
            with m.If(~self.answering):
                m.d.sync += [self.answering.eq(asked), sent.eq(0)]
            with m.Elif(sent == len(words)):
                m.d.sync += [self.answering.eq(0), asked.eq(0)]
            with m.Else():
                m.d.sync += [self.o.p.eq(frozen), self.o.valid.eq(1), sent.eq(sent + 1)]
        return m

    def _listen(self, m: Module) -> Signal:
        """Returns a flag that is set when a whole query has come. The caller clears it."""
        matched = Signal(range(len(QUERY)))
        asked = Signal()
        with m.If(self.i.valid):
            m.d.sync += matched.eq(self.i.p == QUERY[0])
            with m.If(self.i.p == Const(int.from_bytes(QUERY, "little")).word_select(matched, 8)):
                m.d.sync += matched.eq(matched + 1)
                with m.If(matched == len(QUERY) - 1):
                    m.d.sync += [asked.eq(1), matched.eq(0)]
        return asked
