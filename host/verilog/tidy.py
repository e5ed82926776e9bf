"""Makes Yosys's Verilog fit to read.

Yosys writes one operator a line, with a numbered wire for each. These steps change no behaviour,
and leave alone any line whose form they do not know.
"""

import re
import textwrap
from collections import Counter

from .expressions import NAME, Expression, parse
from .keywords import KEYWORDS

_ESCAPED = re.compile(r"\\(\S+) ")
_NUMBERED = re.compile(r"\b_\d+_\b")
_ATTRIBUTES = r"(?:  \(\*.*\*\)\n)*"
_DECLARATION = re.compile(
    rf"(?m)^{_ATTRIBUTES}  (input|output|wire|reg) (?:signed )?(?:\[(\d+):0\] )?({NAME}).*;\n"
)
_ASSIGN = re.compile(rf"(?m)^  assign ({NAME}) = (.*);\n")
_STATEMENT = re.compile(r"(?m)^( +(?:assign )?)([^=\n(]+?)( <?= )(.*);$")
_ZEROS = re.compile(rf"(?m)^  initial begin\n((?:    ({NAME})\[\d+\] = (\d+)'[hd]0+;\n)+)  end\n")
_SIGN_COPY = re.compile(r"(?m)^  assign (_\d+_)\[(?:\d+:)?(\d+)\] = [{ ]*(?:\1\[\d+\][, }]*)+;\n")
_STARTING_VALUE = re.compile(rf"(?m)^(  reg .*?)({NAME}) = (.*);$")
_COLUMNS = 100
_LONGEST_LOOP = 4096  # Quartus refuses a loop of more than 5000 rounds


def tidy(verilog: str) -> str:
    """Returns a more readable form of `verilog`, which must be one flat module."""
    text = _plain_names(verilog)
    text = _drop_unread(text)
    text = _drop_unread_sign_bits(text)
    text = _drop_undriven_bits(text)
    text = _fold_numbered_wires(text)
    text = _name_next_values(text)
    # Newer Verilators warn of a value in a register's declaration, and older ones cannot waive it.
    text = _STARTING_VALUE.sub(r"\1\2; initial \2 = \3;", text)
    return _ZEROS.sub(_zeroing_loops, text)


def _uses(text: str) -> Counter[str]:
    """Counts how often each name is read, or is written in part."""
    body = _ASSIGN.sub(r"\2\n", _DECLARATION.sub("", text))
    return Counter(re.findall(rf"(?<![\w']){NAME}", body))


def _without(text: str, wires: set[str]) -> str:
    text = _DECLARATION.sub(lambda found: "" if found[3] in wires else found[0], text)
    return _ASSIGN.sub(lambda found: "" if found[1] in wires else found[0], text)


def _plain_names(text: str) -> str:
    """Gives each net the best of its names, as an identifier that needs no escape."""
    names_of: dict[str, list[str]] = {name: [name] for name in _ESCAPED.findall(text)}
    for alias, net in re.findall(r"(?m)^  assign \\(\S+)  = \\(\S+) ;$", text):
        names_of[net].append(alias)

    # A net that drives a port becomes that port.
    plain: dict[str, str] = {}
    for port, net in re.findall(rf"(?m)^  assign ({NAME}) = \\(\S+) ;$", text):
        if net not in plain and re.search(rf"(?m)^  output (\S+ )?{port};", text):
            plain[net] = port
            text = re.sub(rf"(?m)^  (wire (\S+ )?{port}|assign {port} = .*);\n", "", text)
    # A net that an input drives becomes that input.
    for net, port in re.findall(rf"(?m)^  assign \\(\S+)  = ({NAME});$", text):
        if net not in plain and re.search(rf"(?m)^  input (\S+ )?{port};", text):
            plain[net], escaped = port, re.escape(f"\\{net} ")
            text = re.sub(rf"(?m)^  (wire (\S+ )?{escaped}|assign {escaped} = .*);\n", "", text)

    taken = {*KEYWORDS, *re.findall(NAME, _ESCAPED.sub("", text))}
    others = names_of.keys() - plain.keys()
    for net in sorted(others, key=lambda name: (-len(names_of[name]), _obscurity(name))):
        best = min(names_of[net], key=_obscurity).removeprefix("core.")
        name = re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", best)).strip("_")
        plain[net] = _unique(name, taken)
    return _ESCAPED.sub(lambda found: plain[found[1]], text)


def _obscurity(name: str) -> tuple[bool, bool, int, str]:
    """Returns a sort key that puts the clearest of a net's names first.

    Names with $ come last, because Amaranth adds that to make a name unique. Names with __, which
    marks an interface's member, come just before them. Otherwise, the name from the innermost
    module wins.
    """
    return "$" in name, "__" in name, -name.count("."), name


