"""Replaces a design's plain `comb` signals by the expressions that drive them.

The simulation is then quicker, as it has fewer commits and delta cycles. But a test bench can no
longer read those signals, and a race between clocks may end differently. So only the controller is
inlined, and never a user's design.
"""

from collections import Counter
from typing import Any

from amaranth.hdl import Const, Fragment, Signal, Value

from ..fast.amaranth_private import Assign, Rewriter, driven_bits


def inlined(design: Any) -> Fragment:
    top = Fragment.get(design, None)
    fragments = [top]
    for fragment in fragments:  # the loop also visits the fragments that it appends
        fragments += (inner for inner, *_ in fragment.subfragments)
    statements = [each for f in fragments for own in f.statements.values() for each in own]
    drivers = Counter(id(signal) for each in statements for signal, _ in driven_bits([each]))
    needed = {id(pin) for f in fragments for d in f.domains.values() for pin in (d.clk, d.rst)}

    def is_wire(statement: Any) -> bool:
        signal = statement.lhs if isinstance(statement, Assign) else None
        is_unsigned = isinstance(signal, Signal) and not signal.shape().signed
        return is_unsigned and drivers[id(signal)] == 1 and id(signal) not in needed

    wires: dict[int, Assign] = {}
    for comb in (f.statements["comb"] for f in fragments if "comb" in f.statements):
        wires |= {id(each.lhs): each for each in comb if is_wire(each)}
        comb[:] = [each for each in comb if not is_wire(each)]
    return _Inliner(wires)(top)


class _Inliner(Rewriter):
    def __init__(self, wires: dict[int, Assign]) -> None:
        self._wires = wires
        self._values: dict[int, Value] = {}

    def on_Signal(self, signal: Signal) -> Value:
        if id(signal) in self._wires and id(signal) not in self._values:
            value, width = self.on_value(self._wires[id(signal)].rhs), len(signal)
            if value.shape() != signal.shape():
                value = (value | Const(0, width))[:width]
            self._values[id(signal)] = value
        return self._values.get(id(signal), signal)
