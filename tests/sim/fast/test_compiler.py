import sys

import pytest

from pixelwire.gateware import WsTx
from pixelwire.sim import FastSimulator, Strip
from pixelwire.sim.fast import compiler
from support.serializer import push


@pytest.mark.parametrize("path", [r"C:\msys64\g++.exe", r'"C:\Program Files\g++.exe"'])
def test_cxx_keeps_its_backslashes_on_windows(path, monkeypatch):
    monkeypatch.setattr(compiler.shutil, "which", lambda name: name)
    monkeypatch.setenv("CXX", f"{path} -m64")
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        assert compiler.find_compiler() == [path.strip('"'), "-m64"]


def test_with_no_compiler_the_fix_is_pip_s(monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setattr(compiler.shutil, "which", lambda name: None)
    monkeypatch.setattr(compiler.importlib.util, "find_spec", lambda name: None)
    assert compiler.find_compiler() is None
    assert "pip install ziglang" in compiler.no_compiler()


@pytest.mark.slow
def test_pip_alone_gives_a_compiler(monkeypatch, tmp_path):
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PIXELWIRE_CACHE", str(tmp_path))
    assert "ziglang" in compiler.find_compiler()
    tx = WsTx(clock="12MHz")
    sim = FastSimulator(tx, engine="compiled")
    sim.add_clock(1 / 12e6)
    strip = Strip.attach(sim, tx.dout, leds=2)

    async def bench(ctx):
        await push(ctx, tx.i, [0x123456, 0xABCDEF])

    sim.add_testbench(bench)
    strip.run_until_frames(1)
    strip.assert_timing()
    assert strip.colours == [0x123456, 0xABCDEF]
