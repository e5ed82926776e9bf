"""The order in which the serializer takes a frame's pixels."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .chain_table import ChainTable, Columns
from .counters import stepping


class RowWalk(wiring.Component):
    """Walks a frame of `rows` rows: LED 0 of every chain, then LED 1, and so on.

    The other arguments go to `ChainTable`.

    Ports:
        advance: go to the next pixel, and from a frame's last to its first.
        row, chain: where the walk is.
        entry: that chain's values in `columns`, as on `ChainTable`.
        row_ends: this is the last pixel of its row.
        last: this is the last pixel of the frame.
    """

    def __init__(
        self, *, rows: int, chains: int, columns: Columns, spare_ram: bool = False
    ) -> None:
        self._rows = rows
        self._table = ChainTable(chains=chains, columns=columns, spare_ram=spare_ram)
        super().__init__(
            {
                "advance": In(1),
                "row": Out(range(rows)),
                "chain": Out(range(chains)),
                "entry": Out(self._table.entry.shape()),
                "row_ends": Out(1),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.table = table = self._table
        m.d.comb += [
            table.advance.eq(self.advance),
            self.chain.eq(table.chain),
            self.entry.eq(table.entry),
            self.row_ends.eq(table.final),
            self.last.eq(table.final & (self.row == self._rows - 1)),
        ]
        m.d.sync += self.row.eq(stepping(self.row, self._rows, self.advance & table.final))
        return m
