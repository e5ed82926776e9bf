"""Recognizes formats that Pixelwire cannot read, and tells the user how to convert them."""

import re
from collections.abc import Collection
from pathlib import Path

from pixelwire.gateware.units import InputError

from .channels import FORMATS

_SCOPE = "save the waveform as CSV on the oscilloscope"
_UNPACK = "unpack it first"
_DUMP = "have the simulator write a VCD"
_AS_CSV = "save it as CSV"
# Each entry has the format's name, a pattern for its first bytes, its suffixes, and the fix.
_KNOWN: list[tuple[str, bytes | None, str, str]] = [
    ("a Saleae Logic 2 session", None, ".sal", "in Logic 2, use File > Export Raw Data"),
    ("a Saleae Logic 1 session", None, ".logicdata", "export it from Logic as CSV or VCD"),
    ("a Kingst VIS session", None, ".kvdat", "export it from KingstVIS as CSV"),
    ("a WaveForms project", None, ".dwf3work .dwf3logic .dwf3scope", "export it as CSV"),
    ("a PicoScope session", None, ".psdata", "save it from PicoScope as CSV"),
    ("a Tektronix waveform", rb"..:WFM#|:WFMP", ".isf", _SCOPE),
    ("a LeCroy trace", rb".{0,21}WAVEDESC", ".trc", _SCOPE),
    ("a Keysight or Rigol binary waveform", rb"(AG|RG)\d\d", "", _SCOPE),
    ("an oscilloscope's own waveform", rb"\xa5\xa5", ".wfm", _SCOPE),
    ("an LXT or VZT dump", None, ".lxt .lxt2 .vzt", "use GTKWave's lxt2vcd or vzt2vcd"),
    ("an FSDB dump", None, ".fsdb", "convert it with fsdb2vcd"),
    ("a Questa or ModelSim dump", None, ".wlf", "convert it with wlf2vcd"),
    ("a VCS dump", None, ".vpd", "convert it with vpd2vcd"),
    ("a Vivado dump", None, ".wdb", _DUMP),
    ("a MATLAB or HDF5 file", rb"MATLAB \d|\x89HDF", ".mat .h5", _AS_CSV),
    ("a NumPy file", rb"\x93NUMPY", ".npz", "write it as CSV with numpy.savetxt"),
    ("a spreadsheet", rb"\xd0\xcf\x11\xe0", ".xlsx .xls .ods", _AS_CSV),
    ("a WAV file", rb"RIFF....WAVE", "", "convert it with sigrok-cli -i FILE -O csv"),
    ("a picture", rb"\x89PNG|\xff\xd8\xff|GIF8", ".bmp", f"it has no samples, so {_SCOPE}"),
    (
        "a compressed file",
        rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!",
        "",
        _UNPACK,
    ),
    ("a raw binary file, such as Saleae Logic 1's or Siglent's", None, ".bin", "export it as CSV"),
]
_BY_MEMBER = {"meta.json": ".sal", "xl/workbook.xml": ".xlsx", "content.xml": ".ods"}


def _refusal(what: str, fix: str) -> InputError:
    return InputError(f"this is {what}, which Pixelwire does not read; {fix}")


def refuse_by_content(head: bytes) -> None:
    for what, magic, _, fix in _KNOWN:
        if magic and re.match(magic, head, re.DOTALL):
            raise _refusal(what, fix)


def unknown_binary(path: Path, members: Collection[str] = ()) -> InputError:
    """Returns the error for a binary file that no reader takes. `members` lists a zip's files."""
    suffix = next((_BY_MEMBER[name] for name in members if name in _BY_MEMBER), path.suffix.lower())
    for what, _, suffixes, fix in _KNOWN:
        if suffix in suffixes.split():
            return _refusal(what, fix)
    if members:
        return _refusal("a zip archive", _UNPACK)
    return InputError(f"this is not a capture that Pixelwire reads; use {FORMATS}")
