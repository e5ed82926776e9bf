import pytest

from pixelwire.gateware.common.chains import Chain
from pixelwire.gateware.controller.frames.reader import Reader
from support.stages import StageBench, pulse

_ = None  # a dark read
CASES = {
    "one LED": ([(1, "GRB")], [[0]]),
    "equal": ([(2, "GRB")] * 3, [[0, 2, 4], [1, 3, 5]]),
    "unequal and reversed": (
        [(1, "GRB"), (-3, "RGB"), (-2, "GRB")],
        [[0, 3, 5], [_, 2, 4], [_, 1, _]],
    ),
    "skipped": (
        [(2, "GRB", 1), (-2, "GRB", 2), (1, "GRB")],
        [[_, _, 4], [0, _, _], [1, 3, _], [_, 2, _]],
    ),
    "RGBW alone needs no fillers": ([(4, "GRBW")], [[0], [1], [2], [3]]),
    "mixed": (
        [(-4, "GRBW"), (5, "GRB")],
        [[3, 4], [2, 5], [1, 6], [_, 7], [0, 8], [_, _], [_, _], [_, _]],
    ),
}


@pytest.mark.parametrize("stall", [0, 0.6])
@pytest.mark.parametrize("case", CASES)
def test_rows_of_reads(case, stall):
    """A negative length is a reversed chain, and a third value its skip."""
    sizes, rows = CASES[case]
    chains = [
        Chain(leds=abs(leds), order=order, reverse=leds < 0, skip=sum(skip))
        for leds, order, *skip in sizes
    ]
    bench = StageBench(reader := Reader(chains=chains, spare_ram=False), stall=stall)
    out = bench.sink(reader.o)

    @bench.script
    async def two_readouts(ctx):
        for _ in range(2):
            await pulse(ctx, reader.start)
            await ctx.tick().until(reader.o.valid & reader.o.ready & reader.o.p.last)

    bench.run()
    readout = [(index, "W" in sizes[n][1]) for row in rows for n, index in enumerate(row)]
    assert [(None if read.dark else read.index, read.rgbw) for read in out] == 2 * readout
    assert [n + 1 for n, read in enumerate(out) if read.last] == [len(readout), 2 * len(readout)]
    if not stall:
        assert out.cycles[len(readout) - 1] - out.cycles[0] == len(readout) - 1
