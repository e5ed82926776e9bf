"""Parses the one-operator expressions that Yosys writes, and nests them without changing a value.

Verilog widens most operands to the widest thing around them before it operates, so `~a` or `a + b`
can differ once it is moved into a wider expression. Inside braces, it keeps its own width.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

NAME = r"[A-Za-z_]\w*"
_ATOM = rf"(?:\d+'[hdb][0-9a-fx]+|{NAME}(?:\[\d+(?::\d+)?\])?)"
_PLAIN = rf"(?:{_ATOM}|\{{ {_ATOM}(?:, {_ATOM})* \}})"
_OPERAND = rf"({_PLAIN}|\$signed\({_PLAIN}\))"
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_SHIFTS = ("<<", ">>")
_BITWISE = ("&", "|", "^")
_BINARY = (*_COMPARISONS, *_SHIFTS, *_BITWISE, "+", "-")
_REDUCTIONS = ("all", "any", "not")
# Maps an operator's name to two forms: as Yosys writes it, and as we do. {} stands for an operand.
_FORMS = {
    "copy": ("{}", "{}"),
    "?": ("{} ? {} : {}", "{} ? {} : {}"),
    "~": ("~ {}", "~{}"),
    "not": ("! {}", "!{}"),
    "all": ("& {}", "&{}"),
    "any": ("| {}", "|{}"),
    **{sign: (f"{{}} {sign} {{}}",) * 2 for sign in _BINARY},
}
_PATTERNS = {
    operator: re.compile(_OPERAND.join(map(re.escape, form.split("{}"))))
    for operator, (form, _) in _FORMS.items()
}


@dataclass(frozen=True)
class Expression:
    operator: str
    operands: tuple[str, ...]
    widths: tuple[int, ...]

    @property
    def is_flag(self) -> bool:
        """Whether the result is always one bit, however wide the expression around it is."""
        return self.operator in _COMPARISONS + _REDUCTIONS

    @property
    def width(self) -> int:
        return 1 if self.is_flag else max(self.widths[n] for n in self._widened())

    def _widened(self) -> range:
        """Returns the positions of the operands that Verilog widens to a common width."""
        if self.operator in _SHIFTS:
            return range(1)
        return range(self.operator == "?", len(self.operands))

    def whole_names(self) -> list[str]:
        """Returns the wires that are read whole. Only these can be replaced by an expression."""
        return [name for operand in self.operands for name in _WHOLE_NAME.findall(operand)]

    def text(self, folded: Mapping[str, "Expression"], target_width: int | None) -> str:
        """Returns the expression in Verilog. Each wire in `folded` is replaced by its expression.

        `target_width` is the width of the assignment's left side, or None if that is not known.
        """
        common: int | None = max(self.widths[n] for n in self._widened())
        if not self.is_flag:
            common = target_width and max(self.width, target_width)
        parts = []
        for n, operand in enumerate(self.operands):
            if (inner := folded.get(operand)) is None:
                parts.append(_WHOLE_NAME.sub(lambda name: _alone(name[0], folded), operand))
                continue
            text = inner.text(folded, inner.width)
            resized = n in self._widened() and common != inner.width
            signed = any(operand.startswith("$signed") for operand in inner.operands)
            if (resized or signed) and not inner.is_flag:
                parts.append(f"{{{text}}}")
            else:
                parts.append(text if self._reads_bare(n, inner) else f"({text})")
        return _FORMS[self.operator][1].format(*parts)

    def _reads_bare(self, n: int, inner: "Expression") -> bool:
        """Whether `inner` is clear as operand `n` without parentheses.

        It must be clear even to a reader who is unsure of Verilog's operator precedence.
        """
        if self.operator == "copy":
            return True
        if self.operator == "?":
            return inner.operator != "?" or n == 2
        if len(self.operands) == 1 or inner.operator == "copy":
            return False
        return inner.operator in ("~", "not") or inner.operator == self.operator in _BITWISE


_WHOLE_NAME = re.compile(rf"(?<![\w'$]){NAME}(?![\w\[])")


def _alone(name: str, folded: Mapping[str, Expression]) -> str:
    """Returns the text of the wire's expression if it is in `folded`, or else its name.

    Use it only where Verilog widens nothing: in a concatenation, or inside $signed().
    """
    inner = folded.get(name)
    return name if inner is None else inner.text(folded, inner.width)


def parse(source: str, widths: Mapping[str, int]) -> Expression | None:
    """Parses an expression with at most one operator. `widths` gives the width of each wire.

    Returns None for any other form, such as a word of a memory.
    """
    for operator, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(source):
            operands = found.groups()
            return Expression(operator, operands, tuple(_width(o, widths) for o in operands))
    return None


def _width(operand: str, widths: Mapping[str, int]) -> int:
    total = 0
    for atom in re.findall(_ATOM, operand.removeprefix("$signed")):
        if "'" in atom:
            total += int(atom.partition("'")[0])
        elif "[" in atom:
            ends = [int(end) for end in atom[:-1].partition("[")[2].split(":")]
            total += ends[0] - ends[-1] + 1
        else:
            total += widths[atom]
    return total
