"""The pixel FIFO."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port
from ..common.counters import reached, stepping
from ..common.naming import named
from ..common.streams import moves


class FrameFifo(wiring.Component):
    """Holds `depth` pixels, and gives each frame a head start, so that the wire does not run dry.

    A frame's first pixel is held back until the FIFO is full, or until it has the frame's last
    pixel. After that, each pixel is offered as soon as it can be.

    Ports:
        i: pixels, up to one a cycle.
        o: pixels, up to one every third cycle, which is more than the wire can use. Amaranth's
            FIFOs give one every cycle, but take twice the cells.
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
        count = Signal(range(self.depth + 1))
        # Counts down from 0 for each `last` pixel inside, so its sign bit says that there is one.
        ends = Signal(range(-self.depth, 1))
        mid_frame = Signal()  # a frame's first pixel has left, and its last has not

        full = named(m, reached(count, self.depth))
        push = named(m, moves(self.i))
        pop = named(m, moves(self.o))
        # The counters learn of a pop a cycle late, so that `o.ready` need not pass their adders.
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
            count.eq(count + push + Mux(popped, -1, 0)),
            ends.eq(ends + popped_end + Mux(push & self.i.p.last, -1, 0)),
            mid_frame.eq((mid_frame | popped) & ~popped_end),
        ]

        may_flow = named(m, mid_frame | full | ends[-1])
        m.d.sync += self.o.valid.eq(count.any() & may_flow & ~pop & ~popped)
        return m
