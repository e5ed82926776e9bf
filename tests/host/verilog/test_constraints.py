"""The manual's timing constraints name the registers at which paths between the clocks end."""

import json
import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import pytest

from pixelwire.utilities.tools import run_yosys

CLOCKS = {"led_clk": "clk", "stream_clk": "s_axis_clk"}


def registers_fed_by_the_other_clock(verilog):
    """By the name of that other clock's port. Also returns the names of all the registers."""
    run_yosys("-q", "-p", f"read_verilog {verilog}; proc; write_json net.json", cwd=Path.cwd())
    (module,) = json.loads(Path("net.json").read_text())["modules"].values()
    cells = module["cells"].values()
    clock_of = {module["ports"][port]["bits"][0]: port for port in CLOCKS.values()}

    def bits(cell, direction):
        ports = (port for port, way in cell["port_directions"].items() if way == direction)
        return [bit for port in ports for bit in cell["connections"][port]]

    drivers = {bit: cell for cell in cells for bit in bits(cell, "output")}
    written_by = {
        cell["parameters"]["MEMID"]: clock_of[cell["connections"]["CLK"][0]]
        for cell in cells
        if cell["type"].startswith("$memwr")
    }

    @cache
    def launched_by(bit):
        if (cell := drivers.get(bit)) is None:
            return frozenset()
        if cell["type"] == "$dff":
            return frozenset([clock_of[cell["connections"]["CLK"][0]]])
        memory = [written_by[cell["parameters"]["MEMID"]]] if "memrd" in cell["type"] else []
        return frozenset(memory).union(*map(launched_by, bits(cell, "input")))

    names = re.findall(r"(?m)^  reg (?:\S+ )?(\w+);", Path(verilog).read_text())
    fed = {port: set() for port in CLOCKS.values()}
    for name in names:
        for bit in module["netnames"][name]["bits"]:
            sources = set().union(*map(launched_by, drivers[bit]["connections"]["D"]))
            for other in sources - launched_by(bit):
                fed[other].add(name)
    return fed, names


@pytest.mark.parametrize(
    "flags", ["--fifo-depth 0", pytest.param("--fanout", marks=pytest.mark.slow)]
)
def test_each_constraint_covers_every_path_from_its_clock(flags, cli, root):
    assert cli("verilog", "--async-stream", *flags.split(), "-o", "core.v").code == 0
    fed, names = registers_fed_by_the_other_clock("core.v")
    assert [len(fed[port]) for port in CLOCKS.values()] == [3, 3]
    page = (root / "docs/embedding.md").read_text()
    constraints = re.findall(r"(?m)^set_\w+ .*-from \[get_clocks (\w+)\] -to .*\{(.*)\}\]$", page)
    assert len(constraints) == 6
    for clock, patterns in constraints:
        matched = {name for name in names if any(fnmatchcase(name, p) for p in patterns.split())}
        assert fed[CLOCKS[clock]] <= matched <= set().union(*fed.values())
