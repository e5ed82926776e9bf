"""Exports any core as one flat Verilog module, with an opening comment that lists its ports."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.metadata import version

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Elaboratable, Module, Signal, Value

from pixelwire.gateware import InputError
from pixelwire.utilities.tools import run_yosys
from pixelwire.utilities.writing import scratch_folder

from .keywords import KEYWORDS
from .synchronizers import AnyVendor
from .tidy import tidy

# Every file that we write beside the Verilog contains this mark, so we know that we may replace it.
MARK = "Made by Pixelwire; do not edit."
# The module is flattened, so that the submodules of two exports cannot clash in one design. The
# script also removes attributes, some of which hold local paths.
_SCRIPT = (
    "read_rtlil in.il; hierarchy -top {name}; proc -norom; flatten -noscopeinfo; "
    "opt -nodffe -nosdff; pmuxtree; wreduce t:$add t:$sub; memory_collect; opt_clean; "
    "attrmap -remove src -remove hdlname -remove unused_bits -remove full_case; "
    "attrmap -modattr -remove src -remove generator -remove top; write_verilog out.v"
)
_WAIVERS = {
    "DECLFILENAME": "the file may have any name",
    "TIMESCALEMOD": "a timescale would spread to the files after this one",
    "UNUSED": "some carries, and some bits of a bus, are not needed",
    "WIDTH": "operands keep their own widths, and the language widens them",
}


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    value: Value
    meaning: str
    attributes: Mapping[str, str] = field(default_factory=dict)

    @property
    def width(self) -> int:
        """The width in bits, which is at least 1, because Verilog has no ports of 0 bits.

        A value can have 0 bits, as the x of a matrix with one column does.
        """
        return max(len(self.value), 1)


@dataclass(frozen=True)
class Export:
    """An exported module, with its name, Verilog and ports. Only a peripheral has a `c_header`."""

    name: str
    verilog: str
    ports: list[Port]
    c_header: str | None = None


def _convert(core: Elaboratable, name: str, ports: list[Port], clocks: list[ClockDomain]) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name) or name in KEYWORDS:
        raise InputError(
            f"{name!r} cannot name a module; use letters, digits and _, with no digit first, "
            "and no Verilog keyword"
        )
    if name in (port.name for port in ports):
        raise InputError(f"{name!r} is one of the module's ports; choose another name")
    m = Module()
    m.domains += clocks
    m.submodules.core = core
    pins = []
    for port in ports:
        pins.append(pin := Signal(port.width, name=port.name, attrs=port.attributes))
        m.d.comb += port.value.eq(pin) if port.direction == "in" else pin.eq(port.value)
    text = rtlil.convert(m, name=name, platform=AnyVendor(), ports=pins, emit_src=False)
    with scratch_folder() as folder:
        (folder / "in.il").write_text(text)
        run_yosys("-q", "-p", _SCRIPT.format(name=name), cwd=folder)
        verilog = (folder / "out.v").read_text()
    return tidy(verilog[verilog.index("module ") :])


def _clock(domain: str, prefix: str, of: str) -> tuple[ClockDomain, list[Port]]:
    made = ClockDomain(domain)
    made.clk.name, made.rst.name = f"{domain}.clk", f"{domain}.rst"
    return made, [
        Port(f"{prefix}clk", "in", made.clk, f"clock of the {of}"),
        Port(f"{prefix}rst", "in", made.rst, "synchronous reset, active high"),
    ]


def _for_vivado(clk: Port, rst: Port, *, bus: str) -> list[Port]:
    """Returns `clk` and `rst` with attributes that describe them to Vivado's block designs.

    Vivado finds a bus by the names of its ports, but would take this reset to be active low.
    """
    marks = [
        (clk, "clock", "CLK", f"ASSOCIATED_BUSIF {bus}, ASSOCIATED_RESET {rst.name}"),
        (rst, "reset", "RST", "POLARITY ACTIVE_HIGH"),
    ]
    return [
        replace(
            port,
            attributes={
                "X_INTERFACE_INFO": f"xilinx.com:signal:{kind}:1.0 {port.name} {role}",
                "X_INTERFACE_PARAMETER": parameters,
            },
        )
        for port, kind, role, parameters in marks
    ]


def export(
    core: Elaboratable,
    name: str,
    notes: list[str],
    ports: list[Port],
    *,
    stream_domain: str | None = None,
    axi_bus: str | None = None,
) -> Export:
    """Converts `core` to a Verilog module called `name`, and adds its clock and reset ports.

    `notes` are lines for the file's opening comment. `stream_domain` names a second clock domain,
    for the pixel stream. `axi_bus` is the prefix of a bus that Vivado should find.
    """
    clocks = [_clock("sync", "", "core")]
    if stream_domain:
        clocks.append(_clock(stream_domain, "s_axis_", "stream"))
    ports = [port for _, pair in clocks for port in pair] + ports
    if axi_bus:
        ports[:2] = _for_vivado(*ports[:2], bus=axi_bus)
    body = _convert(core, name, ports, [domain for domain, _ in clocks])
    lines = [f"Module {name}, from Pixelwire {version('pixelwire')}. Regenerate; do not edit.", ""]
    lines += [*notes, "", "Ports:"]
    for port in ports:
        bits = f"[{port.width - 1}:0]" if port.width > 1 else ""
        lines.append(f"  {port.direction:<3} {port.name + bits:<20} {port.meaning}")
    header = textwrap.indent("\n".join(lines), "// ", lambda line: True).replace("// \n", "//\n")
    waivers = "".join(f"/* verilator lint_off {w} */ // {why}\n" for w, why in _WAIVERS.items())
    verilog = (
        f"{header}\n\n/* verilator lint_save */\n{waivers}{body}/* verilator lint_restore */\n"
    )
    return Export(name, verilog, ports)
