"""The rules of the tree that docs/development.md states."""

import ast
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ("gateware", "sim", "host")
FILES = {
    ".".join(("pixelwire", *path.relative_to(ROOT).with_suffix("").parts)): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


@pytest.fixture(scope="module")
def trees():
    return {name: ast.parse(path.read_text()) for name, path in FILES.items()}


def imports(name, tree):
    """The full names of the modules that it imports, for its annotations and in functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            for alias in node.names:
                options = (f"{source}.{alias.name}", f"{source}.__init__")
                yield next((each for each in options if each in FILES), source)


def test_imports_run_one_way(trees):
    for name, tree in trees.items():
        allowed = LAYERS[: LAYERS.index(name.split(".")[1]) + 1]
        ours = [each for each in imports(name, tree) if each.startswith("pixelwire.")]
        assert [each for each in ours if each.split(".")[1] not in allowed] == [], name


def test_the_gateware_can_be_copied_into_another_project(trees):
    nodes = [n for name, tree in trees.items() if ".gateware." in name for n in ast.walk(tree)]
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom) and not n.level}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    packages = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    assert packages == {"amaranth", "amaranth_soc"}  # the second only on request


def test_no_imports_go_in_a_circle(trees):
    graph = {name: set(imports(name, tree)) & FILES.keys() for name, tree in trees.items()}
    assert "pixelwire.sim.wording" in graph["pixelwire.sim.report"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_no_two_classes_share_a_name(trees):
    nodes = (node for tree in trees.values() for node in ast.walk(tree))
    names = Counter(node.name.strip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def underscored_reads(node, own=frozenset()):
    """Of other objects. Within a class, those of its own that it sets or defines do not count."""
    if isinstance(node, ast.ClassDef):
        inside = list(ast.walk(node))
        own = {n.name for n in inside if isinstance(n, ast.FunctionDef)}
        own |= {n.attr for n in inside if isinstance(n, ast.Attribute) and is_on_self(n)}
    if isinstance(node, ast.Attribute) and not is_on_self(node) and node.attr not in own:
        if node.attr.startswith("_") and not node.attr.endswith("__"):
            yield node.attr
    for child in ast.iter_child_nodes(node):
        yield from underscored_reads(child, own)


def is_on_self(attribute):
    return ast.unparse(attribute.value) in ("self", "super()")


def test_no_class_reads_another_s_underscored_names(trees):
    found = {name: set(underscored_reads(tree)) for name, tree in trees.items()}
    assert "_raw" in found.pop("pixelwire.sim.fast.amaranth_private")
    assert {module: names for module, names in found.items() if names} == {
        "pixelwire.sim.cocotb_recorder": {"_name"},  # cocotb documents it
        "pixelwire.sim.fast.code": {"_replace"},  # and Python this
        "pixelwire.sim.fast.runtime": {"_context", "_ffi", "_func"},  # wasmtime's C interface
    }
