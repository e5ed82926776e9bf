"""Removes short glitches from a sampled line."""

from fractions import Fraction

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

LONGEST_GLITCH = 40  # ns


def glitch_samples(cycle: Fraction) -> int:
    """Returns the most samples that one glitch can spoil, with a sample every `cycle` ns."""
    return LONGEST_GLITCH // cycle + 1


class GlitchFilter(wiring.Component):
    """Removes any high or low of up to `samples` cycles, by a majority vote over the latest ones.

    A longer pulse keeps its length. We vote, and do not wait for a steady level, because a glitch
    in the middle of a short pulse would then hide all of that pulse.

    Ports:
        i: the line, already synchronized.
        o: the line without its glitches, `samples` + 1 cycles later.
    """

    def __init__(self, *, samples: int) -> None:
        self._samples = samples
        super().__init__({"i": In(1), "o": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        history = Signal(2 * self._samples)
        m.d.sync += history.eq(Cat(self.i, history))
        m.d.sync += self.o.eq(_majority(m, Cat(self.i, history)))
        return m


def _majority(m: Module, votes: Value) -> Value:
    """Counts in unary, which takes fewer cells than adders do."""
    needed = len(votes) // 2 + 1
    tally: Value = Const(0, needed)  # bit n is set once more than n votes are high
    for vote in votes:
        before, tally = tally, Signal(needed)
        m.d.comb += tally.eq(before | Cat(1, before) & vote.replicate(needed))
    return tally[-1]
