"""The serializer as an AXI4-Lite peripheral."""

from typing import Unpack

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .common.naming import named
from .inner_serializer import SerializerOptions, inner_serializer
from .peripheral.block import RegisterBlock
from .peripheral.core import Peripheral


def _signature(address_bits: int) -> wiring.Signature:
    """Returns the AXI4-Lite signature, with its directions as the CPU sees them."""
    address = {"addr": Out(address_bits), "prot": Out(3), "valid": Out(1), "ready": In(1)}
    response = {"resp": In(2), "valid": In(1), "ready": Out(1)}
    channels = {
        "aw": address,
        "w": {"data": Out(32), "strb": Out(4), "valid": Out(1), "ready": In(1)},
        "b": response,
        "ar": address,
        "r": {"data": In(32)} | response,
    }
    return wiring.Signature(
        {prefix + name: port for prefix, ports in channels.items() for name, port in ports.items()}
    )


class WsAxiLite(Peripheral):
    """An AXI4-Lite peripheral with the registers and arguments of `WsWishbone`, except `soc`.

    Ports:
        bus: 32 bits wide, with byte addresses and strobes, and AXI's names, like `awaddr`. A run
            of reads, or of writes, takes four cycles a word, and every response is OKAY. Reads and
            writes take turns. No combinational path leads from an input to an output.
        irq, and the pins: as on `WsWishbone`.
    """

    def __init__(
        self,
        *,
        leds: int,
        chains: int = 1,
        double_buffer: bool = False,
        free_running: bool = False,
        brightness: bool = False,
        domain: str = "sync",
        **options: Unpack[SerializerOptions],
    ) -> None:
        block = RegisterBlock(
            inner_serializer(self, chains, options),
            leds=leds,
            double_buffer=double_buffer,
            free_running=free_running,
            brightness=brightness,
        )
        super().__init__(block, _signature(block.layout.address_bits + 2), domain=domain)

    def _serve(self, m: Module, words: wiring.PureInterface) -> None:
        bus = self.bus
        writing = Signal()  # the current access, or else the latest one, is a write
        # Nothing needs a buffer, because an access waits until the last response of its kind has
        # been taken, and a write waits until its address and its data are both there.
        may_write = named(m, bus.awvalid & bus.wvalid & ~bus.bvalid)
        may_read = named(m, bus.arvalid & ~bus.rvalid)
        write_next = named(m, may_write & ~(may_read & writing))
        m.d.comb += [
            words.write_strobes.eq(Mux(writing, bus.wstrb, 0)),
            words.write_data.eq(bus.wdata),
        ]
        with m.If(bus.bready):
            m.d.sync += bus.bvalid.eq(0)
        with m.If(bus.rready):
            m.d.sync += bus.rvalid.eq(0)

        with m.FSM():
            with m.State("CHOOSE"), m.If(may_write | may_read):
                m.d.sync += writing.eq(write_next)
                m.d.sync += words.address.eq(Mux(write_next, bus.awaddr, bus.araddr)[2:])
                m.next = "ACCESS"
            with m.State("ACCESS"):
                m.d.comb += words.access.eq(1)
                m.d.comb += [bus.awready.eq(writing), bus.wready.eq(writing)]
                m.d.comb += bus.arready.eq(~writing)
                m.next = "RESPOND"
            with m.State("RESPOND"):
                with m.If(writing):
                    m.d.sync += bus.bvalid.eq(1)
                with m.Else():
                    m.d.sync += [bus.rvalid.eq(1), bus.rdata.eq(words.read_data)]
                m.next = "CHOOSE"
