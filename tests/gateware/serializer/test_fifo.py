import pytest

from pixelwire.gateware import pixel_stream
from pixelwire.gateware.serializer.fifo import FrameFifo
from support.colour import through


@pytest.mark.parametrize("depth", [1, 2, 5, 8])
def test_each_pixel_comes_out_once_with_stalls_on_both_sides(depth):
    frames = [list(range(n, 2 * n)) for n in (1, 4, 5, 6, 20, 1)]
    assert through(FrameFifo(pixel_stream(), depth=depth), *frames) == frames
