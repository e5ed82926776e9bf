"""The serial port and the SPI link as one stream of bytes."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..design import CLOCK, Design
from .spi import SpiRx
from .status import COUNTERS, Status
from .uart import BYTES, BaudFinder, UartRx, UartTx

TICK = 1 << 15
# Longer than a USB pause, and shorter than the gap between frames at 30 a second.
TIMEOUT_TICKS = round(0.025 * CLOCK / TICK) + 1
PINS = {
    "rx": In(2, init=0b11),
    "tx": Out(1, init=1),
    "spi_sck": In(1),
    "spi_data": In(1),
    "spi_cs_n": In(1, init=1),
}


def _falls_silent(m: Module, heard: Value, tick: Value) -> Value:
    """Pulses once, `TIMEOUT_TICKS` after the last `heard`."""
    silence = Signal(range(TIMEOUT_TICKS + 1))
    timeout = Signal()
    m.d.sync += timeout.eq(tick & (silence == TIMEOUT_TICKS - 1) & ~heard)
    with m.If(heard):
        m.d.sync += silence.eq(0)
    with m.Elif(tick & (silence != TIMEOUT_TICKS)):
        m.d.sync += silence.eq(silence + 1)
    return timeout


class Intake(wiring.Component):
    """Gives the sender's bytes, and answers status queries on the serial port.

    `timeout` pulses once when the link in use has been silent for 25 ms. `error` pulses when serial
    bytes are lost, and `damaged` when that was not just a change of rate. While SPI is in use,
    the serial port serves only for status. `tick` must pulse every `TICK` cycles.
    """

    def __init__(self, design: Design, description: bytes) -> None:
        self.design, self.description = design, description
        super().__init__(
            {
                **PINS,
                "tick": In(1),
                "in_payload": In(1),
                "events": In(len(COUNTERS)),
                "o": Out(BYTES),
                "error": Out(1),
                "damaged": Out(1),
                "timeout": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.uart_rx = uart = UartRx()
        m.submodules.uart_tx = reply = UartTx()
        m.submodules.status = status = Status(self.description)
        wiring.connect(m, status.o, reply.i)
        m.d.sync += uart.rx.eq(self.rx)
        on_spi = Signal()
        serial_silent = _falls_silent(m, self.rx != uart.rx, self.tick)

        if self.design.divisor is None:
            m.submodules.baud = baud = BaudFinder()
            m.d.comb += [
                baud.rx.eq(self.rx),
                baud.error.eq(uart.error),
                baud.confirm.eq(self.in_payload & ~on_spi),
                baud.forget.eq(serial_silent & ~status.answering),
                uart.divisor.eq(baud.divisor),
                uart.realign.eq(baud.found),
            ]
        else:
            m.d.comb += uart.divisor.eq(self.design.divisor)

        m.d.comb += [
            reply.divisor.eq(uart.divisor),
            self.tx.eq(reply.tx),
            status.events.eq(self.events),
            status.i.p.eq(uart.o.p),
            status.i.valid.eq(uart.o.valid & (on_spi | ~self.in_payload)),
            self.o.p.eq(uart.o.p),
            self.o.valid.eq(uart.o.valid),
            self.timeout.eq(serial_silent),
            self.damaged.eq(uart.error & ~on_spi),
        ]
        m.d.sync += self.error.eq((uart.error | uart.realign) & ~on_spi)

        if self.design.spi:
            m.submodules.spi = spi = SpiRx()
            m.d.comb += [
                spi.sck.eq(self.spi_sck),
                spi.data.eq(self.spi_data),
                spi.cs_n.eq(self.spi_cs_n),
                self.o.p.eq(Mux(spi.o.valid, spi.o.p, uart.o.p)),
                self.o.valid.eq(spi.o.valid | uart.o.valid & ~on_spi),
            ]
            spi_silent = _falls_silent(m, spi.o.valid, self.tick)
            m.d.comb += self.timeout.eq(Mux(on_spi, spi_silent, serial_silent))
            m.d.sync += on_spi.eq(spi.o.valid | on_spi & ~spi_silent)
        return m
