"""A full disk, a damaged cache, a missing compiler and an early Ctrl-C."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from pixelwire.gateware import InputError
from pixelwire.host import Controller
from pixelwire.host.config.settings import from_settings
from pixelwire.sim.board import engines
from pixelwire.sim.board.bench import Bench
from pixelwire.sim.tools import ToolError, cache_folder
from support.posix import need_posix
from support.rig import SMALL, need_compiler
from support.terminal import Terminal
from support.virtual import PIXELWIRE


@pytest.mark.parametrize("place", ["core.v", tempfile.gettempdir()], ids=["output", "scratch"])
def test_a_full_disk_is_named(place, cli, monkeypatch):
    write_text = Path.write_text

    def write_unless_full(path, *args, **options):
        if place in str(path):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_text(path, *args, **options)

    monkeypatch.setattr(Path, "write_text", write_unless_full)
    done = cli("verilog", "-o", "core.v")
    assert done.code == 2
    assert f"{place}: No space left on device; free some space" in done.err
    assert not os.listdir()


@pytest.mark.parametrize("kept", [0, 5000])
def test_a_damaged_cache_file_is_compiled_again(kept, tmp_path, monkeypatch):
    need_compiler()
    config = from_settings(SMALL)
    Bench(config.design, description=config.description())
    for path in cache_folder().glob(
        f"{engines._fingerprint(config.design, config.description())}.*"
    ):
        (tmp_path / path.name).write_bytes(
            path.read_bytes()[: kept if path.suffix == ".so" else None]
        )
    monkeypatch.setenv("PIXELWIRE_CACHE", str(tmp_path))
    monkeypatch.setenv("CXX", "false")
    with pytest.raises(ToolError, match="could not compile"):
        Bench(config.design, description=config.description())


def test_virtual_says_at_once_that_it_has_no_compiler(cli, monkeypatch):
    need_posix()
    monkeypatch.setenv("CXX", "no-such-compiler")
    done = cli("virtual", "--seconds", 1)
    assert (done.code, done.out) == (1, "")
    assert "no C++ compiler" in done.err


@pytest.mark.parametrize("path", [r"C:\msys64\g++.exe", r'"C:\Program Files\g++.exe"'])
def test_cxx_keeps_its_backslashes_on_windows(path, monkeypatch):
    monkeypatch.setattr(engines.shutil, "which", lambda name: name)
    monkeypatch.setenv("CXX", f"{path} -m64")
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        assert engines.find_compiler() == [path.strip('"'), "-m64"]


def test_ctrl_c_during_the_imports():
    code = f"""
import runpy, sys

class Interrupt:
    def find_spec(self, name, *_):
        if name in ("numpy", "amaranth"):
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupt())
runpy.run_path({str(PIXELWIRE)!r}, run_name="__main__")
"""
    need_posix()
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (130, b"")


def test_standard_output_is_appended_to(tmp_path):
    need_posix()
    (log := tmp_path / "all.v").write_text("// kept\n")
    with log.open("a") as file:
        subprocess.run([PIXELWIRE, "verilog", "-o", "/dev/stdout"], stdout=file, check=True)
    text = log.read_text()
    assert text.startswith("// kept\n")
    assert "module ws_tx" in text
    assert "Wrote" not in text


def test_the_flag_and_the_class_have_one_lowest_baud(cli):
    with Terminal() as terminal:
        for baud, code in ((109_000, 0), (108_999, 2)):
            assert (
                cli("send", "red", "--port", terminal.port, "--leds", 1, "--baud", baud).code
                == code
            )
        with pytest.raises(InputError, match="baud"):
            Controller(terminal.port, baud=108_999)
