"""The pixel FIFO."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port
from ..common.counters import wrapping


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
        write, read = self.memory.write_port(), read_port(m, self.memory)
        head = Signal(range(self.depth))
        tail = Signal(range(self.depth))
        level = Signal(range(self.depth + 1))
        # Counted from -1, so that its sign says "no frame ends here" without a comparator.
        ends = Signal(range(-1, self.depth), init=-1)
        mid_frame = Signal()

        # The level never passes the depth, so the depth's set bits are enough to spot it.
        full = (level & self.depth) == self.depth
        push = self.i.valid & self.i.ready
        pop = self.o.valid & self.o.ready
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

        with m.If(push):
            m.d.sync += tail.eq(wrapping(tail, self.depth))
        with m.If(popped):
            m.d.sync += head.eq(wrapping(head, self.depth))
            m.d.sync += mid_frame.eq(~popped_end)
        with m.If(push != popped):
            m.d.sync += level.eq(level + Mux(popped, -1, 1))
        with m.If((push & self.i.p.last) != popped_end):
            m.d.sync += ends.eq(ends + Mux(popped_end, -1, 1))

        may_flow = mid_frame | full | ~ends[-1]
        m.d.sync += self.o.valid.eq(level.any() & may_flow & ~pop & ~popped)
        return m
