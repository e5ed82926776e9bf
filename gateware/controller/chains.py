"""A controller's chains, and the two ways that stages walk over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..common.counters import wrapping

_LUT_ENTRIES = 16
_LUTS_WORTH_A_BLOCK = 16


@dataclass(frozen=True, kw_only=True)
class Chain:
    """`leds` are the ones that a sender sees. Before them come `skip` more, which stay dark."""

    leds: int
    order: str
    reverse: bool = False
    skip: int = 0

    @property
    def length(self) -> int:
        return self.skip + self.leds

    @property
    def has_white(self) -> bool:
        return "W" in self.order


def is_mixed(chains: Sequence[Chain]) -> bool:
    """Whether there are both RGB and RGBW chains."""
    return len({chain.has_white for chain in chains}) > 1


def row_bits(chains: Sequence[Chain]) -> int:
    """What each chain is sent in a row. Beside RGB chains, four rows carry three RGBW pixels."""
    return 8 * min(len(chain.order) for chain in chains)


def row_count(chains: Sequence[Chain]) -> int:
    bits = max(8 * len(chain.order) * chain.length for chain in chains)
    rows = -(-bits // row_bits(chains))
    return -(-rows // 4) * 4 if is_mixed(chains) else rows


class ChainTable(wiring.Component):
    """Counts round the chains, and looks up each one's facts. `columns` has a value a chain.

    A fact that all chains share costs nothing. The others are in logic, or in block RAM once they
    are many, if there is `spare_ram`.

    Ports:
        advance: go to the next chain, and from the last to the first.
        restart: go to the first chain, whatever `advance` says.
        chain: its number.
        final: it is the last.
        entry: its facts, by name. They are right from the second cycle after power-up.
    """

    def __init__(self, columns: Mapping[str, Sequence[int]], *, spare_ram: bool) -> None:
        self._columns = {name: [int(value) for value in values] for name, values in columns.items()}
        (self._count,) = {len(values) for values in columns.values()}
        self._spare_ram = spare_ram
        fields = {name: range(max(values) + 1) for name, values in self._columns.items()}
        super().__init__(
            {
                "advance": In(1),
                "restart": In(1),
                "chain": Out(range(self._count)),
                "final": Out(1),
                "entry": Out(data.StructLayout(fields)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        upcoming = Signal.like(self.chain)
        stepped = Mux(self.advance, wrapping(self.chain, self._count), self.chain)
        m.d.comb += [
            upcoming.eq(Mux(self.restart, 0, stepped)),
            self.final.eq(self.chain == self._count - 1),
        ]
        m.d.sync += self.chain.eq(upcoming)

        varying = {name: values for name, values in self._columns.items() if len(set(values)) > 1}
        for name, values in self._columns.items():
            if name not in varying:
                m.d.comb += self.entry[name].eq(values[0])
        if varying:
            m.submodules.rom = rom = self._rom(varying)
            port = rom.read_port()
            m.d.comb += port.addr.eq(upcoming)
            m.d.comb += [self.entry[name].eq(port.data[name]) for name in varying]
        return m

    def _rom(self, columns: Mapping[str, list[int]]) -> Memory:
        layout = data.StructLayout({name: len(self.entry[name]) for name in columns})
        rows = [{name: values[n] for name, values in columns.items()} for n in range(self._count)]
        words = [layout.const(row).as_bits() for row in rows]
        changing_bits = reduce(or_, (word ^ words[0] for word in words)).bit_count()
        luts_a_bit = -(-self._count // _LUT_ENTRIES)
        # Where one LUT makes a bit, it shares a cell with that bit's register.
        large = luts_a_bit > 1 and changing_bits * luts_a_bit > _LUTS_WORTH_A_BLOCK
        style = "block" if large and self._spare_ram else "logic"
        return Memory(shape=layout, depth=self._count, init=rows, attrs={"rom_style": style})


class StripWalk(wiring.Component):
    """Walks the LEDs in the sender's order: all of chain 0, then all of chain 1.

    Ports:
        advance: go to the next LED, and from the last to the first.
        restart: go to the first LED, whatever `advance` says.
        chain, led: where the walk is.
        rgbw: that chain has white.
        final: this is the last LED of the last chain.
    """

    def __init__(self, *, chains: Sequence[Chain], spare_ram: bool) -> None:
        columns: dict[str, Sequence[int]] = {
            "last_led": [chain.leds - 1 for chain in chains],
            "rgbw": [chain.has_white for chain in chains],
        }
        self._table = ChainTable(columns, spare_ram=spare_ram)
        super().__init__(
            {
                "advance": In(1),
                "restart": In(1),
                "chain": Out(range(len(chains))),
                "led": Out(range(max(chain.leds for chain in chains))),
                "rgbw": Out(1),
                "final": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.table = table = self._table
        chain_ends = self.led == table.entry.last_led
        m.d.comb += [
            table.advance.eq(self.advance & chain_ends),
            table.restart.eq(self.restart),
            self.chain.eq(table.chain),
            self.rgbw.eq(table.entry.rgbw),
            self.final.eq(chain_ends & table.final),
        ]
        with m.If(self.restart | table.advance):
            m.d.sync += self.led.eq(0)
        with m.Elif(self.advance):
            m.d.sync += self.led.eq(self.led + 1)
        return m
