"""What `WsWishbone` and `WsAxiLite` have in common."""

from amaranth.hdl import Elaboratable, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.domains import domain_name, in_domain
from .block import RegisterBlock


class Peripheral(wiring.Component):
    """Puts a `RegisterBlock` on a bus. A subclass implements the bus's protocol in `_serve`.

    Ports:
        bus, irq, and the serializer's pins: as on `WsWishbone`.
    """

    def __init__(self, block: RegisterBlock, bus: wiring.Signature, *, domain: str) -> None:
        self._block, self.domain = block, domain_name(domain)
        self.layout, self.serializer = block.layout, block.tx
        self.leds, self.chains = block.layout.leds, block.layout.chains
        self.window_bytes = block.layout.window_bytes
        self.timing, self.order = block.tx.timing, block.tx.order
        pins = {name: block.tx.signature.members[name] for name in block.tx.pins}
        super().__init__({"bus": In(bus), "irq": Out(1), **pins})

    def _serve(self, m: Module, words: wiring.PureInterface) -> None:
        """Turns the requests on `self.bus` into accesses of `words`, a `word_port`."""
        raise NotImplementedError

    def elaborate(self, platform: object) -> Elaboratable:
        m = Module()
        m.submodules.block = block = self._block
        self._serve(m, block.bus)
        m.d.comb += self.irq.eq(block.irq)
        m.d.comb += [getattr(self, pin).eq(getattr(block.tx, pin)) for pin in block.tx.pins]
        return in_domain(self.domain, m)
