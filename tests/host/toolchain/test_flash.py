"""Flashing, with scripts that answer as the tools do."""

from types import SimpleNamespace

import pytest

from pixelwire.host.boards import BOARDS
from pixelwire.host.toolchain import flash as flashing
from support.scripts import LOADER_SUCCESS, tool

NO_LIBRARY = "error while loading shared libraries: libftdi1.so.2: cannot open shared object file"


@pytest.fixture
def flash(tmp_path, monkeypatch):
    """Flashes, with only the tools that are given as scripts installed."""
    monkeypatch.setenv("PATH", str(tmp_path))
    # The file's name is no verdict.
    (bitstream := tmp_path / "fail safe.bin").write_bytes(b"bits")

    def run(board="icebreaker", system="linux", **tools):
        system = SimpleNamespace(platform=system, executable=str(tmp_path / "python"))
        monkeypatch.setattr(flashing, "sys", system)
        for name, script in tools.items():
            tool(tmp_path, name, script)
        return flashing.flash(BOARDS[board], bitstream)

    return run


def test_a_verified_write(flash, tmp_path):
    script = f'echo "$@" > {tmp_path}/words; echo "$@"; echo "{LOADER_SUCCESS["ice40"]}"'
    assert flash(openFPGALoader=script) is None
    assert (tmp_path / "words").read_text().startswith("-b ice40_generic -f --verify /")
    assert flash(iceprog="echo 'cdone: low'; echo VERIFY OK; echo 'cdone: high'") is None


@pytest.mark.parametrize(
    "said",
    ["Wait for CDONE Fail", "Wait for CDONE \x1b[31mFAIL\x1b[0m", "Verification failed at 4"],
)
def test_a_failure_with_an_exit_code_of_0(said, flash):
    script = f"echo '{LOADER_SUCCESS['ice40']}'; echo '{said}' >&2"
    assert "could not verify or start the bitstream" in flash(openFPGALoader=script)


@pytest.mark.parametrize(("board", "family"), [("tang-nano-9k", "gowin"), ("ulx3s-12f", "ecp5")])
def test_a_good_write_in_other_families(board, family, flash):
    assert flash(board, openFPGALoader=f"echo '{LOADER_SUCCESS[family]}'") is None


@pytest.mark.parametrize(
    ("board", "name", "said"),
    [
        ("tang-nano-9k", "openFPGALoader", "DONE\nEither GOWIN_VLD or POR should be set, aborting"),
        ("tang-nano-9k", "openfpgaloader-cli", "Parse file DONE\nErase FLASH timeout"),
        ("ulx3s-12f", "openFPGALoader", "Erasing: 100.00%\nDone\nWriting: 100.00%\nDone"),
        ("ulx3s-12f", "openFPGALoader", "Done\nVerifying write (May take time)\nReading: 12.00%"),
        ("icebreaker", "openFPGALoader", "Wait for CDONE DONE"),
        ("icebreaker", "iceprog", "cdone: high\nBye."),
        ("icebreaker", "iceprog", ""),
    ],
)
def test_a_write_without_the_tool_s_sign_of_success_has_failed(board, name, said, flash):
    problem = flash(board, **{name: f"echo '{said}'"})
    quoted = " ".join(said.split()) or "it printed nothing"
    assert f"{name} could not verify or start the bitstream ({quoted})" in problem


@pytest.mark.parametrize("code", [0, 1])
def test_a_protected_flash_is_no_bad_cable(code, flash):
    problem = flash("ulx3s-12f", openFPGALoader=f"echo Error: block protection is set; exit {code}")
    assert "run `openFPGALoader -b ulx3s --unprotect-flash` once, with no file" in problem
    assert "cable" not in problem


def test_only_a_ulx3s_is_warned_of_its_bootloader():
    warned = [name for name, board in BOARDS.items() if flashing.check_flashable(board, name)]
    assert warned == ["ulx3s-12f", "ulx3s-85f"]
    assert "replaces its US2 bootloader" in flashing.check_flashable(BOARDS["ulx3s-12f"], "")[0]


def test_an_fpga_that_does_not_start_and_the_hx8k_s_jumpers(flash):
    problem = flash("ice40-hx8k", iceprog="echo 'cdone: high'; echo VERIFY OK; echo 'cdone: low'")
    assert "did not start. Its jumpers must be set for flash" in problem


@pytest.mark.parametrize(
    ("board", "system", "advice"),
    [
        ("icebreaker", "linux", "udev rule for USB id 0403:6010"),
        ("icesugar", "linux", "udev rule for USB id 1d50:602b"),
        ("icebreaker", "win32", "Zadig"),
    ],
)
def test_a_missing_board(board, system, advice, flash):
    script = "echo no device; exit 1"
    problem = flash(board, system, iceprog=script, icesprog=script)
    assert "(no device). Check that it is plugged in" in problem
    assert advice in problem


@pytest.mark.parametrize(
    ("system", "said", "words"),
    [
        ("linux", NO_LIBRARY, "libftdi1.so.2. Install your distribution's"),
        ("darwin", "dyld[1]: Library not loaded: /opt/libftdi1.dylib", "libftdi1.dylib. Run `brew"),
    ],
)
def test_a_missing_library_is_no_bad_cable(system, said, words, flash):
    problem = flash(system=system, openFPGALoader=f"echo '{said}' >&2; exit 127")
    assert "lacks the library" in problem
    assert words in problem
    assert "cable" not in problem


def test_windows_tells_of_a_missing_dll_only_by_its_exit_code(flash, monkeypatch):
    done = SimpleNamespace(returncode=3221225781, stdout="", stderr="")
    monkeypatch.setattr(flashing.subprocess, "run", lambda *_, **__: done)
    assert "lacks a DLL. In MSYS2" in flash(system="win32", iceprog="")


def test_another_tool_is_tried_where_one_lacks_its_library(flash):
    good = f"echo '{LOADER_SUCCESS['ice40']}'"
    assert flash(iceprog=f"echo '{NO_LIBRARY}'; exit 127", openFPGALoader=good) is None


def test_no_tool(flash):
    assert "apt install openfpgaloader" in flash()
    assert "iCELink drive" in flash("icesugar")


@pytest.mark.parametrize(("read", "good"), [("bits and padding", True), ("bots", False)])
def test_the_icesugar_s_flash_is_read_back(read, good, flash):
    script = f'if [ "$1 $2 $3" = "-r -l 4" ]; then printf "{read}" > "$4"; fi'
    assert (flash("icesugar", icesprog=script) is None) == good
