import importlib
import shutil
import sys

import pytest

from pixelwire import gateware


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """Imports a copy of gateware/ as `mutant`, with a fault put in: (file, old text, new text)."""

    def plant(fault):
        folder = shutil.copytree(gateware.__path__[0], tmp_path / "mutant")
        if fault:
            file, old, new = fault
            text = (folder / file).read_text()
            assert text.count(old) == 1
            (folder / file).write_text(text.replace(old, new))
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("mutant")

    yield plant
    for name in [name for name in sys.modules if name.partition(".")[0] == "mutant"]:
        del sys.modules[name]
