"""Exports `WsWishbone` or `WsAxiLite` as a Verilog module with a C header."""

from dataclasses import replace
from typing import Any

from amaranth.lib.wiring import In

from pixelwire.gateware import WsAxiLite, WsWishbone
from pixelwire.gateware.peripheral.core import Peripheral

from .c_header import c_header, firmware_notes
from .module import Export, Port, export
from .notes import pin_ports, serializer_notes


def export_wishbone(*, name: str, **settings: Any) -> Export:
    core = WsWishbone(**settings)
    bus = core.bus
    ports = [
        Port("wb_cyc", "in", bus.cyc, "Wishbone B4 classic"),
        Port("wb_stb", "in", bus.stb, "strobe"),
        Port("wb_we", "in", bus.we, "write"),
        Port("wb_adr", "in", bus.adr, "word address"),
        Port("wb_sel", "in", bus.sel, "byte selects"),
        Port("wb_dat_w", "in", bus.dat_w, "data to write"),
        Port("wb_dat_r", "out", bus.dat_r, "data read"),
        Port("wb_ack", "out", bus.ack, "the cycle after a request"),
    ]
    return _export_peripheral(core, name, ports, "word addresses", 1)


def export_axi_lite(*, name: str, **settings: Any) -> Export:
    core = WsAxiLite(**settings)
    meanings = {"addr": "byte address", "prot": "ignored", "resp": "always OKAY", "strb": "bytes"}
    ports = [
        Port(
            f"s_axi_{port}",
            "in" if member.flow == In else "out",
            value,
            meanings.get(port[-4:], "AXI4-Lite"),
        )
        for (port,), member, value in core.bus.signature.flatten(core.bus)
    ]
    return _export_peripheral(core, name, ports, "byte addresses", 4, axi_bus="s_axi")


def _export_peripheral(
    core: Peripheral,
    name: str,
    bus: list[Port],
    unit: str,
    per_word: int,
    axi_bus: str | None = None,
) -> Export:
    layout, tx = core.layout, core.serializer
    ports = [
        *bus,
        Port("irq", "out", core.irq, "high while DONE is set and enabled"),
        *pin_ports(tx, on=core),
    ]
    notes = [*serializer_notes(tx), "", f"Registers, for {core.leds} LEDs a chain ({unit}):"]
    for register, word in layout.words.items():
        own = sorted((at, bit) for bit, at in layout.bits.items() if bit.startswith(register))
        bits = ", ".join(f"bit {at} {bit.removeprefix(f'{register}_')}" for at, bit in own)
        notes.append(f"  {per_word * word:>6}  {register:<12}{bits}".rstrip())
    notes += ["", *firmware_notes(layout, tx.pixel_format)]
    module = export(core, name, notes, ports, axi_bus=axi_bus)
    return replace(module, c_header=c_header(name.upper(), layout, tx.pixel_format))
