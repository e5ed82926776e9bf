"""The rules of the tree that docs/development.md states."""

import ast
import sys
import tomllib
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from itertools import count
from pathlib import Path

import pytest

import pixelwire.host
import pixelwire.sim

ROOT = Path(__file__).parent.parent
LAYERS = ("gateware", "utilities", "sim", "host")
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


def circle_among_neighbours(graph):
    """Returns a circle among the files and folders of any one folder, or None."""
    neighbours = defaultdict(set)
    for name, targets in graph.items():
        for target in targets - {name}:
            here, there = name.split("."), target.split(".")
            depth = next(n for n in count() if here[:n] != there[:n])
            neighbours[".".join(here[:depth])].add(".".join(there[:depth]))
    try:
        TopologicalSorter(neighbours).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_files_or_folders_import_each_other_in_a_circle(trees):
    graph = {name: set(imports(name, tree)) & FILES.keys() for name, tree in trees.items()}
    assert circle_among_neighbours(graph) is None
    # No file is in a circle after this, but two folders are.
    graph["pixelwire.host.config.tables"].add("pixelwire.host.toolchain.slowest_path")
    assert {*circle_among_neighbours(graph)} == {
        "pixelwire.host.config",
        "pixelwire.host.toolchain",
    }


@pytest.mark.parametrize(
    ("package", "programs"), [(pixelwire.sim, set()), (pixelwire.host, {"cli", "start"})]
)
def test_only_what_users_import_or_run_is_at_the_top(package, programs):
    homes = {getattr(package, name).__module__.rpartition(".")[2] for name in package.__all__}
    loose = {path.stem for path in Path(package.__file__).parent.glob("*.py")}
    assert loose - homes == {"__init__", *programs}


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {name.rpartition(".")[0] for name in FILES}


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
        "pixelwire.sim.strips.cocotb_recorder": {"_name"},  # cocotb documents it
        "pixelwire.sim.fast.code": {"_replace"},  # and Python this
        "pixelwire.sim.fast.runtime": {"_context", "_ffi", "_func"},  # wasmtime's C interface
    }
