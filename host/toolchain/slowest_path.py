"""Tells which lines of a design's source its slowest path runs through."""

import json
import linecache
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import amaranth

from pixelwire.utilities.wording import table

_AMARANTH = Path(amaranth.__file__).parent
_SOURCE = re.compile(r"(.+\.(?:py|v|sv)):(\d+)")
_YOSYS_LIBRARY = "/share/"
Line = tuple[str, int]  # a file, and a line's number


def slowest_path(folder: Path, clock: str, needed_mhz: float) -> str:
    """Describes the slowest path of the clock net `clock`, using the tools' files in `folder`.

    Synthesis remembers the source lines of signals, registers and arithmetic. It forgets those of
    plain gates, so they are missing from the list.
    """
    paths = json.loads((folder / "report.json").read_text())["critical_paths"]
    own = [p["path"] for p in paths if p["from"].split()[-1] == p["to"].split()[-1] == clock]
    steps: list[dict[str, Any]] = max(
        own, key=lambda path: sum(step["delay"] for step in path), default=[]
    )
    netlist = _YosysNetlist(json.loads((folder / "top.json").read_text())["modules"]["top"])
    reached: dict[Line, float] = {}
    elapsed = 0.0
    for step in steps:
        lines = netlist.lines_of_net(step["net"]) if "net" in step else []
        if step is steps[-1]:
            lines, elapsed = netlist.lines_of_end(step["to"]["cell"]), elapsed + step["delay"]
        for line in lines:
            reached.setdefault(line, elapsed)
        elapsed += step["delay"]
    rows = [
        (
            f"  {ns:5.1f} ns",
            f"{_short_path(file)}:{number}",
            linecache.getline(file, number).strip(),
        )
        for (file, number), ns in reached.items()
    ]
    head = f"The slowest path takes {elapsed:.1f} ns, where a cycle is {1000 / needed_mhz:.1f} ns."
    return f"{head} It reaches these lines, at these times:\n{table(rows)}" if rows else head


def _short_path(file: str) -> Path:
    """Returns the path to print: relative to the current folder, if the file is inside it."""
    path = Path(file)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


class _YosysNetlist:
    """Finds the source lines of the nets and cells in nextpnr's report, from Yosys's JSON."""

    def __init__(self, module: dict[str, Any]) -> None:
        self._cells, self._bits = module["cells"], {}
        # Keyed by net number: the net's signals and its driver, and then the cells that read it.
        self._sources: dict[int, list[Any]] = defaultdict(list)
        self._readers: dict[int, list[Any]] = defaultdict(list)
        for name, signal in module["netnames"].items():
            for n, bit in enumerate(signal["bits"], signal.get("offset", 0)):
                self._bits[f"{name}[{n}]" if len(signal["bits"]) > 1 else name] = bit
                self._sources[bit].append(signal)
        for cell in self._cells.values():
            for bit in _pins(cell, "output"):
                self._sources[bit].append(cell)
            for bit in _pins(cell, "input"):
                self._readers[bit].append(cell)

    def lines_of_net(self, name: str) -> list[Line]:
        return _lines(self._sources[self._bits[name]]) if name in self._bits else []

    def lines_of_end(self, placed: str) -> list[Line]:
        """Returns the source lines of the cell where a path ends. `placed` is nextpnr's name.

        That name starts with the name of a Yosys cell. nextpnr may pack a LUT together with the
        register after it, so for a LUT, look at the cells that it feeds.
        """
        name = max((name for name in self._cells if placed.startswith(name)), key=len, default=None)
        ends = [self._cells[name]] if name else []
        if ends and "LUT" in ends[0]["type"]:
            ends = [cell for bit in _pins(ends[0], "output") for cell in self._readers[bit]]
        return _lines(ends)


def _pins(cell: dict[str, Any], direction: str) -> list[int]:
    """Returns the nets on a cell's inputs, or on its outputs."""
    ports = (name for name, own in cell.get("port_directions", {}).items() if own == direction)
    return [bit for port in ports for bit in cell["connections"].get(port, [])]


def _lines(items: Iterable[dict[str, Any]]) -> list[Line]:
    """Returns the source lines of signals and cells, except lines inside Yosys and Amaranth."""
    places = (place for item in items for place in item["attributes"].get("src", "").split("|"))
    found = (match for place in places if (match := _SOURCE.match(place)))
    return [
        (match[1], int(match[2]))
        for match in found
        if not match[1].startswith(_YOSYS_LIBRARY) and not Path(match[1]).is_relative_to(_AMARANTH)
    ]
