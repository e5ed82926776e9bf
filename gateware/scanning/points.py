"""A matrix's points in the order that the serializer wants them."""

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ..common.naming import named
from ..common.row_walk import RowWalk
from ..common.streams import moves
from ..matrix import Matrix

# An index has four digits, and a carry takes a cycle to get from each to the next.
POINT_CYCLES = 4


class Points(wiring.Component):
    """Gives the (x, y) of LED 0 of each chain, then of LED 1, and so on, frame after frame.

    It needs no table of points. It keeps the LED's index as the four digits of `Tiling`. To get to
    the next chain, it adds a stride to the index: the length of this chain.

    Ports:
        o: a point every `POINT_CYCLES`. `exists` is low past the end of a short chain.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._tiling = matrix, matrix.tiling
        self.has_short_chain = min(matrix.lengths) < matrix.leds
        point = {"x": range(matrix.width), "y": range(matrix.height), "exists": 1, "last": 1}
        super().__init__({"o": Out(stream.Signature(data.StructLayout(point)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.walk = walk = self._walk()
        settled = Signal(POINT_CYCLES - 1)  # fills with a 1 for each cycle since the last advance
        advance = named(m, moves(self.o))
        m.d.comb += [self.o.valid.eq(settled[-1]), walk.advance.eq(advance)]
        m.d.sync += [
            settled.eq(Mux(advance, 0, settled << 1 | 1)),
            self.o.p.exists.eq(walk.row <= walk.entry.final_led if self.has_short_chain else 1),
            self.o.p.last.eq(walk.last),
        ]
        self._to_point(m, self._index(m, walk, advance))
        return m

    def _walk(self) -> RowWalk:
        lengths = self._matrix.lengths
        # The index wraps round. So adding the last chain's length, plus 1, leads to the next LED of
        # chain 0.
        strides = [self._tiling.digits(n) for n in (*lengths[:-1], lengths[-1] + 1)]
        columns = {f"stride{n}": digits for n, digits in enumerate(zip(*strides, strict=True))}
        columns["final_led"] = tuple(length - 1 for length in lengths)
        return RowWalk(rows=max(lengths), chains=len(lengths), columns=columns)

    def _index(self, m: Module, walk: RowWalk, advance: Signal) -> list[Signal]:
        """Returns the registers for the index's digits. Each `advance` adds a stride to them."""
        digits, carry = [], Const(0)
        for n, radix in enumerate(self._tiling.radices):
            digits.append(digit := Signal(range(radix), name=f"digit{n}"))
            summed = digit + walk.entry[f"stride{n}"] + carry
            carry = Signal(name=f"carry{n}")
            m.d.sync += carry.eq(summed >= radix)
            # There is no time to register the top digit's carry before the advance.
            wraps = carry if n < POINT_CYCLES - 1 else summed >= radix
            with m.If(advance):
                m.d.sync += digit.eq(Mux(self.o.p.last, 0, Mux(wraps, summed - radix, summed)))
        return digits

    def _to_point(self, m: Module, digits: list[Signal]) -> None:
        """Turns the digits into the output's (x, y) in two cycles, as `Tiling.point` does."""
        panel, panels = self._tiling.panel, self._tiling.panels
        in_panel, of_panel = self._tiling.split_point(digits, Mux)
        sizes = {"x": (panel.width, panels.width), "y": (panel.height, panels.height)}
        for n, (axis, (size, count)) in enumerate(sizes.items()):
            inner = Signal(range(size), name=f"{axis}_in_panel")
            outer = Signal(range(count), name=f"{axis}_of_panel")
            m.d.sync += [inner.eq(in_panel[n]), outer.eq(of_panel[n])]
            m.d.sync += self.o.p[axis].eq(outer * size + inner)
