"""Cells, block RAMs and Fmax on a UP5K of what goes round the serializer, with it included."""

import warnings
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Cat, Module, Signal

from pixelwire.gateware import Matrix, MatrixScanner, WsTx, WsWishbone, connect_stages
from pixelwire.host.verilog.cores import export_tx
from pixelwire.host.verilog.module import Port, export

from .size import measure

_MATRICES = {
    "16 x 16, serpentine, on 4 chains": Matrix(width=16, height=16, serpentine=True, chains=4),
    "30 x 30 in nine turned panels, on 3 unequal chains": Matrix(
        width=30,
        height=30,
        serpentine=True,
        panel=(10, 10),
        panel_serpentine=True,
        panel_turned=True,
        chains=[400, 300, 200],
    ),
}
_CHIPS = (["universal"], ["universal", "ws2815"], ["universal", "ws2815", "ws2811"])
_PERIPHERAL_OPTIONS = ("double_buffer", "free_running", "brightness")


def _scanned(matrix: Matrix) -> str:
    m = Module()
    m.submodules.tx = tx = WsTx(clock="12MHz", chains=matrix.chains, fifo_depth=0)
    m.submodules.scan = scan = MatrixScanner(matrix, tx)
    connect_stages(m, scan, tx)
    # The package has too few pins for both a colour and a point.
    colour = Signal(24)
    m.d.comb += scan.colour.eq(colour ^ Cat(scan.x, scan.y))
    ports = [Port("colour", "in", colour, ""), Port("dout", "out", tx.dout, "")]
    return export(m, "ws_tx", [], ports).verilog


def _with_chips(chips: list[str]) -> str:
    with warnings.catch_warnings(action="ignore"):  # of WS2815's namesake
        tx = WsTx(clock="24MHz", chains=8, chain_chips=(chips * 8)[:8], fifo_depth=0)
    inputs = {"data": tx.i.p.data, "last": tx.i.p.last, "valid": tx.i.valid}
    ports = [Port(name, "in", signal, "") for name, signal in inputs.items()]
    ports += [Port("ready", "out", tx.i.ready, ""), Port("dout", "out", tx.dout, "")]
    return export(tx, "ws_tx", [], ports).verilog


def _peripheral(**options: Any) -> str:
    """A bus needs too many pins, so a shift register feeds it, and its parity is the output."""
    m = Module()
    m.submodules.core = core = WsWishbone(clock="12MHz", leds=250, **options)
    bus, feed = core.bus, Signal()
    inputs = Cat(bus.cyc, bus.stb, bus.we, bus.sel, bus.adr, bus.dat_w)
    m.d.sync += inputs.eq(Cat(feed, inputs))
    outputs = Cat(bus.dat_r, bus.ack, core.irq).xor()
    ports = [Port("feed", "in", feed, ""), Port("parity", "out", outputs, "")]
    return export(m, "ws_tx", [], [*ports, Port("dout", "out", core.dout, "")]).verilog


def rows() -> Iterator[tuple[object, ...]]:
    yield "design", "cells", "block RAMs", "Fmax, MHz"
    crossing = export_tx(name="ws_tx", clock="12MHz", chains=1, fifo_depth=0, async_stream=True)
    designs = {"one chain, no FIFO, and a stream on its own clock": crossing.verilog}
    designs |= {f"a scanner for {name}": _scanned(matrix) for name, matrix in _MATRICES.items()}
    designs |= {f"8 chains of {', '.join(chips)}": _with_chips(chips) for chips in _CHIPS}
    designs["a Wishbone peripheral for 250 LEDs"] = _peripheral()
    designs |= {f"with {option}": _peripheral(**{option: True}) for option in _PERIPHERAL_OPTIONS}
    for name, verilog in designs.items():
        cells, rams, mhz = measure(verilog)
        yield name, cells, rams, f"{mhz:.1f}"
