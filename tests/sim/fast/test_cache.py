import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib.memory import Memory

from pixelwire.sim.fast import cache
from pixelwire.sim.fast.cache import library_for
from pixelwire.sim.fast.compiler import compile_library, find_compiler
from pixelwire.sim.tools import ToolError
from support.simulators import compiled, need_compiler


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    need_compiler()
    source = '#include "slot.h"\nEXPORT int answer() { return 42; }'
    return compile_library(find_compiler(), source, tmp_path_factory.mktemp("cc"), optimize="-O0")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PIXELWIRE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def was_built(answer, folder):
    """Loads a subject's library, and says whether it had to be built."""

    def load(subject):
        builds = []
        assert library_for(subject, lambda _: builds.append(1) or answer).answer() == 42
        return bool(builds)

    return load


def test_each_subject_is_built_once(was_built):
    assert [was_built(subject) for subject in "aaba"] == [True, False, True, False]


@pytest.mark.parametrize("kept", [0, 5000])
def test_a_damaged_library_is_built_again(kept, was_built, folder):
    was_built("a")
    (path,) = folder.iterdir()
    data = path.read_bytes()
    path.unlink()  # writing to a loaded library would crash this process
    path.write_bytes(data[:kept])
    assert [was_built("a"), was_built("a")] == [True, False]


def test_the_least_recently_used_go_first(was_built, answer, folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3 * answer.stat().st_size)
    folder.mkdir()
    (notes := folder / "notes.so").write_bytes(bytes(10**6))
    (folder / f"{'0' * 32}.so").write_bytes(b"from an earlier release")
    for subject in "abcad":
        for path in folder.iterdir():  # a minute passes
            os.utime(path, (0, path.stat().st_mtime - 60))
        was_built(subject)
    assert len(list(folder.iterdir())) == 4
    assert notes.exists()
    assert [was_built(subject) for subject in "acdb"] == [False, False, False, True]


def test_many_users_of_a_cache_that_is_too_small(was_built, answer, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", answer.stat().st_size)
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(was_built, "aabbcc" * 40)) >= 3


def test_a_folder_that_cannot_be_made(was_built, folder):
    folder.write_text("a file")
    with pytest.raises(ToolError, match=r"cannot write to .*set PIXELWIRE_CACHE"):
        was_built("a")


def test_a_library_that_cannot_be_loaded(folder):
    def build(scratch):
        (scratch / "text").write_text("made for another system")
        return scratch / "text"

    with pytest.raises(ToolError, match=r"cannot load.*set CXX"):
        library_for("a", build)


def test_a_change_to_the_engine_s_source_is_built_anew(was_built, tmp_path, monkeypatch):
    was_built("a")
    copy = shutil.copytree(os.path.dirname(cache.__file__), tmp_path / "fast")
    monkeypatch.setattr(cache, "__file__", str(copy / "cache.py"))
    monkeypatch.setattr(cache, "_makers", cache._makers.__wrapped__)
    assert not was_built("a")
    (copy / "process.h").write_text("changed")
    assert was_built("a")


def test_the_key_is_the_design_s_logic_without_its_names_or_tables(monkeypatch):
    def result(*, name="total", table=(1, 2), extra=1):
        m, total, seen = Module(), Signal(8, name=name), []
        m.submodules.memory = memory = Memory(shape=8, depth=2, init=table)
        m.d.comb += total.eq(memory.read_port(domain="comb").data + extra)

        async def bench(ctx):
            seen.append(ctx.get(total))

        sim = compiled(m)
        sim.add_testbench(bench)
        sim.run()
        return seen[0]

    assert result() == 2
    monkeypatch.setenv("CXX", "false")
    assert result(name="sum", table=(5, 6)) == 6
    with pytest.raises(ToolError, match="could not compile"):
        result(extra=0)
