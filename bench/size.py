"""Cells, block RAMs and Fmax of the exported serializer on an iCE40 UP5K."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pixelwire.host.toolchain.place import route, synthesize
from pixelwire.host.toolchain.verilog import export_tx

SEEDS = (1, 2, 3)
# Chains and FIFO depth, then the targets: cells, block RAMs and MHz.
TARGETS = {
    (1, 0): (80, 0, 75),
    (1, 256): (160, 2, 70),
    (8, 256): (250, 4, 65),
    (32, 256): (450, 4, 60),
}
_OUTPUT_PINS = 8


def _unpin_outputs(netlist: Path) -> None:
    """The package has 39 pins. Chains past the eighth keep their cells, but get no pin."""
    design = json.loads(netlist.read_text())
    del design["modules"]["ws_tx"]["ports"]["dout"]["bits"][_OUTPUT_PINS:]
    netlist.write_text(json.dumps(design))


def measure(chains: int, fifo_depth: int) -> tuple[int, int, float]:
    verilog = export_tx(name="ws_tx", clock="12MHz", chains=chains, fifo_depth=fifo_depth)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "ws_tx.v").write_text(verilog)
        synthesize(folder, "ws_tx.v", "ws_tx")
        _unpin_outputs(folder / "top.json")
        runs = [route(folder, "--up5k", "--package", "sg48", "--freq", "12", seed=s) for s in SEEDS]
    fmax = statistics.median(min(mhz for mhz, _ in run.clocks.values()) for run in runs)
    return runs[0].cells, runs[0].block_rams, fmax


def rows() -> Iterator[tuple[object, ...]]:
    yield "chains", "FIFO", "cells", "block RAMs", "Fmax, MHz", "target"
    for (chains, depth), (most_cells, most_rams, least_mhz) in TARGETS.items():
        cells, rams, mhz = measure(chains, depth)
        met = cells <= most_cells and rams <= most_rams and mhz >= least_mhz
        target = f"{most_cells}, {most_rams}, {least_mhz}: {'met' if met else 'MISSED'}"
        yield chains, depth, cells, rams, f"{mhz:.1f}", target
