"""Export the serializer, a matrix's scanner, a CPU's peripheral or the receiver as Verilog."""

import argparse
import os
from pathlib import Path
from typing import Any

from pixelwire.gateware.units import InputError
from pixelwire.utilities.writing import open_descriptor

from ..verilog.cores import export_matrix, export_rx, export_tx
from ..verilog.files import write_files
from ..verilog.module import Export
from ..verilog.peripherals import export_axi_lite, export_wishbone
from .common import Result, add_solver, cautions_said, solver_settings
from .matrix import add_matrix, matrix_flags, matrix_on_chains

_NAMES = {
    "serializer": "ws_tx",
    "matrix": "ws_matrix",
    "wishbone": "ws_wishbone",
    "axi-lite": "ws_axi_lite",
    "receiver": "ws_rx",
}
_PERIPHERALS = {"wishbone": export_wishbone, "axi-lite": export_axi_lite}
_SENDERS = ("serializer", "matrix", *_PERIPHERALS)
_CHOSEN_BY = {"matrix": "--width and --height", "wishbone": "--wishbone", "axi-lite": "--axi-lite"}
# The flags that only some cores have.
_APPLIES_TO = {
    **dict.fromkeys(("chains", "fanout", "invert", "fastest", "max_low"), _SENDERS),
    **dict.fromkeys(("fifo_depth", "async_stream"), ("serializer",)),
    **dict.fromkeys(("latency", "pace"), ("matrix",)),
    "leds": (*_PERIPHERALS, "matrix"),
    **dict.fromkeys(("double_buffer", "free_running", "brightness", "header"), (*_PERIPHERALS,)),
}


def _chains(text: str) -> int | list[int]:
    try:
        return [*map(int, text.split(","))] if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no number, nor a list like 40,30") from None


def _file(text: str) -> Path:
    if text.endswith(("/", os.sep)):  # `Path` would drop that, and we would write a file
        raise argparse.ArgumentTypeError(f"{text} is a folder; name a file in it")
    return Path(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    cores = parser.add_mutually_exclusive_group()
    for core, what in (
        ("receiver", "the LED model"),
        ("wishbone", "the CPU peripheral, on Wishbone"),
        ("axi-lite", "the same peripheral, on AXI4-Lite"),
    ):
        cores.add_argument(f"--{core}", dest="core", action="store_const", const=core, help=what)
    add("--fanout", action="store_true", help="drive the chains through 74595 shift registers")
    add_solver(parser, "12MHz; 48MHz for the receiver and the fan-out")
    add(
        "--chains",
        type=_chains,
        metavar="N",
        help="1 to 256, or for a matrix their lengths, like 40,30 (default: 1; --fanout alone: 8)",
    )
    add("--leds", type=int, metavar="N", help="on each chain (a peripheral's default: 256)")
    add("--fifo-depth", type=int, metavar="D", help="in pixels (default: 256)")
    add("--order", help="colours on the wire, like GRBW (default: the chip's)")
    add("--invert", action="store_true", help="for an inverting level shifter")
    add("--async-stream", action="store_true", help="the stream has its own clock")
    add("--name", help="the module's (default: ws_tx, ws_rx, and so on)")
    add("-o", "--output", type=_file, metavar="FILE", help="default: out/NAME.v")
    add("--fusesoc", action="store_true", help="also write a FuseSoC core file")
    add("--vhdl", action="store_true", help="also write a VHDL component declaration")

    add = parser.add_argument_group("peripheral").add_argument
    add("--double-buffer", action="store_true", help="a second buffer, swapped between frames")
    add("--free-running", action="store_true", help="the CPU can have frames sent over and over")
    add("--brightness", action="store_true", help="a register that dims all LEDs")
    add("--header", type=_file, metavar="FILE", help="the C header (default: beside the Verilog)")

    add_matrix(parser, "export a scanner, which asks for the colour at each point of a picture")
    add = parser.add_argument_group("scanner").add_argument
    add("--latency", type=int, metavar="N", help="cycles from ask to colour (default: 0)")
    add("--pace", help="free, pulse, or a rate like 60Hz (default: free)")


def _given(args: argparse.Namespace, core: str) -> dict[str, Any]:
    """The flags of `_APPLIES_TO` that were given. It refuses any that `core` has no use for."""
    given = {
        key: value
        for key in _APPLIES_TO
        if (value := getattr(args, key)) is not None and value is not False
    }
    for key in (*given, *matrix_flags(args)):
        if core not in (cores := _APPLIES_TO.get(key, ("matrix",))):
            # The serializer is what one gets by naming no other core, perhaps by mistake.
            others = [_CHOSEN_BY[each] for each in cores] if core == "serializer" else []
            fixes = ", or give ".join(["drop it", *others])
            raise InputError(f"the {core} core has no --{key.replace('_', '-')}; {fixes}")
    if core != "matrix" and isinstance(args.chains, list):
        raise InputError(f"only a matrix's chains have lengths; give --chains {len(args.chains)}")
    return given


def _export(args: argparse.Namespace, core: str, name: str) -> Export:
    given = _given(args, core)
    given.pop("header", None)
    solver = solver_settings(args, "48MHz" if core == "receiver" or args.fanout else "12MHz")
    settings: dict[str, Any] = solver | given | {"name": name, "order": args.order}
    if core == "receiver":
        if args.tolerance != "0":
            raise InputError("the receiver core has no --tolerance; drop it")
        return export_rx(**{key: settings[key] for key in ("name", "chip", "clock", "order")})
    if core == "matrix":
        matrix = matrix_on_chains(args, settings.pop("chains", 1), settings.pop("leds", None))
        return export_matrix(matrix=matrix, **settings)
    if core in _PERIPHERALS:
        settings.setdefault("leds", 256)
        return _PERIPHERALS[core](**settings)
    return export_tx(**settings)


def run(args: argparse.Namespace) -> Result | None:
    core = args.core or ("matrix" if matrix_flags(args) else "serializer")
    usual_name = "ws_fanout" if core == "serializer" and args.fanout else _NAMES[core]
    name = usual_name if args.name is None else args.name
    output = args.output or Path("out") / f"{name}.v"
    if str(output) == "-":
        raise InputError("-o takes a file; use /dev/stdout to print the module")
    with cautions_said() as warnings:
        module = _export(args, core, name)
        written = write_files(
            module, output, header=args.header, vhdl=args.vhdl, fusesoc=args.fusesoc
        )
    if open_descriptor(output) == 1:
        return None  # anything more would end up in the Verilog
    paths = [str(path) for path in written]
    data = {"module": name, "files": paths, "warnings": warnings}
    return Result(data, f"Wrote {', '.join(paths)}")
