import subprocess
import sys
from pathlib import Path

import pytest

from support.icarus import run_cocotb

BENCHES = Path(__file__).parent / "benches"


@pytest.mark.slow
def test_a_strip_on_any_signal_or_bit_in_icarus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_cocotb(BENCHES / "attach.py", "any_signal_or_bit", BENCHES / "pins.v")


def test_the_optional_libraries_are_not_imported():
    code = "import sys, pixelwire.sim, pixelwire.host.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pixelwire.sim.strip" in loaded
    assert not {"cocotb", "amaranth_soc"} & set(loaded)
