"""The pixel FIFO."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port
from ..common.counters import stepping
from ..common.naming import named
from ..common.streams import moves


class FrameFifo(wiring.Component):
    """Holds `depth` pixels, and offers a frame's first only when full or holding its last.

    Ports:
        i: pixels, up to one a cycle.
        o: one every third cycle, which is all the wire can use. Amaranth's FIFOs give one every
            cycle, at twice the size.
    """

    def __init__(self, signature: stream.Signature, *, depth: int) -> None:
        self.depth = depth
        super().__init__({"i": In(signature), "o": Out(signature)})
        self.memory = block_ram(self.i.p.shape(), depth)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = self.memory
        write = self.memory.write_port()
        read = read_port(m, self.memory)
        head = Signal(range(self.depth))
        tail = Signal(range(self.depth))
        level = Signal(range(self.depth + 1))
        # Counted downwards, so that its sign says "a frame ends here" without a comparator.
        ends = Signal(range(-self.depth, 1))
        mid_frame = Signal()

        # The level never passes the depth, so the depth's set bits are enough to spot it.
        full = named(m, (level & self.depth) == self.depth)
        push = named(m, moves(self.i))
        pop = named(m, moves(self.o))
        # The counters follow a cycle late, to keep the consumer off their carry chains.
        popped = Signal()
        m.d.sync += popped.eq(pop)
        m.d.comb += [
            self.i.ready.eq(~full),
            write.addr.eq(tail),
            write.data.eq(self.i.p),
            write.en.eq(push),
            read.addr.eq(head),
            self.o.p.eq(read.data),
        ]
        popped_end = Signal()
        m.d.sync += popped_end.eq(pop & self.o.p.last)

        m.d.sync += [
            tail.eq(stepping(tail, self.depth, push)),
            head.eq(stepping(head, self.depth, popped)),
            level.eq(level + push + Mux(popped, -1, 0)),
            ends.eq(ends + popped_end + Mux(push & self.i.p.last, -1, 0)),
            mid_frame.eq((mid_frame | popped) & ~popped_end),
        ]

        may_flow = named(m, mid_frame | full | ends[-1])
        m.d.sync += self.o.valid.eq(level.any() & may_flow & ~pop & ~popped)
        return m
