"""Reads the sender's one long strip in the order that the serializer needs: row by row."""

from collections.abc import Sequence
from itertools import accumulate

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.chain_table import Columns
from ...common.chains import Chain, is_mixed, row_count, total_leds
from ...common.row_walk import RowWalk
from ...common.streams import has_room
from .store import read_stream


class Reader(wiring.Component):
    """Asks the store for a frame, row by row. It can ask for a pixel in every cycle.

    Skipped LEDs, and rows past a chain's end, are dark. Where RGBW chains are mixed with RGB ones,
    every fourth row gives the RGBW chains a filler: a dark pixel that `WireOrder` will drop.

    Ports:
        start: a pulse begins a readout, unless one is under way.
        o: a read request for each pixel, for the store.
    """

    def __init__(self, *, chains: Sequence[Chain], spare_ram: bool) -> None:
        self._chains, self._spare_ram = chains, spare_ram
        super().__init__({"start": In(1), "o": Out(read_stream(total_leds(chains)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows = row_count(self._chains)
        m.submodules.walk = walk = RowWalk(
            rows=rows, chains=len(self._chains), columns=self._columns(), spare_ram=self._spare_ram
        )
        entry = walk.entry
        reading = Signal()
        rows_with_pixels = Signal(range(rows))  # the rows read so far, except rows of fillers

        has_fillers = entry.rgbw & is_mixed(self._chains)
        filler_row = walk.row[:2] == 3
        led = Mux(has_fillers, rows_with_pixels, walk.row)
        m.d.comb += walk.advance.eq(reading & has_room(self.o))

        with m.If(has_room(self.o)):
            m.d.sync += [
                self.o.valid.eq(reading),
                self.o.p.index.eq(entry.first + Mux(entry.reverse, -led, led)),
                self.o.p.dark.eq(
                    (led < entry.skip) | (led >= entry.length) | has_fillers & filler_row
                ),
                self.o.p.rgbw.eq(entry.rgbw),
                self.o.p.last.eq(walk.last),
            ]
        with m.If(~reading):
            m.d.sync += [reading.eq(self.start), rows_with_pixels.eq(0)]
        with m.Elif(walk.advance & walk.row_ends):
            m.d.sync += [
                reading.eq(~walk.last),
                rows_with_pixels.eq(rows_with_pixels + ~filler_row),
            ]
        return m

    def _columns(self) -> Columns:
        chains = self._chains
        ends = accumulate(chain.leds for chain in chains)
        # For each chain, find the index of its LED 0 on the sender's strip. If that LED is skipped,
        # the index can lie outside the strip. Indices wrap, so the LEDs that are lit still come out
        # right.
        firsts = [
            end - 1 + chain.skip if chain.reverse else end - chain.length
            for chain, end in zip(chains, ends, strict=True)
        ]
        return {
            "first": [first % (1 << len(self.o.p.index)) for first in firsts],
            "skip": [chain.skip for chain in chains],
            "length": [chain.length for chain in chains],
            "reverse": [chain.reverse for chain in chains],
            "rgbw": [chain.pixel_format.rgbw for chain in chains],
        }
