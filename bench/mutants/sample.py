"""A seeded sample of Cosmic Ray's mutations of the source."""

import ast
import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

from .left_out import lines_left_out
from .mutant import Mutant

_PACKAGES = ("gateware", "utilities", "sim", "host")
# Only slips that a person might make. Cosmic Ray also turns `a & b` into `a ** b` and the like,
# which any test catches, and which would flatter the rate.
_ARITHMETIC = "Add_Sub Sub_Add Mul_Add Div_Mul FloorDiv_Mul Mod_FloorDiv"
_BITWISE = "BitAnd_BitOr BitOr_BitAnd BitXor_BitOr LShift_RShift RShift_LShift"
_COMPARISONS = "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
_OPERATORS = [
    *(f"ReplaceBinaryOperator_{swap}" for swap in f"{_ARITHMETIC} {_BITWISE}".split()),
    *(f"ReplaceComparisonOperator_{swap}" for swap in _COMPARISONS.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "AddNot", "NumberReplacer"),
]


class Change(NamedTuple):
    """The `occurrence`th change that Cosmic Ray's `operator` can make to the file `path`."""

    path: str
    line: int
    operator: str
    occurrence: int

    def made_in(self, root: Path) -> Mutant:
        source, operator = (root / self.path).read_text(), get_operator(f"core/{self.operator}")()
        return Mutant(self.path, self.line, mutate_code(source, operator, self.occurrence))


def changes_to(path: str, source: str) -> Iterator[list[Change]]:
    """For each place in a file, the changes that can be made there."""
    nodes, left_out = list(ast_nodes(get_ast(source))), lines_left_out(path, source)
    by_place = defaultdict(list)
    for name in _OPERATORS:
        operator = get_operator(f"core/{name}")()
        spans = ((node, span) for node in nodes for span in operator.mutation_positions(node))
        for occurrence, (node, span) in enumerate(spans):
            (line, _), _ = span
            if line not in left_out and not _is_syntax(node):
                by_place[span].append(Change(path, line, name, occurrence))
    yield from by_place.values()


def _is_syntax(node: Any) -> bool:
    """The `*` among a function's parameters is no arithmetic, nor is the `|` of `int | None`."""
    if node == "*" and node.parent.type != "term":
        return True
    while node.parent is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and node.parent.type in ("tfpdef", "annassign")):
            return True
        node = node.parent
    return False


def sample(root: Path, *, count: int, seed: int) -> list[Mutant]:
    """Every place in the source is as likely as any other."""
    files = sorted(file for package in _PACKAGES for file in (root / package).rglob("*.py"))
    places = [
        place
        for file in files
        for place in changes_to(file.relative_to(root).as_posix(), file.read_text())
    ]
    rng = random.Random(seed)
    mutants = (rng.choice(place).made_in(root) for place in rng.sample(places, len(places)))
    return list(islice(filter(_compiles, mutants), count))


def _compiles(mutant: Mutant) -> bool:
    """One that does not, such as `not` before `name := value`, would be caught for nothing."""
    try:
        ast.parse(mutant.text)
    except SyntaxError:
        return False
    return True
