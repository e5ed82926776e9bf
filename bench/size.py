"""Cells, block RAMs and Fmax of the exported serializer on an iCE40 UP5K."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pixelwire.host.boards import BOARDS
from pixelwire.host.fpgas.fpga import Fpga
from pixelwire.host.fpgas.gowin import Gowin
from pixelwire.host.toolchain.place import route
from pixelwire.host.verilog.cores import export_tx

SEEDS = (1, 2, 3)
# Chains, FIFO depth and a clock that feeds them; then any target: cells, block RAMs and MHz.
SIZES = {
    (1, 0, "12MHz"): (64, 0, 75),
    (1, 256, "12MHz"): (120, 2, 70),
    (8, 256, "12MHz"): (180, 3, 65),
    (32, 256, "12MHz"): (240, 3, 60),
    (128, 256, "24MHz"): None,
    (256, 256, "36MHz"): None,
}
_OUTPUT_PINS = 8
_GOWIN_CLOCK = "52"


def _unpin_outputs(netlist: Path) -> list[str]:
    """Chains past the eighth keep their cells, but get no pin. Returns the ports that are left."""
    design = json.loads(netlist.read_text())
    top = design["modules"]["ws_tx"]
    dout = top["ports"]["dout"]["bits"]
    top["cells"] = {
        name: cell
        for name, cell in top["cells"].items()
        if cell["type"] != "OBUF" or cell["connections"]["O"][0] not in dout[_OUTPUT_PINS:]
    }
    del dout[_OUTPUT_PINS:]
    netlist.write_text(json.dumps(design))
    widths = {name: len(port["bits"]) for name, port in top["ports"].items()}
    return [name + f"[{n}]" * (width > 1) for name, width in widths.items() for n in range(width)]


def _pins(fpga: Fpga, ports: list[str], folder: Path) -> list[str]:
    """nextpnr's arguments. Only for Gowin does it not choose pins itself."""
    if not isinstance(fpga, Gowin):
        return []
    free = [pin for pin, site in fpga.sites().items() if not site.reserved and pin != _GOWIN_CLOCK]
    pins = dict(zip(ports, free, strict=False)) | {"clk": _GOWIN_CLOCK}
    (folder / "top.cst").write_text("".join(f'IO_LOC "{port}" {pins[port]};\n' for port in ports))
    return ["--vopt", "cst=top.cst"]


def measure(verilog: str, board: str = "icebreaker") -> tuple[int, int, float]:
    """Of a module named ws_tx, on that board's FPGA."""
    fpga = BOARDS[board].fpga
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "ws_tx.v").write_text(verilog)
        fpga.synthesize(folder, ["ws_tx.v"], "ws_tx")
        pins = _pins(fpga, _unpin_outputs(folder / "top.json"), folder)
        runs = [route(fpga, folder, *pins, "--freq", "12", seed=seed) for seed in SEEDS]
    fmax = statistics.median(min(mhz for mhz, _ in run.clocks.values()) for run in runs)
    return runs[0].cells, runs[0].block_rams, fmax


def rows() -> Iterator[tuple[object, ...]]:
    yield "chains", "FIFO", "clock", "cells", "block RAMs", "Fmax, MHz", "target"
    for (chains, depth, clock), target in SIZES.items():
        verilog = export_tx(name="ws_tx", clock=clock, chains=chains, fifo_depth=depth).verilog
        cells, rams, mhz = measure(verilog)
        verdict = ""
        if target:
            met = cells <= target[0] and rams <= target[1] and mhz >= target[2]
            verdict = f"{', '.join(map(str, target))}: {'met' if met else 'MISSED'}"
        yield chains, depth, clock, cells, rams, f"{mhz:.1f}", verdict
