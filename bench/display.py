"""Cells, block RAMs and Fmax on a UP5K of the display and the receiver, made for 48 MHz."""

import warnings
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Cat, Module, Signal

from pixelwire.gateware import Matrix, WsDisplay
from pixelwire.host.verilog.module import Port, export
from pixelwire.host.verilog.receivers import export_ws_rx

from .size import measure

_LIMITED = {"gamma": 2.2, "max_current": "2A"}
_DISPLAYS: list[dict[str, Any]] = [
    {},
    {"addressed": True},
    {"gamma": 2.2},
    _LIMITED,
    _LIMITED | {"dither": True},
]
_RECEIVERS: list[dict[str, Any]] = [{}, {"take": 300}, {"take": 65536}, {"skip": 1000, "take": 300}]


def _display(options: dict[str, Any]) -> str:
    m = Module()
    matrix = Matrix(width=32, height=32, serpentine=True, chains=4)
    with warnings.catch_warnings(action="ignore"):  # of slow dithering
        m.submodules.display = display = WsDisplay(matrix, clock="48MHz", **options)
    port, colour = display.i, Signal(24)
    m.d.comb += port.p.data.eq(colour)
    if display.addressed:  # the package has too few pins for both a colour and a point
        m.d.comb += Cat(port.p.x, port.p.y).eq(colour)
    inputs = {"colour": colour, "last": port.p.last, "valid": port.valid}
    error = display.outside if display.addressed else display.wrong_length
    outputs = {"ready": port.ready, "dout": display.dout, "busy": display.busy, "error": error}
    ports = [Port(name, "in", signal, "") for name, signal in inputs.items()]
    ports += [Port(name, "out", signal, "") for name, signal in outputs.items()]
    return export(m, "ws_tx", [], ports).verilog


def rows() -> Iterator[tuple[object, ...]]:
    yield "core", "options", "cells", "block RAMs", "Fmax, MHz"
    designs = [("WsDisplay", each, _display(each)) for each in _DISPLAYS]
    for each in _RECEIVERS:
        designs.append(("WsRx", each, export_ws_rx(name="ws_tx", clock="48MHz", **each).verilog))
    for core, options, verilog in designs:
        cells, rams, mhz = measure(verilog)
        listed = ", ".join(f"{key}={value!r}" for key, value in options.items())
        yield core, listed, cells, rams, f"{mhz:.1f}"
