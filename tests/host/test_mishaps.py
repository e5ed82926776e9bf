"""A full disk, a failed compilation and an early Ctrl-C."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from pixelwire.gateware import InputError
from pixelwire.host import Controller
from pixelwire.sim.fast import runtime
from support.posix import need_posix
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


def test_virtual_says_at_once_that_it_cannot_compile(cli, monkeypatch):
    need_posix()
    monkeypatch.setattr(runtime, "_compiled", lambda text: 1 / 0)
    done = cli("virtual", "--seconds", 1)
    assert (done.code, done.out) == (1, "")
    assert "cannot be compiled, because of ZeroDivisionError" in done.err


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
