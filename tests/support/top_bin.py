"""Runs a top.bin itself: IceStorm turns it back into Verilog, with the package's pins as ports."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from pixelwire.sim import Waveform
from pixelwire.sim.tools import yosys_data

_BENCH = Path(__file__).with_name("top_bin.v")
_SPRAM_BUSES = {"ADDRESS": 14, "DATAIN": 16, "DATAOUT": 16, "MASKWREN": 4}
_SPRAM_PINS = ("CLOCK", "WREN", "CHIPSELECT", "STANDBY", "SLEEP", "POWEROFF")


def cell_model(name):
    """Yosys's model of one iCE40 cell."""
    cells = (yosys_data() / "ice40/cells_sim.v").read_text()
    model = re.search(rf"(?s)module {name}\b.*?endmodule", cells)[0]
    return re.sub(r"`ICE40_DEFAULT_ASSIGNMENT_\w+(\(.*?\))?", "", model) + "\n"


def _spram_wires():
    """IceStorm's table of the tile wire behind each port of each SPRAM."""
    folder = Path(shutil.which("icebox_vlog")).resolve().parent
    script = "import icebox; print(list(icebox.spram_db['5k'].values()))"
    table = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=folder, text=True)
    return ast.literal_eval(table)


def _sprams(verilog):
    """Instances of those in use, which icebox_vlog leaves out. Its comments name the wires."""
    nets = {}
    for net, wires in re.findall(r"(?m)^(?:wire|reg) (\w+).*\n((?:// \(.*\n)+)", verilog):
        nets |= dict.fromkeys(re.findall(r"// (.*)", wires), net)
    instances = ""
    for n, wires in enumerate(_spram_wires()):
        net = {port: nets.get(str(wire), "1'b0") for port, wire in wires.items()}
        if net["CLOCK"] != "1'b0":
            ports = [f".{pin}({net[pin]})" for pin in _SPRAM_PINS]
            for bus, width in _SPRAM_BUSES.items():
                bits = ", ".join(net[f"{bus}_{bit}"] for bit in reversed(range(width)))
                ports.append(f".{bus}({{{bits}}})")
            instances += f"SB_SPRAM256KA spram{n} ({', '.join(ports)});\n"
    return instances


def unpack(top_bin, package, folder):
    """Writes chip.v, with the models of its cells."""
    subprocess.run(["iceunpack", top_bin, "top.asc"], cwd=folder, check=True)
    command = ["icebox_vlog", "-l", "-d", package, "top.asc"]
    verilog = subprocess.check_output(command, cwd=folder, text=True)
    verilog = verilog.replace("endmodule", _sprams(verilog) + "endmodule")
    verilog = re.sub(r"(?m)^wire pin_\d+;\n", "", verilog)  # declared already, as ports
    # The stand-in needs only the PLL's dividers and its two outputs.
    settings = re.search(r"(?s)SB_PLL40_\w+ #\(.*?\n\);", verilog)[0]
    dividers, outputs = (
        ", ".join(re.findall(rf"\.(?:{names})\(.*?\)", settings))
        for names in ("DIV[RFQ]", "LOCK|PLLOUTGLOBAL")
    )
    verilog = verilog.replace(settings, f"bench_pll #({dividers}) pll ({outputs});")
    models = cell_model("SB_RAM40_4K") + cell_model("SB_SPRAM256KA")
    (folder / "chip.v").write_text(f"`timescale 1ns / 1ps\n{verilog}{models}")


def icarus(folder, *sources):
    command = ["iverilog", "-g2012", "-s", "bench", "-o", "bench", *sources]
    subprocess.run(command, cwd=folder, check=True)
    return subprocess.check_output(["vvp", "bench"], cwd=folder, text=True)


def verilator(folder, *sources):
    flags = ["--binary", "-j", "2", "-Wno-fatal", "-Wno-lint", "--top-module", "bench"]
    subprocess.run(["verilator", *flags, *sources], cwd=folder, check=True, capture_output=True)
    subprocess.run(["obj_dir/Vbench"], cwd=folder, check=True)


def play(simulator, folder, data, *, rx, high=(), watch, milliseconds):
    """Sends `data` to the pin `rx` at 12 Mbaud, and returns a waveform for each pin in `watch`."""
    ports = [f".pin_{rx}(rx)", *(f".pin_{pin}(1'b1)" for pin in high)]
    ports += [f".pin_{pin}(pins[{n}])" for n, pin in enumerate(watch)]
    (folder / "ports.vh").write_text(", ".join(ports))
    (folder / "bytes.hex").write_text(data.hex("\n") + "\n")
    sizes = [f"-DPINS={len(watch)}", f"-DBYTES={len(data)}", f"-DMILLISECONDS={milliseconds}"]
    simulator(folder, *sizes, _BENCH, "chip.v")

    log = [line.split() for line in (folder / "pins.txt").read_text().splitlines()]
    assert set("".join(levels for _, levels in log)) == {"0", "1"}, "a pin is unknown"
    return [
        Waveform.from_edges((float(time), levels[-1 - n]) for time, levels in log)
        for n in range(len(watch))
    ]


def received(tx):
    """The bytes on a serial pin, at 12 Mbaud."""
    bit, data, free = 10**15 / 12e6, bytearray(), 0
    for fall in tx.edges[1 - tx.initial :: 2]:
        if fall >= free:
            middles = fall + bit * np.arange(1.5, 9)
            levels = (np.searchsorted(tx.edges, middles) + tx.initial) % 2
            data += np.packbits(levels, bitorder="little").tobytes()
            free = fall + 9.5 * bit
    return bytes(data)
