import pytest

from pixelwire.gateware.pixels import RGBW
from pixelwire.gateware.readout.shade import Curve, Shade
from support.stages import StageBench

# On an RGB chain, on an RGBW one from an RGB sender, and on an RGBW one with its own white.
PIXELS = [
    {"data": 0x80_40_20_10},
    {"data": 0x80_40_20_00, "rgbw": 1},
    {"data": 0x80_40_20_10, "rgbw": 1, "own_white": 1, "last": 1},
]
HALF = Curve(gamma=1, gains=(0.5,) * 4)


@pytest.mark.parametrize(
    ("curve", "extract_white", "wanted"),
    [
        (None, False, [0x80_40_20_00, 0x80_40_20_00, 0x80_40_20_10]),
        (None, True, [0x80_40_20_00, 0x60_20_00_20, 0x80_40_20_10]),
        (HALF, False, [0x40_20_10_00, 0x40_20_10_00, 0x40_20_10_08]),
        (HALF, True, [0x40_20_10_00, 0x30_10_00_10, 0x40_20_10_08]),
    ],
)
def test_each_pixel_keeps_its_own_kind_of_white(curve, extract_white, wanted):
    shade = Shade(pixel_format=RGBW, depth=8, curve=curve, extract_white=extract_white, mixed=True)
    bench = StageBench(shade)
    bench.source(shade.i, PIXELS * 20)
    out = bench.sink(shade.o)
    bench.run()
    assert [item.data for item in out] == wanted * 20
    assert [item.last for item in out] == [0, 0, 1] * 20
