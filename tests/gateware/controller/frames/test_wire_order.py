import random

import pytest

from pixelwire.gateware.common.chains import Chain
from pixelwire.gateware.controller.frames.wire_order import WireOrder
from support.stages import StageBench


@pytest.mark.parametrize("stall", [0, 0.6])
@pytest.mark.parametrize(
    "orders",
    [["BGR"], ["GRB", "RGB", "GRB"], ["WRGB", "GRBW"], ["GRBW", "BRG"], ["RGB", "WBGR", "GRBW"]],
    ids="+".join,
)
def test_each_chain_gets_its_own_bytes(orders, stall):
    stage = WireOrder(chains=[Chain(leds=6, order=order) for order in orders], spare_ram=False)
    most, least = max(map(len, orders)), min(map(len, orders))
    rng, items, wanted = random.Random(0), [], [b""] * len(orders)
    for row in range(8):
        for n, order in enumerate(orders):
            is_filler = len(order) > least and row % 4 == 3
            pixel = bytes(most) if is_filler else rng.randbytes(most)
            items.append({"data": int.from_bytes(pixel), "last": (row, order) == (7, orders[-1])})
            if not is_filler:
                wanted[n] += bytes(pixel["RGBW".index(colour)] for colour in order)

    bench = StageBench(stage, stall=stall)
    bench.source(stage.i, items)
    out = bench.sink(stage.o)
    bench.run()
    sent = [item.data.to_bytes(least) for item in out]
    assert [b"".join(sent[n :: len(orders)]) for n in range(len(orders))] == wanted
    assert [item.last for item in out] == [item["last"] for item in items]
