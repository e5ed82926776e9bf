"""The serializer as a Wishbone peripheral."""

from typing import Unpack

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .inner_serializer import SerializerOptions, inner_serializer
from .peripheral.block import RegisterBlock
from .peripheral.core import Peripheral
from .peripheral.soc import memory_map, soc_signature
from .units import flag


def _signature(address_bits: int) -> wiring.Signature:
    """Returns the Wishbone signature, with its directions as the CPU sees them."""
    control = {"cyc": Out(1), "stb": Out(1), "we": Out(1), "sel": Out(4), "ack": In(1)}
    return wiring.Signature(control | {"adr": Out(address_bits), "dat_w": Out(32), "dat_r": In(32)})


class WsWishbone(Peripheral):
    """A Wishbone B4 classic target with memory for `leds` LEDs on each of `chains` chains.

    docs/soc.md describes the registers. A pixel's word is 0x00RRGGBB, or 0xRRGGBBWW if the colour
    order has a W. These options are off by default, and then cost nothing:

        double_buffer: a second buffer, which the CPU swaps with the first between frames.
        free_running: the CPU can have frames sent over and over.
        brightness: a register that dims all LEDs.
        fanout: a `WsFanOut` in place of the `WsTx`.
        soc: `bus` has amaranth-soc's signature and a memory map, for its `Decoder.add`.

    `domain` is the clock domain of the bus and the serializer. Other arguments go to the
    serializer, but `fifo_depth` and `stream_domain` are refused.

    Attributes:
        serializer: the `WsTx` or `WsFanOut` inside.
        window_bytes: the address space that the peripheral takes, in bytes; a power of two.

    Ports:
        bus: 32 bits wide, with word addresses and byte selects. It answers in the next cycle.
        irq: high while STATUS's DONE bit is set, if IRQ_ENABLE allows it.
        dout: as on `WsTx`. With `fanout`, the pins of `WsFanOut` take its place.
    """

    def __init__(
        self,
        *,
        leds: int,
        chains: int = 1,
        double_buffer: bool = False,
        free_running: bool = False,
        brightness: bool = False,
        soc: bool = False,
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
        signature = soc_signature if flag(soc, "soc") else _signature
        super().__init__(block, signature(block.layout.address_bits), domain=domain)
        if soc:
            self.bus.memory_map = memory_map(block.layout)

    def _serve(self, m: Module, words: wiring.PureInterface) -> None:
        bus = self.bus
        answering = Signal()
        m.d.sync += answering.eq(words.access)
        m.d.comb += [
            words.access.eq(bus.cyc & bus.stb & ~answering),
            words.address.eq(bus.adr),
            words.write_strobes.eq(Mux(bus.we, bus.sel, 0)),
            words.write_data.eq(bus.dat_w),
            bus.ack.eq(answering & bus.cyc & bus.stb),
            bus.dat_r.eq(words.read_data),
        ]
