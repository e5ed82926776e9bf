"""A matrix's points in the order that the serializer wants them."""

from collections.abc import Sequence

from amaranth.hdl import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ..common.counters import stepping
from ..common.naming import named
from ..common.streams import moves
from ..matrix import Matrix

# A carry takes a cycle from each of a place's four digits to the next.
POINT_CYCLES = 4


class Walk(wiring.Component):
    """Gives LED 0 of each chain, then LED 1, and so on, frame after frame.

    It needs no table of points. It keeps a place on the matrix's path, in the matrix's own digits,
    and adds the distance to the next chain.

    Ports:
        o: a point every `POINT_CYCLES`. `exists` is low past the end of a short chain.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        point = {"x": range(matrix.width), "y": range(matrix.height), "exists": 1, "last": 1}
        super().__init__({"o": Out(stream.Signature(data.StructLayout(point)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        matrix = self._matrix
        chain = Signal(range(matrix.chains))
        led = Signal(range(matrix.leds))
        settled = Signal(POINT_CYCLES - 1)
        step = named(m, moves(self.o))
        row_ends = named(m, chain == matrix.chains - 1)
        m.d.comb += self.o.valid.eq(settled[-1])
        m.d.sync += [
            settled.eq(Mux(step, 0, settled << 1 | 1)),
            chain.eq(stepping(chain, matrix.chains, step)),
            led.eq(stepping(led, matrix.leds, step & row_ends)),
            self.o.p.exists.eq(led <= _by_chain([n - 1 for n in matrix.lengths], chain)),
            self.o.p.last.eq(row_ends & (led == matrix.leds - 1)),
        ]
        self._to_point(m, self._place(m, chain, step))
        return m

    def _place(self, m: Module, chain: Signal, step: Signal) -> list[Signal]:
        matrix = self._matrix
        # From the last chain it goes on round the end of the path, to the first chain's next LED.
        strides = [matrix._digits(n) for n in (*matrix.lengths[:-1], matrix.lengths[-1] + 1)]
        digits, carry = [], Const(0)
        for n, radix in enumerate(matrix._radices):
            digits.append(digit := Signal(range(radix), name=f"digit{n}"))
            total = digit + _by_chain([stride[n] for stride in strides], chain) + carry
            carry = Signal(name=f"carry{n}")
            m.d.sync += carry.eq(total >= radix)
            # The top digit is needed in the same cycle as its carry is worked out.
            wraps = carry if n < POINT_CYCLES - 1 else total >= radix
            with m.If(step):
                m.d.sync += digit.eq(Mux(self.o.p.last, 0, Mux(wraps, total - radix, total)))
        return digits

    def _to_point(self, m: Module, digits: list[Signal]) -> None:
        """As `Matrix.point` does, over two cycles."""
        matrix, leds, panels = self._matrix, self._matrix._leds, self._matrix._panels
        along, line, panel, panel_line = digits
        in_panel = matrix._upright(*leds.point(along, line, Mux), panel_line, Mux)
        of_panel = panels.point(panel, panel_line, Mux)
        sizes = {"x": (leds.width, panels.width), "y": (leds.height, panels.height)}
        for n, (axis, (size, count)) in enumerate(sizes.items()):
            inner = Signal(range(size), name=f"{axis}_in_panel")
            outer = Signal(range(count), name=f"{axis}_of_panel")
            m.d.sync += [inner.eq(in_panel[n]), outer.eq(of_panel[n])]
            m.d.sync += self.o.p[axis].eq(outer * size + inner)


def _by_chain(values: Sequence[int], chain: Value) -> Value:
    """Most matrices have one value for all chains, or for all but the last."""
    if len(set(values[:-1])) <= 1:
        first, last = values[0], values[-1]
        return Const(last) if first == last else Mux(chain == len(values) - 1, last, first)
    return Array(values)[chain].as_value()
