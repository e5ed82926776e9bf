"""A VHDL package that declares an export as a component."""

import re

from pixelwire.gateware import InputError

from .keywords import VHDL_KEYWORDS
from .module import MARK, Export, Port


def vhdl_package(module: Export) -> str:
    name = module.name
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) or name.lower() in VHDL_KEYWORDS:
        raise InputError(
            f"{name!r} cannot name a VHDL component; give --name no VHDL keyword, and each "
            "underscore a letter or digit on both sides"
        )
    column = max(len(port.name) for port in module.ports)
    ends = [";"] * (len(module.ports) - 1) + [""]
    ports = [
        f"      {port.name:<{column}} : {port.direction:<3} {_type(port)}{end}  -- {port.meaning}"
        for port, end in zip(module.ports, ends, strict=True)
    ]
    lines = [
        f"-- {MARK}",
        f"-- It declares the Verilog module {name}, whose file opens with its settings.",
        "library ieee;",
        "use ieee.std_logic_1164.all;",
        "",
        f"package {name}_pkg is",
        f"  component {name} is",
        "    port (",
        *ports,
        "    );",
        "  end component;",
        "end package;",
    ]
    return "\n".join([*lines, ""])


def _type(port: Port) -> str:
    return f"std_logic_vector({port.width - 1} downto 0)" if port.width > 1 else "std_logic"
