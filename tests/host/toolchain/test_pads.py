"""What the families' files say of each pad, against what their tools can build."""

import pytest
from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import ClockDomain, Elaboratable, Module, Signal
from amaranth.lib import io

from pixelwire.host.fpgas.parts import fpga_named
from pixelwire.host.toolchain.place import route
from support.extras import need_extra


class DdrOnEveryPin(Elaboratable):
    def elaborate(self, platform):
        m, count = Module(), Signal(2)
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.submodules.clock = clock = io.Buffer("i", platform.request("clock", dir="-"))
        m.submodules.pads = pads = io.DDRBuffer("o", platform.request("pads", dir="-"))
        m.d.sync += count.eq(count + 1)
        m.d.comb += sync.clk.eq(clock.i)
        m.d.comb += [pads.o[half].eq(count[half].replicate(len(pads.port))) for half in (0, 1)]
        return m


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "clock", "count"),
    [
        ("GW1NZ-LV1QN48C6/I5", "47", 24),
        ("GW1N-LV4LQ144C6/I5", "4", 94),
        ("GW1NR-LV9QN88PC6/I5 GW1NR-9C", "52", 45),
        ("LFE5U-25F-6BG256C", "P6", 195),
    ],
)
def test_every_pad_that_is_open_to_fan_out_builds_with_a_ddr_register(part, clock, count, tmp_path):
    need_extra((fpga := fpga_named(*part.split())).extra)
    pins = [
        pin
        for pin, site in fpga.sites().items()
        if not (site.unclocked or site.reserved or site.volts or pin == clock)
    ]
    assert len(pins) == count
    resources = [
        Resource("clock", 0, Pins(clock, dir="i"), Attrs(**fpga.attributes())),
        Resource("pads", 0, Pins(" ".join(pins), dir="o"), Attrs(**fpga.attributes())),
    ]
    platform = type("Pads", (fpga.bare_platform(),), {"resources": resources, "connectors": []})
    files = platform().prepare(DdrOnEveryPin()).files
    for name in ("top.il", fpga.constraints):
        (tmp_path / name).write_text(files[name])
    fpga.synthesize(tmp_path, ["top.il"], "top")
    route(fpga, tmp_path, *fpga.board_arguments(tmp_path), seed=1)
    fpga.pack(tmp_path)
    assert (tmp_path / fpga.bitstream).stat().st_size
