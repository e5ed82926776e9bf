"""Mutants of the controller's top level, each with one connection cut."""

import ast
from collections.abc import Iterator
from pathlib import Path

from .mutant import Mutant

_TOP = "gateware/top.py"


def cuts(root: Path) -> list[Mutant]:
    source = (root / _TOP).read_text()
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    found = [_replaced(source, node, "0") for call in calls for node in _cut_points(call)]
    return sorted(found, key=lambda mutant: mutant.line)


def _cut_points(call: ast.Call) -> Iterator[ast.expr]:
    """What can be replaced by 0: a whole stream's connection, or one of a wire's sources."""
    name = ast.unparse(call.func)
    if name in ("wiring.connect", "in_series"):
        yield call
    elif name.endswith(".eq"):
        yield from _operands(call.args[0])


def _operands(node: ast.expr) -> list[ast.expr]:
    return (
        [*_operands(node.left), *_operands(node.right)] if isinstance(node, ast.BinOp) else [node]
    )


def _replaced(source: str, node: ast.expr, text: str) -> Mutant:
    lines, end = source.splitlines(keepends=True), node.end_lineno or node.lineno
    before, after = lines[node.lineno - 1][: node.col_offset], lines[end - 1][node.end_col_offset :]
    lines[node.lineno - 1 : end] = [before + text + after]
    return Mutant(_TOP, node.lineno, "".join(lines))
