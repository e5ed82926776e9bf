"""What the tools would be given for a build, without running them."""

import re
from typing import NamedTuple

from pixelwire.host.fpgas.fpga import Fpga
from pixelwire.host.toolchain import bitstream


class Prepared(NamedTuple):
    pins: dict  # the FPGA's pin for each port, by names like "chains_3"
    constraints: str
    rtlil: str


def prepared(job, folder, monkeypatch):
    monkeypatch.setattr(Fpga, "synthesize", lambda *args, **options: None)
    bitstream.prepare(job, folder)
    text = (folder / job.board.fpga.constraints).read_text()
    pins = re.findall(
        r'(?:set_io|LOCATE COMP|IO_LOC) "?(?:port_)?(\w+)__io"? (?:SITE ")?(\w+)', text
    )
    return Prepared(dict(pins), text, (folder / "top.il").read_text())
