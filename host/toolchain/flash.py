"""Writes a bitstream to a board, with whichever tool is installed, and verifies it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from pixelwire.gateware.units import InputError
from pixelwire.utilities.writing import scratch_folder

from ..boards import Board

_INSTALL = {
    "linux": "Install your distribution's, like `sudo apt install openfpgaloader`",
    "darwin": "Run `brew install openfpgaloader`",
    "win32": "In MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-openFPGALoader`, and put its "
    "ucrt64\\bin on PATH",
}
# How Linux and macOS report a missing shared library. Windows gives only the exit code `_NO_DLL`.
_LIBRARY = re.compile(r"(?:error while loading shared libraries|Library not loaded): ([^\s:]+)")
_FTDI_VENDOR = "0403"
_NO_DLL = 0xC0000135
_FAILED = re.compile(r"\bfail(ed|ure)?\b", re.I)
# openFPGALoader can give up without printing an error. After a good write, it reports either that
# it read an SPI flash back, or that the checksum of a Gowin's internal flash is right.
_LOADER_SUCCESS = r"(?s)Verifying write.*\bDone\b|CRC check: Success"
# icesprog prints nothing that shows success, so `_write` reads its flash back.
_SUCCESS = {"iceprog": "VERIFY OK", "icesprog": ""}
_REPLACES_BOOTLOADER = (
    "Flashing a ULX3S writes at address 0, and so replaces its US2 bootloader if it has one. "
    "The board can still be flashed through US1."
)


class _Failure(Exception):
    """Flashing failed. The message says why, and what to try."""

    pass


class _CannotStart(_Failure):
    """A flasher is installed but cannot start, so the next one is worth trying."""

    pass


def _install_advice(board: Board) -> str:
    return board.flash_advice or _INSTALL.get(sys.platform, _INSTALL["linux"]) + "."


def check_flashable(board: Board, name: str) -> list[str]:
    """Refuses a board with no flasher, and returns the warnings to give before the build starts."""
    if not board.flashers:
        raise InputError(
            f'flashing needs a line like loader = {{ board = "ulx3s" }} in {name}; add the name '
            "that `openFPGALoader --list-boards` gives, or build without flashing"
        )
    return [_REPLACES_BOOTLOADER] * ("ulx3s" in map(str.lower, board.flashers[0]))


def _run(board: Board, name: str, command: list[str]) -> str:
    """Runs a flasher and returns its output. Raises `_Failure` unless the output shows success.

    The exit code is not enough: openFPGALoader can print "Fail" and still exit with 0.
    """
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise _CannotStart(f"{name} cannot run: {error.strerror}") from None
    output = re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr)
    output = output.replace(command[-1], "the file")
    if (library := _LIBRARY.search(output)) or done.returncode & 0xFFFFFFFF == _NO_DLL:
        raise _CannotStart(f"{name} lacks {f'the library {library[1]}' if library else 'a DLL'}")
    if "block protection is set" in output:
        # The advice has no file: with one, --unprotect-flash protects the flash again afterwards.
        chosen = command[1 : command.index("-f")] if "-f" in command else []
        raise _Failure(
            "the board's flash is write-protected, so nothing was written. To lift that, run "
            f"`{shlex.join([name, *chosen, '--unprotect-flash'])}` once, with no file"
        )
    is_confirmed = re.search(_SUCCESS.get(name, _LOADER_SUCCESS), output)
    if done.returncode or _FAILED.search(output) or not is_confirmed:
        advice = f"Check that it is plugged in with a data cable. {board.flash_check}"
        if sys.platform == "linux":
            device = f"USB id {board.usb_id}" if board.usb_id else "its programmer"
            advice += f" It also needs a udev rule for {device}."
        elif sys.platform == "win32" and board.usb_id.startswith(f"{_FTDI_VENDOR}:"):
            advice += " It also needs a libusb driver on interface 0, from Zadig."
            advice += " Put FTDI's driver back to use its serial port." * (not board.is_ftdi)
        what = "write to the board" if done.returncode else "verify or start the bitstream"
        quoted = " ".join(output.split())[-300:] or "it printed nothing"
        raise _Failure(f"{name} could not {what} ({quoted}). {advice}")
    return output


def _write(board: Board, name: str, command: list[str], bitstream: Path) -> None:
    output = _run(board, name, [*command, str(bitstream.absolute())])
    if re.findall(r"cdone: (\w+)", output)[-1:] == ["low"]:
        raise _Failure(f"{name} wrote the flash, but the FPGA did not start. {board.flash_check}")
    if name == "icesprog":  # it has no check of its own
        written = bitstream.read_bytes()
        with scratch_folder() as scratch:
            copy = Path(scratch, "read.bin")
            _run(board, name, [*command, "-r", "-l", str(len(written)), str(copy)])
            if not copy.exists() or not copy.read_bytes().startswith(written):
                raise _Failure(f"{name} wrote the flash, but it reads back otherwise. Try again.")


def flash(board: Board, bitstream: Path) -> str | None:
    """Flashes with the first installed tool that starts. Returns an error message, or None."""
    # pip installs tools in the folder of this Python, which may not be on PATH.
    path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
    names = (name for name, *_ in board.flashers if not name.endswith("-cli"))
    lack = f"{' or '.join(names)} is not installed"
    for name, *flags in board.flashers:
        if tool := shutil.which(name, path=path):
            try:
                _write(board, name, [tool, *flags], bitstream)
                return None
            except _CannotStart as error:
                lack = str(error)  # the next tool may still work
            except _Failure as error:
                return " ".join(str(error).split())
    return f"{bitstream} is built, but {lack}. {_install_advice(board)}"
