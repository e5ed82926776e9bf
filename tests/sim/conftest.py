import gc
import sys

import pytest


@pytest.fixture
def file(tmp_path):
    def write(data, name="capture"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return write


@pytest.fixture
def unfinished_benches(monkeypatch):
    """Amaranth's own `until` and `repeat` complain when they are collected unfinished."""
    monkeypatch.setattr(sys, "unraisablehook", lambda _: None)
    yield
    gc.collect()
