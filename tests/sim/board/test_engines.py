import shutil

import numpy as np
import pytest

from pixelwire import gateware
from pixelwire.host.config.settings import from_settings
from pixelwire.sim.board.bench import Bench
from pixelwire.sim.board.engines import PythonEngine
from pixelwire.sim.tools import ToolError
from support.rig import QUERY, SMALL, need_compiler
from support.senders import awa


def test_the_two_engines_agree_edge_for_edge():
    need_compiler()
    config, frames, runs = (
        from_settings(SMALL | {"spi": "ftdi"}),
        [bytes(range(24)), bytes(range(50, 74))],
        [],
    )
    for engine in ("compiled", "python"):
        bench = Bench(config.design, description=config.description(), engine=engine)
        bench.serial(awa(frames[0]) + QUERY, 12e6)
        bench.wait(4e-4)
        bench.spi(awa(frames[1]))
        bench.settle()
        assert [b"".join(map(bytes, latch.chains)) for latch in bench.latches()][-2:] == frames
        assert b"Pxw1" in bench.answer(12e6)[0]
        runs.append(bench.changes())
    assert np.array_equal(*runs)


def test_without_a_compiler(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    design = from_settings(SMALL).design
    assert isinstance(Bench(design).engine, PythonEngine)
    with pytest.raises(ToolError, match="no C\\+\\+ compiler"):
        Bench(design, engine="compiled")


@pytest.fixture
def cached(monkeypatch):
    """A design that is compiled already, with a compiler that fails from now on."""
    need_compiler()
    config = from_settings(SMALL)
    Bench(config.design, description=config.description())
    monkeypatch.setenv("CXX", "false")
    return config


def test_a_compiled_design_is_cached(cached):
    bench = Bench(cached.design, description=cached.description())
    assert not isinstance(bench.engine, PythonEngine)
    bench.run_pattern(1)
    assert bench.latches()[0].chains[0][1].tolist() == [0, 16, 0]  # the pattern's green LED
    with pytest.raises(ToolError, match="could not compile"):
        Bench(cached.design, description=b"another")


def test_a_change_in_a_subfolder_of_the_gateware_is_compiled_anew(cached, monkeypatch, tmp_path):
    copy = shutil.copytree(gateware.__path__[0], tmp_path / "gateware")
    monkeypatch.setattr(gateware, "__file__", str(copy / "__init__.py"))
    Bench(cached.design, description=cached.description())
    (copy / "deep/down").mkdir(parents=True)
    (copy / "deep/down/stage.py").write_text("changed = True")
    with pytest.raises(ToolError, match="could not compile"):
        Bench(cached.design, description=cached.description())
