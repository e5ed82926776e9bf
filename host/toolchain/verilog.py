"""The public cores, each as a single Verilog module."""

import re
import tempfile
import textwrap
from dataclasses import dataclass
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Elaboratable, Module, Signal, Value

from pixelwire.gateware import InputError, WsFanOut, WsRxModel, WsTx, WsWishbone
from pixelwire.gateware.chips import LABELS
from pixelwire.gateware.timing import cycles_by_kind
from pixelwire.gateware.units import show_hertz, show_time
from pixelwire.gateware.wishbone import BITS, REGISTERS
from pixelwire.sim.tools import run_tool

from .keywords import KEYWORDS

# Flattened, so that two exports can share a design. Only the memories' attribute is kept:
# the others hold local paths.
_SCRIPT = (
    "read_rtlil in.il; hierarchy -top {name}; proc -norom; flatten -noscopeinfo; "
    "opt -nodffe -nosdff; pmuxtree; memory_collect; opt_clean -purge; "
    "attrmap -remove src -remove hdlname; "
    "attrmap -modattr -remove src -remove generator -remove top; write_verilog out.v"
)
# Yosys leaves operands at their own widths, as the language allows, and a Gray decoder's bits
# feed each other, which is no loop.
_LINT_OFF = "/* verilator lint_off WIDTH */ /* verilator lint_off UNOPTFLAT */"
_LINT_ON = _LINT_OFF.replace("lint_off", "lint_on")


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    value: Value
    meaning: str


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
        pins.append(pin := Signal(len(port.value), name=port.name))
        m.d.comb += port.value.eq(pin) if port.direction == "in" else pin.eq(port.value)
    text = rtlil.convert(m, name=name, ports=pins, emit_src=False)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "in.il").write_text(text)
        run_tool("yosys", "-q", "-p", _SCRIPT.format(name=name), cwd=folder)
        verilog = (folder / "out.v").read_text()
    return verilog[verilog.index("module ") :]


def _clock(domain: str, prefix: str, of: str) -> tuple[ClockDomain, list[Port]]:
    made = ClockDomain(domain)
    made.clk.name, made.rst.name = f"{domain}_clk", f"{domain}_rst"
    return made, [
        Port(f"{prefix}clk", "in", made.clk, f"clock of the {of}"),
        Port(f"{prefix}rst", "in", made.rst, "synchronous reset, active high"),
    ]


def _export(
    core: Elaboratable,
    name: str,
    notes: list[str],
    ports: list[Port],
    stream_domain: str | None = None,
) -> str:
    clocks = [_clock("sync", "", "core")]
    if stream_domain:
        clocks.append(_clock(stream_domain, "s_axis_", "stream"))
    ports = [port for _, pair in clocks for port in pair] + ports
    body = _convert(core, name, ports, [domain for domain, _ in clocks])
    lines = [f"Module {name}, from Pixelwire {version('pixelwire')}. Regenerate; do not edit.", ""]
    lines += [*notes, "", "Ports:"]
    for port in ports:
        bits = f"[{len(port.value) - 1}:0]" if len(port.value) > 1 else ""
        lines.append(f"  {port.direction:<3} {port.name + bits:<20} {port.meaning}")
    header = textwrap.indent("\n".join(lines), "// ", lambda line: True).replace("// \n", "//\n")
    return f"{header}\n\n{_LINT_OFF}\n{body}{_LINT_ON}\n"


def _time(what: str, cycles: int, ns: Fraction) -> str:
    return f"  {what:<14}{cycles:>7} cycles  {show_time(ns)}"


def _tx_notes(tx: WsTx) -> list[str]:
    t = tx.timing
    times = {LABELS[kind]: n for kind, n in cycles_by_kind(t).items()} | {"longest pause": t.pause}
    return [
        "Settings:",
        f"  chip {t.chip.name!a}, clock {show_hertz(t.clock)} +/-{float(t.tolerance):g}%",
        f"  chains {tx.chains}, FIFO depth {tx.fifo_depth}, order {tx.order}, "
        f"{'inverted' if tx.invert else 'not inverted'}",
        "",
        "Achieved timing:",
        *(_time(what, n, t.ns(n)) for what, n in times.items()),
    ]


