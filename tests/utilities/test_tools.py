"""What is told of a tool that fails. A module of our own stands in for it."""

import subprocess
import sys

import pytest

from pixelwire.utilities.tools import ToolError, run_yowasp
from support.posix import need_posix

TOOL = "def run_tool(words):\n    print(*words[1:], sep='\\n')\n    return int(words[0])\n"


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """Prints each of its words on a line, and exits with `code`."""
    (tmp_path / "stand_in.py").write_text(TOOL)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return lambda code, *words: run_yowasp("stand_in", "tool", str(code), *words, cwd=tmp_path)


@pytest.mark.parametrize(
    ("words", "told"),
    [("abcdefg", "c\nd\ne\nf\ng"), ("a", "a"), (["a", "ERROR: b", "c"], "ERROR: b")],
)
def test_its_errors_are_told_or_else_its_last_five_lines(words, told, tool):
    with pytest.raises(ToolError) as failure:
        tool(1, *words)
    assert str(failure.value) == f"tool failed: {told}"


def test_the_notice_of_a_first_use_is_no_part_of_the_output(tool, capsys):
    assert tool(0, "Preparing to run tool", "a") == "a\n"
    assert "compiles itself" in capsys.readouterr().err


def test_a_cap_on_address_space_is_explained(tmp_path):
    need_posix()
    start = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))"
    run = "from pixelwire.utilities.tools import run_yosys; run_yosys('-V', cwd='.')"
    done = subprocess.run(
        [sys.executable, "-c", f"{start}; {run}"], cwd=tmp_path, capture_output=True
    )
    assert b"yosys could not reserve its address space" in done.stderr
    assert b"ulimit -v unlimited" in done.stderr
