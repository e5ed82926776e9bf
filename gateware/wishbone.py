"""The serializer as a CPU's peripheral."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .common.block_ram import block_ram, read_port
from .common.counters import wrapping
from .units import whole
from .ws_tx import WsTx

# Word addresses, and the bits in each register. The C header is made from these.
REGISTERS = {"CONTROL": 0, "STATUS": 1, "IRQ_ENABLE": 2, "LENGTH": 3, "PIXELS": 4}
BITS = {"CONTROL_START": 0, "STATUS_BUSY": 0, "STATUS_DONE": 1, "IRQ_ENABLE_DONE": 0}


class WsWishbone(wiring.Component):
    """A Wishbone B4 classic target with memory for `leds` LEDs on each of `chains` chains.

    Other arguments go to `WsTx`. A START that comes during a frame sends one more frame after it.

    Ports:
        bus: 32 bits wide, with word addresses and byte selects. It answers in the next cycle.
        irq: high while DONE is set and enabled.
        dout: as on `WsTx`.
    """

    def __init__(self, *, leds: int, chains: int = 1, **serializer: Any) -> None:
        self._tx = WsTx(chains=chains, fifo_depth=0, **serializer)
        self.leds = whole(leds, "leds", 1, 65536 // chains)
        self.chains, self.timing, self.order = chains, self._tx.timing, self._tx.order
        bus = {"cyc": Out(1), "stb": Out(1), "we": Out(1), "sel": Out(4), "ack": In(1)}
        bus |= {"adr": Out(range(REGISTERS["PIXELS"] + leds * chains))}
        bus |= {"dat_w": Out(32), "dat_r": In(32)}
        idle = self._tx.dout.init
        super().__init__(
            {"bus": In(wiring.Signature(bus)), "irq": Out(1), "dout": Out(chains, init=idle)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, count = self.bus, self.leds * self.chains
        m.submodules.ws_tx = self._tx
        m.submodules.pixels = memory = block_ram(8 * len(self.order), count)
        write, read = memory.write_port(granularity=8), read_port(m, memory)
        start = Signal()
        busy = Signal()
        done = Signal()
        irq_enable = Signal()
        length = Signal(range(self.leds + 1), init=self.leds)

        answering = Signal()
        request = bus.cyc & bus.stb & ~answering
        index = bus.adr - REGISTERS["PIXELS"]
        is_pixel = (index >= 0) & (index < count)
        m.d.sync += answering.eq(request)
        m.d.comb += [
            bus.ack.eq(answering & bus.cyc & bus.stb),
            write.addr.eq(index),
            write.data.eq(bus.dat_w),
            write.en.eq(Mux(request & bus.we & is_pixel, bus.sel, 0)),
            bus.dat_r.eq(Mux(is_pixel, read.data, 0)),
            self.irq.eq(done & irq_enable),
            self.dout.eq(self._tx.dout),
        ]

        writes_low = request & bus.we & bus.sel[0]
        started = Signal()
        with m.If(started):
            m.d.sync += start.eq(0)
        with m.Switch(bus.adr):
            with m.Case(REGISTERS["CONTROL"]), m.If(writes_low & bus.dat_w[BITS["CONTROL_START"]]):
                m.d.sync += start.eq(1)
            with m.Case(REGISTERS["STATUS"]):
                m.d.comb += bus.dat_r[BITS["STATUS_BUSY"]].eq(busy | start)
                m.d.comb += bus.dat_r[BITS["STATUS_DONE"]].eq(done)
                with m.If(writes_low & bus.dat_w[BITS["STATUS_DONE"]]):
                    m.d.sync += done.eq(0)
            with m.Case(REGISTERS["IRQ_ENABLE"]):
                m.d.comb += bus.dat_r.eq(irq_enable)
                with m.If(writes_low):
                    m.d.sync += irq_enable.eq(bus.dat_w[BITS["IRQ_ENABLE_DONE"]])
            with m.Case(REGISTERS["LENGTH"]):
                m.d.comb += bus.dat_r.eq(length)
                lanes = zip(bus.sel, range(0, 32, 8), strict=True)
                asked = Cat(
                    Mux(on, bus.dat_w[at : at + 8], (length >> at)[:8]) | Const(0, 8)
                    for on, at in lanes
                )
                with m.If(request & bus.we & (asked != 0) & (asked <= self.leds)):
                    m.d.sync += length.eq(asked)

        tx = self._tx
        pixel = Signal(range(count))
        chain = Signal(range(self.chains))
        rows = Signal.like(length)
        # The bus has the memory first, but never for two cycles running.
        m.d.comb += read.addr.eq(Mux(request, index, pixel))
        m.d.comb += tx.i.p.last.eq((rows == 1) & (chain == self.chains - 1))
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(start & ~tx.busy):
                m.d.comb += started.eq(1)
                m.d.sync += [pixel.eq(0), rows.eq(length)]
                m.next = "ASK"
            with m.State("ASK"), m.If(~request):
                m.next = "FETCH"
            with m.State("FETCH"):
                m.d.sync += tx.i.p.data.eq(read.data)
                m.next = "OFFER"
            with m.State("OFFER"):
                m.d.comb += tx.i.valid.eq(1)
                with m.If(tx.i.ready):
                    m.d.sync += [pixel.eq(pixel + 1), chain.eq(wrapping(chain, self.chains))]
                    m.d.sync += rows.eq(rows - (chain == self.chains - 1))
                    m.next = "ASK"
                    with m.If(tx.i.p.last):
                        m.next = "SENDING"
            with m.State("SENDING"), m.If(tx.busy):
                m.next = "LATCHING"
            with m.State("LATCHING"), m.If(~tx.busy):
                m.d.sync += done.eq(1)
                m.next = "IDLE"
        m.d.comb += busy.eq(~fsm.ongoing("IDLE"))
        return m
