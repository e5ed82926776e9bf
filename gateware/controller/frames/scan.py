"""From the one long strip that a sender sees to the rows that the serializer takes."""

from collections.abc import Sequence
from itertools import accumulate

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.streams import has_room
from ..chains import Chain, ChainTable, is_mixed, row_count
from .store import read_stream


class Scanner(wiring.Component):
    """Asks for a frame row by row: LED 0 of every chain, then LED 1. It can ask in every cycle.

    Skipped LEDs, and rows past a chain's end, are dark. Where RGBW chains are mixed with RGB ones,
    they also get a dark filler in every fourth row, for `WireOrder` to drop.

    Ports:
        start: a pulse begins a scan, unless one is under way.
        o: the reads.
    """

    def __init__(self, *, chains: Sequence[Chain], spare_ram: bool) -> None:
        self._chains, self._spare_ram = chains, spare_ram
        leds = sum(chain.leds for chain in chains)
        super().__init__({"start": In(1), "o": Out(read_stream(leds))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.table = table = self._table()
        chain, rows = table.entry, row_count(self._chains)
        scanning = Signal()
        row = Signal(range(rows))
        rows_with_pixels = Signal(range(rows))  # for chains that get fillers

        has_fillers = chain.rgbw & is_mixed(self._chains)
        filler_row = row[:2] == 3
        led = Mux(has_fillers, rows_with_pixels, row)
        last = table.final & (row == rows - 1)
        m.d.comb += table.advance.eq(scanning & has_room(self.o))

        with m.If(has_room(self.o)):
            m.d.sync += [
                self.o.valid.eq(scanning),
                self.o.p.index.eq(chain.first + Mux(chain.reverse, -led, led)),
                self.o.p.dark.eq(
                    (led < chain.skip) | (led >= chain.length) | has_fillers & filler_row
                ),
                self.o.p.rgbw.eq(chain.rgbw),
                self.o.p.last.eq(last),
            ]
        with m.If(~scanning):
            m.d.sync += [scanning.eq(self.start), row.eq(0), rows_with_pixels.eq(0)]
        with m.Elif(table.advance & table.final):
            m.d.sync += [
                scanning.eq(~last),
                row.eq(row + 1),
                rows_with_pixels.eq(rows_with_pixels + ~filler_row),
            ]
        return m

    def _table(self) -> ChainTable:
        chains = self._chains
        ends = accumulate(chain.leds for chain in chains)
        # Where each chain's LED 0 would be on the strip. Indices wrap, so it may lie outside.
        firsts = [
            end - 1 + chain.skip if chain.reverse else end - chain.length
            for chain, end in zip(chains, ends, strict=True)
        ]
        columns: dict[str, Sequence[int]] = {
            "first": [first % (1 << len(self.o.p.index)) for first in firsts],
            "skip": [chain.skip for chain in chains],
            "length": [chain.length for chain in chains],
            "reverse": [chain.reverse for chain in chains],
            "rgbw": [chain.has_white for chain in chains],
        }
        return ChainTable(columns, spare_ram=self._spare_ram)
