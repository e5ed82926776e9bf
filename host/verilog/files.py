"""Writes an export, and the files that go beside it."""

from contextlib import ExitStack, suppress
from pathlib import Path

from pixelwire.gateware import InputError
from pixelwire.gateware.common.cautions import caution
from pixelwire.utilities.writing import open_descriptor, replacing

from .fusesoc import fusesoc_core
from .module import MARK, Export
from .vhdl import vhdl_package

_MARK_WITHIN = 1 << 16  # bytes from a file's start


def write_files(
    module: Export, output: Path, *, header: Path | None, vhdl: bool, fusesoc: bool
) -> list[Path]:
    """Writes the Verilog to `output`, and its companion files. Returns their paths.

    If one of the files cannot be written, none is.
    """
    files = [(output, module.verilog)]
    if module.c_header:
        header = header or _beside(output, ".h", "give --header")
        files.append((header, module.c_header))
    package = _beside(output, "_pkg.vhd", "drop --vhdl") if vhdl else None
    if package:
        files.append((package, vhdl_package(module)))
    if fusesoc:
        path = _beside(output, ".core", "drop --fusesoc")
        files.append((path, fusesoc_core(module.name, output, package)))

    paths = [path for path, _ in files]
    for n, path in enumerate(paths):
        if path.resolve() in map(Path.resolve, paths[:n]):
            raise InputError(f"two of the files are both {path}; name one otherwise")
    for path in paths[1:]:
        if _is_foreign(path):
            raise InputError(
                f"{path} was not written by Pixelwire, and would be replaced; move it, or have "
                f"ours written under another name, with {'--header' if path == header else '-o'}"
            )
    with ExitStack() as stack:
        for path, text in files:
            stack.enter_context(replacing(path)).write_text(text, encoding="ascii")
    with suppress(OSError):  # a neighbour that cannot be read does not spoil the export
        _warn_of_leftovers(output, paths)
    return paths


def _warn_of_leftovers(output: Path, written: list[Path]) -> None:
    for ending in (".h", "_pkg.vhd", ".core"):
        path = output.parent / f"{output.stem}{ending}"
        if path.resolve() not in map(Path.resolve, written) and MARK.encode() in _start(path):
            caution(
                f"{path} is left from an earlier export, and may not match {output}. Have it "
                "written again, or delete it."
            )


def _beside(output: Path, ending: str, other_fix: str) -> Path:
    is_special = output.exists() and not (output.is_file() or output.is_dir())
    if is_special or open_descriptor(output) is not None:
        raise InputError(f"no {ending} file can go beside {output}; give -o a file, or {other_fix}")
    return output.parent / f"{output.stem}{ending}"


def _is_foreign(path: Path) -> bool:
    """Whether replacing `path` would lose something that Pixelwire did not write."""
    start = _start(path)
    return bool(start) and MARK.encode() not in start


def _start(path: Path) -> bytes:
    """Returns the first bytes of `path`, or no bytes if it is not an ordinary file."""
    if open_descriptor(path) is not None or not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_MARK_WITHIN).replace(b"\0", b"")  # it may have been saved as UTF-16
