"""The SPI link."""

from amaranth.hdl import Cat, ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .uart import BYTES

SPI_HZ = 30_000_000


class SpiRx(wiring.Component):
    """Receives in mode 0, top bit first. `sck` may be up to 1.25 times as fast as `sync`.

    Ports:
        sck, data: pins.
        cs_n: a pin. Raising it drops only an unfinished byte, so a frame may span transfers.
        o: bytes, up to four cycles after their last bit.
    """

    sck: In(1)
    data: In(1)
    cs_n: In(1, init=1)
    o: Out(BYTES)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Both domains run on `sck`. `cs_n` resets only `selected`, which holds the count of bits.
        m.domains.selected = selected = ClockDomain(async_reset=True, local=True)
        m.domains.spi = spi = ClockDomain(reset_less=True, local=True)
        m.d.comb += [spi.clk.eq(self.sck), selected.clk.eq(self.sck), selected.rst.eq(self.cs_n)]

        count = Signal(3)
        bits = Signal(7)
        byte = Signal(8)
        toggle = Signal()
        m.d.selected += count.eq(count + 1)
        m.d.spi += bits.eq(Cat(self.data, bits))
        with m.If(count == 7):
            m.d.spi += [byte.eq(Cat(self.data, bits)), toggle.eq(~toggle)]

        # Only `toggle` needs a synchronizer. It crosses in three cycles, and `byte` is steady for
        # six.
        crossed = Signal()
        seen = Signal()
        m.submodules.toggle_sync = FFSynchronizer(toggle, crossed)
        m.d.sync += [seen.eq(crossed), self.o.valid.eq(seen != crossed)]
        with m.If(seen != crossed):
            m.d.sync += self.o.p.eq(byte)
        return m
