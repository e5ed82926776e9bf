import gc
import json
import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest
from amaranth.hdl import UnusedElaboratable

from pixelwire.host.cli import main
from pixelwire.utilities.tools import run_yosys

ROOT = Path(__file__).parent.parent
pytest.register_assert_rewrite("support")


def pytest_sessionstart(session):
    """Does once what every worker would otherwise do."""
    config = session.config
    if not hasattr(config, "workerinput"):
        run_yosys("-V", cwd=ROOT)  # on first use, it compiles itself


def pytest_collection_finish():
    # Simulations make many short-lived objects, and each full collection would scan every test too.
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_unconfigure():
    # Components that a test made only to see them refused are collected at exit.
    warnings.simplefilter("ignore", UnusedElaboratable)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"no test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def recordings():
    """Captures and streams recorded from real hardware and software, kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "captures").is_dir():
        pytest.skip("the recorded captures and streams are not beside this checkout")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `pixelwire` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        capsys.readouterr()
        code = main([str(arg) for arg in args])
        return Outcome(code, *capsys.readouterr())

    return run
