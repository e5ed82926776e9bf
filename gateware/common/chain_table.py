"""A table of constants that differ from chain to chain, for stages that serve chains in turn."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .counters import stepping

Columns = Mapping[str, Sequence[int]]  # maps a column's name to its value for each chain

_LUT_ENTRIES = 16
_LUTS_WORTH_A_BLOCK = 16


class ChainTable(wiring.Component):
    """Counts through the chains, and looks up the current chain's values in `columns`.

    A column that is the same for all chains costs nothing. The others are kept in logic. With
    `spare_ram`, a large table goes in block RAM instead.

    Ports:
        advance: go to the next chain, and from the last to the first.
        restart: go to the first chain, whatever `advance` says.
        chain: the current chain's number.
        final: the current chain is the last one.
        entry: the current chain's value in each column, by name. If the table is in block RAM,
            these are not valid in the first cycle after power-up or `rst`.
    """

    def __init__(self, *, chains: int, columns: Columns, spare_ram: bool = False) -> None:
        self._columns = {name: [int(value) for value in values] for name, values in columns.items()}
        self._chains, self._spare_ram = chains, spare_ram
        fields = {name: range(max(values) + 1) for name, values in self._columns.items()}
        super().__init__(
            {
                "advance": In(1),
                "restart": In(1),
                "chain": Out(range(chains)),
                "final": Out(1),
                "entry": Out(data.StructLayout(fields)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        upcoming = Signal.like(self.chain)
        stepped = stepping(self.chain, self._chains, self.advance)
        m.d.comb += [
            upcoming.eq(Mux(self.restart, 0, stepped)),
            self.final.eq(self.chain == self._chains - 1),
        ]
        m.d.sync += self.chain.eq(upcoming)

        varying = {name: values for name, values in self._columns.items() if len(set(values)) > 1}
        entry = self._look_up(m, varying, upcoming) if varying else {}
        for name, values in self._columns.items():
            m.d.comb += self.entry[name].eq(entry[name] if name in varying else values[0])
        return m

    def _look_up(self, m: Module, columns: Columns, upcoming: Signal) -> data.View:
        layout = data.StructLayout({name: len(self.entry[name]) for name in columns})
        entries = [{name: columns[name][n] for name in columns} for n in range(self._chains)]
        in_ram = self._spare_ram and _is_large([layout.const(each).as_bits() for each in entries])
        m.submodules.rom = rom = Memory(
            shape=layout,
            depth=self._chains,
            init=entries,
            attrs={"rom_style": "block" if in_ram else "logic"},
        )
        # A block RAM answers a cycle late, so it is asked for the next cycle's chain.
        port = rom.read_port(domain="sync" if in_ram else "comb")
        m.d.comb += port.addr.eq(upcoming if in_ram else self.chain)
        return port.data


def _is_large(words: list[int]) -> bool:
    """Whether a table would take enough LUTs to be worth a block RAM."""
    changing_bits = reduce(or_, (word ^ words[0] for word in words)).bit_count()
    luts_a_bit = -(-len(words) // _LUT_ENTRIES)
    return luts_a_bit > 1 and changing_bits * luts_a_bit > _LUTS_WORTH_A_BLOCK