def _stream_ports(core: WsTx | WsFanOut, pins: list[Port]) -> list[Port]:
    pixel = "0xRRGGBBWW" if "W" in core.order else "0xRRGGBB"
    return [
        Port("s_axis_tdata", "in", core.i.p.data, f"a pixel, {pixel}; LED 0 of each chain first"),
        Port("s_axis_tvalid", "in", core.i.valid, "AXI4-Stream handshake"),
        Port("s_axis_tready", "out", core.i.ready, "AXI4-Stream handshake"),
        Port("s_axis_tlast", "in", core.i.p.last, "on the frame's last pixel"),
        *pins,
        Port("busy", "out", core.busy, "a frame or its reset is on the wire"),
        Port("underrun", "out", core.underrun, "high for one cycle when a frame is abandoned"),
    ]


def export_tx(*, name: str, async_stream: bool = False, **settings: Any) -> str:
    domain = "stream" if async_stream else None
    tx = WsTx(stream_domain=domain, **settings)
    ports = _stream_ports(tx, [Port("dout", "out", tx.dout, "to the chains")])
    return _export(tx, name, _tx_notes(tx), ports, domain)


def export_fanout(*, name: str, async_stream: bool = False, **settings: Any) -> str:
    domain = "stream" if async_stream else None
    core = WsFanOut(stream_domain=domain, **settings)
    notes = [*_tx_notes(core._tx), "", "Fan-out, through 74AHCT595s:"]
    notes += ["  Chain n is on register n / 8, from QA for 0 to QH for 7."]
    if core.ddr:
        clock = Port("shift_clock_ddr", "out", core.shift_clock_ddr, "by DDR, to every SRCLK")
        notes += [
            "  At this clock, the shift clock must leave through a DDR output: bit 0 while clk is",
            "  high, and then bit 1. That delays it a cycle, so register data and latch too.",
        ]
    else:
        clock = Port("shift_clock", "out", core.shift_clock, "to every SRCLK")
        notes += ["  All three kinds of pin come straight from flip-flops, and need no DDR output."]
    data = Port("data", "out", core.data, "to each register's SER")
    ports = _stream_ports(core, [data, clock, Port("latch", "out", core.latch, "to every RCLK")])
    return _export(core, name, notes, ports, domain)


def export_rx(*, name: str, **settings: Any) -> str:
    led = WsRxModel(**settings)
    notes = [
        "Settings:",
        f"  chip {led.chip.name!a}, clock {show_hertz(led.clock)}, order {led.order}",
    ]
    notes += ["", "Achieved timing:"]
    notes += [_time(what, n, n * 10**9 / led.clock) for what, n in led._cycles().items()]
    ports = [
        Port("din", "in", led.din, "data in; may be asynchronous"),
        Port("backup", "in", led.backup, "the din of the LED before, or 0"),
        Port("dout", "out", led.dout, "data out, reshaped"),
        Port("colour", "out", led.colour, "what the LED shows, 0xRRGGBB or 0xRRGGBBWW"),
        Port("pwm", "out", led.pwm, "one bit a colour, red in bit 0"),
        Port("latched", "out", led.latched, "high for one cycle when colour is renewed"),
        Port("error", "out", led.error, "high for one cycle after a time outside the sheet"),
        Port("on_backup", "out", led.on_backup, "the backup input is in use"),
    ]
    return _export(led, name, notes, ports)


def export_wishbone(*, name: str, **settings: Any) -> tuple[str, str]:
    """The Verilog, and a C header for it."""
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
        Port("irq", "out", core.irq, "high while DONE is set and enabled"),
        Port("dout", "out", core.dout, "to the chains"),
    ]
    notes = [*_tx_notes(core._tx), "", f"Registers, for {core.leds} LEDs a chain (word addresses):"]
    notes += [f"  {at}  {register}" for register, at in REGISTERS.items()]
    return _export(core, name, notes, ports), _c_header(core, name.upper())


def _c_header(core: WsWishbone, prefix: str) -> str:
    macros = {"CHAINS": f"{core.chains}u", "LEDS": f"{core.leds}u"}
    macros |= {register: f"0x{4 * at:02x}u" for register, at in REGISTERS.items()}
    macros |= {bit: f"(1u << {at})" for bit, at in BITS.items()}
    macros["PIXEL(chain, led)"] = f"({prefix}_PIXELS + 4u * ((led) * {prefix}_CHAINS + (chain)))"
    lines = [
        "/* Byte offsets of 32-bit registers, and their bits. Made by Pixelwire; do not edit. */",
        f"#ifndef {prefix}_H",
        f"#define {prefix}_H",
        *(f"#define {prefix}_{macro} {value}" for macro, value in macros.items()),
        "#endif",
    ]
    return "\n".join(lines) + "\n"
