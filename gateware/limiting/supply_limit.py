"""The current limit for several supplies, or for chips that draw different currents."""

from collections.abc import Sequence

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..colour import Dither
from ..common.chain_table import ChainTable
from ..common.chains import Chain, StripWalk, total_leds
from ..common.streams import moves
from ..pixels import PixelFormat, join, split
from .power import Power, Weights
from .scaler import Scaler, sum_scaler


def _totals(weights: Weights, depth: int) -> range:
    return range((max(weights.most, weights.budget) << depth - 8) + 1)


class SupplyMeter(wiring.Component):
    """Adds up each supply's share of a frame by `weights`, and gives the largest sum.

    It must be reset before each frame.

    Ports:
        i: pixels, up to one every other cycle: chain after chain, or with `in_rows`, row by row.
            An extra pixel with `last` ends the frame. It must be black.
        done: high for one cycle, three cycles after `last`.
        total: the largest sum, in that cycle.
    """

    def __init__(
        self,
        *,
        chains: Sequence[Chain],
        weights: Weights,
        pixels: PixelFormat,
        in_rows: bool = False,
    ) -> None:
        self._pixels, self._supplies = pixels, max(weights.supplies) + 1
        columns = {"supply": weights.supplies, "colour": weights.colours, "white": weights.whites}
        # A table in block RAM would not be ready in the cycle after a reset.
        self._walk = (
            ChainTable(chains=len(chains), columns=columns)
            if in_rows
            else StripWalk(chains=chains, spare_ram=False, columns=columns)
        )
        total = _totals(weights, pixels.depth)
        super().__init__({"i": In(pixels.stream), "total": Out(total), "done": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.walk = walk = self._walk
        red, green, blue, *white = split(self.i.p.data, self._pixels.depth)
        # A pixel passes five registers on its way to `total`. A free cycle follows each pixel, so
        # the sums that the next one meets are up to date. A pixel has reached `total` three cycles
        # after the next pixel is taken.
        taken = Signal(3)  # bit n is high n + 1 cycles after a pixel was taken
        ended = Signal(2)  # the same, for `last`
        is_largest = Signal()
        rgb, w = Signal(self._pixels.depth + 2), Signal(self._pixels.depth)
        entry, supply = Signal.like(walk.entry), Signal.like(walk.entry.supply)
        load, latest = Signal.like(self.total), Signal.like(self.total)
        sums = Array(Signal.like(self.total, name=f"sum{n}") for n in range(self._supplies))
        summed = Signal.like(self.total)
        m.d.comb += [
            self.i.ready.eq(~taken[0]),
            walk.advance.eq(moves(self.i)),
            summed.eq(sums[supply] + load),
        ]
        m.d.sync += [
            taken.eq(Cat(moves(self.i), taken)),
            rgb.eq(Mux(moves(self.i), red + green + blue, 0)),
            w.eq(Mux(moves(self.i), sum(white), 0)),
            entry.eq(walk.entry),
            load.eq(rgb * entry.colour + w * entry.white),
            supply.eq(entry.supply),
            sums[supply].eq(summed),
            is_largest.eq(taken[2] & (latest > self.total)),
            Cat(ended, self.done).eq(Cat(moves(self.i) & self.i.p.last, ended)),
        ]
        with m.If(taken[1]):
            m.d.sync += latest.eq(summed)
        with m.If(is_largest):
            m.d.sync += self.total.eq(latest)
        return m


class _Rounding(Dither):
    """Rounds each chain separately, as `Dither` does, but in the same way in every frame."""

    _seed_changes = False


class SupplyLimit(wiring.Component):
    """Scales a frame whose `total`, from `SupplyMeter`, is above the budget of `weights`.

    `Scaler` carries its rounding error into the next pixel. That pixel is on another chain, and
    perhaps on another supply. To keep the error small, this stage always scales to 16 bits. If
    `pixels` have 8 bits a colour, it then rounds each chain separately. If they have 16, a later
    `Dither` does that.

    Ports:
        i, o: pixels, in whole rows of `chains`.
        total: as on `CurrentLimit`.
    """

    def __init__(
        self, *, chains: int, weights: Weights, pixels: PixelFormat, multipliers: bool
    ) -> None:
        self._depth, totals = pixels.depth, _totals(weights, pixels.depth)
        self._scaler = Scaler(
            budget=weights.budget << pixels.depth - 8,
            totals=totals,
            pixels=PixelFormat(pixels.colours, 16),
            multipliers=multipliers,
        )
        self._rounding = None
        if pixels.depth == 8:
            self._rounding = _Rounding(chains=chains, colours=pixels.colours)
        super().__init__({"i": In(pixels.stream), "total": In(totals), "o": Out(pixels.stream)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scaler = scaler = self._scaler
        fraction = Const(0, 16 - self._depth)
        widened = [Cat(fraction, value) for value in split(self.i.p.data, self._depth)]
        m.d.comb += [
            scaler.total.eq(self.total),
            scaler.i.p.data.eq(join(widened)),
            scaler.i.p.last.eq(self.i.p.last),
            scaler.i.valid.eq(self.i.valid),
            self.i.ready.eq(scaler.i.ready),
        ]
        pixels = scaler.o
        if self._rounding:
            m.submodules.rounding = self._rounding
            wiring.connect(m, pixels, self._rounding.i)
            pixels = self._rounding.o
        wiring.connect(m, pixels, wiring.flipped(self.o))
        return m


def scaler_for(
    power: Power, chains: Sequence[Chain], pixels: PixelFormat, *, multipliers: bool
) -> Scaler | SupplyLimit:
    """Makes the stage that holds frames to `power`'s budget. `power` must have a limit."""
    if weights := power.weights:
        return SupplyLimit(
            chains=len(chains), weights=weights, pixels=pixels, multipliers=multipliers
        )
    assert power.budget is not None
    leds = total_leds(chains)
    return sum_scaler(budget=power.budget, leds=leds, pixels=pixels, multipliers=multipliers)