def _unique(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _drop_unread(text: str) -> str:
    """Removes the wires that nothing reads.

    Ports stay, because the module's list of ports counts as reading them.
    """
    while True:
        uses = _uses(text)
        wires = {name for kind, _, name in _DECLARATION.findall(text) if kind == "wire"}
        if not (unread := {name for name in wires if not uses[name]}):
            return text
        text = _without(text, unread)


def _drop_unread_sign_bits(text: str) -> str:
    """Removes assignments that copy a wire's sign into its own top bits, if nothing reads those.

    Verilator takes such an assignment for a combinational loop.
    """
    for found in _SIGN_COPY.finditer(text):
        rest, wire, lowest_copy = text.replace(found[0], ""), found[1], int(found[2])
        tops = re.findall(rf"\b{wire}\b(?:\[(\d+))?", _DECLARATION.sub("", rest))
        if all(top and int(top) < lowest_copy for top in tops):
            text = rest
    return text


def _drop_undriven_bits(text: str) -> str:
    """Narrows each numbered wire whose top bits are not driven.

    When a sum's carry is not needed, Yosys writes the sum to a wire that is one bit too wide.
    """
    driven = re.findall(r"(?m)^  assign (.*?) = ", text)
    drivers = Counter(_NUMBERED.findall(" ".join(driven)))
    for target in driven:
        found = re.fullmatch(r"(_\d+_)\[(?:(\d+):)?0\]", target)
        if found and drivers[found[1]] == 1:
            wire, declared = found[1], f"wire [{found[2] or 0}:0] {found[1]};"
            text = re.sub(rf"wire \S+ {wire};", declared, text.replace(target, wire))
    return text


def _name_next_values(text: str) -> str:
    taken = set(re.findall(NAME, text))
    loads = dict(re.findall(rf"(?m)^    ({NAME}) <= (_\d+_);$", text))
    names = {wire: _unique(f"{register}_next", taken) for register, wire in loads.items()}
    return _NUMBERED.sub(lambda found: names.get(found[0], found[0]), text)


def _fold_numbered_wires(text: str) -> str:
    """Replaces each numbered wire that is read only once with the expression that drives it."""
    widths = {name: int(top or 0) + 1 for _, top, name in _DECLARATION.findall(text)}
    uses = _uses(text)
    foldable = {
        wire: expression
        for wire, source in _ASSIGN.findall(text)
        if _NUMBERED.fullmatch(wire) and uses[wire] == 1
        if (expression := parse(source, widths)) and expression.width == widths[wire]
    }
    read = {name for _, _, _, source in _STATEMENT.findall(text) for name in _whole(source, widths)}
    folded: dict[str, Expression] = {wire: foldable[wire] for wire in foldable.keys() & read}

    def rewritten(found: re.Match[str]) -> str:
        start, target, sign, source = found.groups()
        expression, place = parse(source, widths), parse(target, widths)
        if expression is not None:
            source = expression.text(folded, place.width if place else None)
        return _wrapped(f"{start}{target}{sign}{source};")

    return _STATEMENT.sub(rewritten, _without(text, set(folded)))


def _whole(source: str, widths: dict[str, int]) -> list[str]:
    expression = parse(source, widths)
    return expression.whole_names() if expression else []


def _wrapped(line: str) -> str:
    if len(line) <= _COLUMNS:
        return line
    # A chain of choices reads best with one to a line.
    parts, depth, start = [], 0, 0
    for found in re.finditer(r"[({]|[)}]| : ", line):
        depth += (found[0] in "({") - (found[0] in ")}")
        if found[0] == " : " and depth == 0:
            parts.append(line[start : found.start()])
            start = found.start() + 1
    first, *rest = [*parts, line[start:]]
    indent = " " * 6
    return "\n".join(
        textwrap.fill(part, _COLUMNS, subsequent_indent=indent + "  ", break_long_words=False)
        for part in (first, *(indent + part for part in rest))
    )


def _zeroing_loops(found: re.Match[str]) -> str:
    depth, memory, width = found[1].count("\n"), found[2], found[3]
    at = _unique("at", set(re.findall(r"module (\w+)", found.string)))
    lines = [f"  initial begin : zero_{memory}", f"    integer {at};"]
    for start in range(0, depth, _LONGEST_LOOP):
        end = min(start + _LONGEST_LOOP, depth)
        loop = f"for ({at} = {start}; {at} < {end}; {at} = {at} + 1)"
        lines.append(f"    {loop} {memory}[{at}] = {width}'h0;")
    return "\n".join([*lines, "  end\n"])
