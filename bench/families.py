"""The exported serializer on other families: routed for ECP5 and Gowin, and counted for Xilinx."""

import json
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pixelwire.host.verilog.cores import export_tx
from pixelwire.utilities.tools import run_yosys

from .size import SIZES, measure

_XILINX_LOGIC = (r"LUT\d|INV", "FD.E", "CARRY4")


def _routed(verilog: str, board: str) -> str:
    return "{}, {}, {:.0f}".format(*measure(verilog, board))


def _xilinx(verilog: str) -> str:
    script = "read_verilog in.v; synth_xilinx -top ws_tx; tee -q -o cells.json stat -json"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "in.v").write_text(verilog)
        run_yosys("-q", "-p", script, cwd=folder)
        cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    logic = [
        sum(cells[name] for name in cells if re.fullmatch(kind, name)) for kind in _XILINX_LOGIC
    ]
    memories = [f"{count} {name}" for name, count in cells.items() if name.startswith("RAM")]
    return f"{', '.join(map(str, logic))}; {', '.join(memories)}"


def rows() -> Iterator[tuple[object, ...]]:
    routed = "cells, block RAMs, MHz"
    yield (
        "chains",
        "FIFO",
        f"ECP5: {routed}",
        f"Gowin: {routed}",
        "Xilinx: LUTs, flip-flops, carries",
    )
    for chains, depth, clock in SIZES:
        verilog = export_tx(name="ws_tx", clock=clock, chains=chains, fifo_depth=depth).verilog
        ecp5, gowin = (_routed(verilog, board) for board in ("ulx3s-12f", "tang-nano-9k"))
        yield chains, depth, ecp5, gowin, _xilinx(verilog)
