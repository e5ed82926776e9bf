"""A FuseSoC core file for an export."""

import re
from importlib.metadata import version
from pathlib import Path

from pixelwire.gateware import InputError

from .module import MARK

_CORE = """\
CAPI=2:
# {mark}
name: "pixelwire:cores:{name}:{version}"
description: Gateware for WS2812 and SK6812 LEDs. The Verilog file opens with its settings.

filesets:
  rtl:
    files:
{files}
targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  lint:
    filesets: [rtl]
    toplevel: "{name}"
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
"""


def fusesoc_core(name: str, verilog: Path, vhdl: Path | None) -> str:
    """Returns the text of a FuseSoC core file for the module `name`.

    `verilog` and `vhdl` must be in the same folder as the core file.
    """
    # FuseSoC reads a file's name as an expression, in which a space, "?" or "$" has a meaning.
    if not re.fullmatch(r"\w[\w.-]*", verilog.name, re.ASCII):
        raise InputError(
            f"FuseSoC cannot list {verilog.name!r}; give -o a name of letters, digits, _ and -"
        )
    files = f'      - "{verilog.name}": {{file_type: verilogSource}}\n'
    if vhdl:
        files += f'      - "vhdl? ({vhdl.name})": {{file_type: vhdlSource}}\n'
    return _CORE.format(mark=MARK, name=name, version=version("pixelwire"), files=files)
