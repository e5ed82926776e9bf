"""From R, G, B and W to the bytes of each chain's wire."""

from collections.abc import Sequence

from amaranth.hdl import Array, Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.block_ram import block_ram, read_port
from ...common.counters import wrapping
from ...common.streams import moves
from ...pixels import pixel_stream, reorder
from ..chains import Chain, ChainTable, is_mixed

MIXING_BLOCK_RAMS = 2


class WireOrder(wiring.Component):
    """Gives each chain its own colour order, with no delay.

    Beside RGB chains, rows have 24 bits. Three RGBW pixels and a filler are then cut into four:
    GRB, WGR, BWG and RBW.

    Ports:
        i: pixels, in whole rows, and with mixed chains in whole fours of rows.
        o: their bytes, with the first to be sent on top.
    """

    def __init__(self, *, chains: Sequence[Chain], spare_ram: bool) -> None:
        self._chains, self._spare_ram = chains, spare_ram
        sizes = [len(chain.order) for chain in chains]
        super().__init__({"i": In(pixel_stream(max(sizes))), "o": Out(pixel_stream(min(sizes)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        orders = sorted({chain.order for chain in self._chains})
        columns: dict[str, Sequence[int]] = {
            "order": [orders.index(chain.order) for chain in self._chains],
            "rgbw": [chain.has_white for chain in self._chains],
        }
        m.submodules.table = table = ChainTable(columns, spare_ram=self._spare_ram)
        ordered = Signal.like(self.i.p.data)
        m.d.comb += [
            ordered.eq(Array(reorder(self.i.p.data, order) for order in orders)[table.entry.order]),
            self.o.p.data.eq(ordered),
            self.o.p.last.eq(self.i.p.last),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
            table.advance.eq(moves(self.o)),
        ]
        if is_mixed(self._chains):
            self._cut_into_rows(m, table, ordered)
        return m

    def _cut_into_rows(self, m: Module, table: ChainTable, ordered: Signal) -> None:
        count = len(self._chains)
        m.submodules.unsent = unsent = block_ram(24, count)
        # The next chain's bytes are fetched as this chain's are stored.
        write, read = unsent.write_port(), read_port(m, unsent, enable=table.advance)
        row = Signal(2)
        m.d.comb += [
            write.addr.eq(table.chain),
            write.data.eq(ordered),
            write.en.eq(table.advance),
            read.addr.eq(wrapping(table.chain, count)),
        ]
        with m.If(table.advance & table.final):
            m.d.sync += row.eq(row + 1)
        with m.If(table.entry.rgbw):
            m.d.comb += self.o.p.data.eq(Cat(ordered[8:], read.data).bit_select(row << 3, 24))
