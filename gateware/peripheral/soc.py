"""Adapts the Wishbone port to amaranth-soc. That library is imported only for `soc=True`."""

from typing import Any

from amaranth.lib import wiring

from ..units import InputError
from .register_map import RegisterMap


class _Region(wiring.Component):
    """An empty component. A `MemoryMap` wants a different one for each register."""

    def __init__(self) -> None:
        super().__init__({})


def soc_signature(address_bits: int) -> wiring.Signature:
    try:
        from amaranth_soc import wishbone
    except ImportError:
        raise InputError(
            "soc=True needs amaranth-soc. Its name on PyPI is a placeholder, so install it from "
            "the amaranth-lang/amaranth-soc repository, or import luna_soc first"
        ) from None
    return wishbone.Signature(addr_width=address_bits, data_width=32, granularity=8)


def memory_map(layout: RegisterMap) -> Any:
    from amaranth_soc.memory import MemoryMap

    regions = MemoryMap(addr_width=layout.address_bits + 2, data_width=8)
    for name, word in layout.words.items():
        words = layout.total_leds if name == "PIXELS" else 1
        regions.add_resource(_Region(), name=(name.lower(),), addr=4 * word, size=4 * words)
    return regions
