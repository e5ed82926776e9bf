"""The proof that no frame leaves a current limit with more than its budget."""

from amaranth.hdl import Assert, ClockDomain, Cover, Fragment, Module, Mux, Signal, Value
from amaranth.lib.wiring import In

from .formal import run_sby, signals

TAKE, SUM, SPEND, GIVE = range(4)


class LimitProof:
    """Adds up the frames that pass `port`, inside `core`. The core's inputs may do anything."""

    def __init__(self, core, port, *, budget, depth=8, invariants=True):
        self.m = m = Module()
        m.domains.sync = self.sync = ClockDomain(reset_less=True)
        m.submodules.core = fragment = Fragment.get(core, None)
        self.core, self.port, self.budget = core, port, budget

        data = port.p.data
        self.offered = sum(data[at : at + depth] for at in range(0, len(data), depth))
        self.sent = Signal(budget.bit_length() + depth + 3)  # so far in this frame
        with m.If(port.valid & port.ready):
            m.d.sync += self.sent.eq(Mux(port.p.last, 0, self.sent + self.offered))
        self.with_offer = self.sent + Mux(port.valid, self.offered, 0)
        m.d.comb += Assert(self.with_offer <= budget)
        if invariants:
            self._state_invariants(signals(fragment))

    def _state_invariants(self, inside):
        names = ("fsm_state", "spent", "is_dark", "pixel_sum")
        state, spent, is_dark, pixel_sum = (inside[f"guard.{name}"] for name in names)
        ends = self.port.valid & self.port.p.last
        counted = Mux(ends, 0, self.with_offer) + Mux(state == GIVE, self.offered, 0)
        self.m.d.comb += [
            Assert(~self.port.valid | (state == TAKE)),
            Assert(~ends | ~is_dark),
            Assert(is_dark | (spent == spent.init + counted)),
            Assert((state != SPEND) | (pixel_sum == self.offered)),
        ]

    def add_cover(self):
        """A frame of several pixels can use its whole budget."""
        uses_all = self.port.valid & (self.offered > 0) & (self.with_offer == self.budget)
        self.m.d.comb += Cover(uses_all & (self.sent > 0))

    def check(self, folder, mode, depth):
        members = self.core.signature.flatten(self.core)
        inputs = [Value.cast(port) for _, member, port in members if member.flow == In]
        return run_sby(self.m, [self.sync.clk, *inputs], folder, mode, depth)
