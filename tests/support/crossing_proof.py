"""The clock crossing's properties, for unrelated clocks and resets at any moment.

In each step, either clock may have an edge, or both, or neither. A synchronizer's input bit that
changed in the step before may be caught or missed, each bit by itself, which is what metastability
comes to. The resets come through `ResetInserter`; a domain's own reset acts on the same registers.
"""

from amaranth.hdl import (
    Assert,
    Cat,
    ClockDomain,
    Cover,
    DomainRenamer,
    EnableInserter,
    Fragment,
    Module,
    Mux,
    ResetInserter,
    Signal,
)
from amaranth.hdl._ast import AnyConst, AnySeq

from .formal import run_sby, signals

RECOVERY = 24  # cycles of both clocks


class CrossingProof:
    def __init__(self, crossing, *, invariants=True):
        """`crossing` takes its stream from the domain `stream`."""
        self.m = m = Module()
        self.dut, self.helping = crossing, invariants
        m.domains.sync = self.sync = ClockDomain(reset_less=True)
        self.edge = {side: Signal(name=f"{side}_edge") for side in ("stream", "sync")}
        self.rst = {side: Signal(name=f"{side}_rst") for side in ("stream", "sync")}
        self.peek = crossing.memory.read_port(domain="comb")
        self.missed = {}
        fragment = Fragment.get(crossing, self)
        self.inside = signals(fragment)
        clocked = EnableInserter(self.edge)(ResetInserter(self.rst)(fragment))
        m.submodules.dut = DomainRenamer({"stream": "sync"})(clocked)

        self.push = self.edge["stream"] & crossing.i.valid & crossing.i.ready
        self.pop = self.edge["sync"] & crossing.o.valid & crossing.o.ready
        self.clears = self.edge["sync"] & crossing.clear
        self.resets = {side: self.edge[side] & self.rst[side] for side in self.edge}
        self._pixels_come_once_and_in_order()
        self._the_stream_s_reset_is_passed_on()
        if invariants:
            self._pointer_invariants()
            self._handshake_invariants()

    def get_ff_sync(self, asked):
        """Amaranth asks its platform, which this is, for each synchronizer."""
        old, missed = Signal.like(asked.i, init=asked.i.init), Signal(len(asked.i))
        self.m.d.sync += old.eq(asked.i)
        self.m.d.comb += missed.eq(AnySeq(len(missed)) & (old ^ asked.i))
        self.missed[asked.i.name] = missed, old
        m = Module()
        stage0, stage1 = (Signal(len(old), reset_less=True, name=f"stage{n}") for n in range(2))
        m.d[asked._o_domain] += [stage0.eq(asked.i ^ missed), stage1.eq(stage0)]
        m.d.comb += asked.o.eq(stage1)
        return m

    def require(self, when, fact):
        self.m.d.comb += Assert((when == 0) | fact, src_loc_at=1)

    def _flag(self, *, set_by, cleared_by, init=0):
        """Setting wins."""
        flag = Signal(init=init, src_loc_at=1)
        self.m.d.sync += flag.eq(set_by | flag & ~cleared_by)
        return flag

    # Properties

    def _pixels_come_once_and_in_order(self):
        """Pixels are numbered as they are taken, and the solver picks a number to watch."""
        m, dut = self.m, self.dut
        self.taken, self.due, self.watched = taken, due, watched = Signal(4), Signal(4), AnyConst(4)
        self.pixel = Signal(len(dut.i.p.as_value()))
        m.d.sync += [taken.eq(taken + self.push), due.eq(due + self.pop)]
        with m.If(self.push & (taken == watched)):
            m.d.sync += self.pixel.eq(dut.i.p)
        # Nothing else loses a pixel. One taken at the very moment may go either way.
        with m.If(self.resets["sync"] | self.clears):
            m.d.sync += due.eq(taken - self.missed["tail_gray"][0].any())
        self.require(dut.o.valid, due != taken)
        self.require(dut.o.valid & (due == watched), dut.o.p.as_value() == self.pixel)

    def _the_stream_s_reset_is_passed_on(self):
        dut, reset = self.dut, self.resets["stream"]
        # A pixel was taken since the last `clear`; and since the stream's last reset.
        self.used = self._flag(set_by=self.push, cleared_by=self.clears)
        self.resumed = self._flag(set_by=self.push & ~reset, cleared_by=reset)
        in_flight = self.used & ~self.clears | self.push
        self.owed = self._flag(set_by=reset & in_flight, cleared_by=self.clears)
        self.stream_held = self._flag(set_by=reset, cleared_by=self.edge["stream"], init=1)
        core_runs = self.edge["sync"] & ~self.rst["sync"]
        self.core_held = self._flag(set_by=reset, cleared_by=core_runs, init=1)
        self.require(dut.i.ready, ~self.owed & ~self.stream_held & ~self.core_held)
        self.require(dut.clear, dut.may_clear & ~self.resumed)

    def add_recovery(self):
        """From wherever it has got to, it takes and gives pixels again once both clocks run."""
        m, dut = self.m, self.dut
        calm = Cat(self.edge.values()).all() & ~Cat(self.rst.values()).any() & dut.may_clear
        cycles = Signal(range(RECOVERY + 1))
        m.d.sync += cycles.eq(
            Mux(calm & ~dut.i.valid & ~dut.o.ready, cycles + (cycles < RECOVERY), 0)
        )
        held = (self.taken - self.due)[:4]
        self.require(
            cycles >= RECOVERY, (dut.o.valid == (held != 0)) & (dut.i.ready == (held != 8))
        )

    def add_covers(self):
        in_flight = self.due != self.taken
        for abandons in (self.clears, self.resets["sync"]):
            lost = self._flag(set_by=abandons & in_flight, cleared_by=0)
            self.m.d.comb += Cover(lost & self.pop)
        self.m.d.comb += Cover((self.taken - self.due)[:4] == 8)
        self.m.d.comb += Cover(self.missed["tail_gray"][0].any() & self.resets["sync"])

    # Invariants

    def _pointer_invariants(self):
        inside, holds = self.inside, self.require

        def binary(gray):
            return Cat(gray[n:].xor() for n in range(4))

        def stages(name):
            return [
                inside[f"{name}_sync.stage1"],
                inside[f"{name}_sync.stage0"],
                self.missed[name][1],
            ]

        head, tail, fresh = inside["head"], inside["tail"], binary(inside["first_fresh"])
        heads, tails = ([*map(binary, stages(name))] for name in ("head_gray", "tail_gray"))
        holds(1, (binary(inside["head_gray"]) == head) & (binary(inside["tail_gray"]) == tail))
        holds(1, (tail == self.taken) & ((tail - tails[2])[:4] <= 1) & ((head - heads[2])[:4] <= 1))
        # Around the ring, from the oldest view of the head.
        ring = [(pointer - heads[0])[:4] for pointer in (*heads, head, *tails, tail)]
        for earlier, later in zip(ring, [*ring[1:], 8], strict=True):
            holds(1, earlier <= later)

        was_reset, marking, dropping = (
            inside[n] for n in ("core_was_reset", "marking", "dropping")
        )
        holds(dropping, (fresh - head)[:4] <= (tails[0] - head)[:4])
        holds(
            1,
            self.due
            == Mux(was_reset, tails[1], Mux(marking, tails[0], Mux(dropping, fresh, head))),
        )

        self.m.d.comb += self.peek.addr.eq(self.watched)
        place = (self.watched - head)[:4]
        holds(place < (tail - head)[:4], self.peek.data.as_value() == self.pixel)
        holds((place == 0) & (head != tails[0]), inside["word_read"] == self.pixel)

    def _handshake_invariants(self):
        inside, holds = self.inside, self.require
        request, answer, pending = inside["request"], inside["answer"], inside["stream_was_reset"]

        def path(name):
            return [
                inside[name],
                self.missed[name][1],
                *(inside[f"{name}_sync.stage{n}"] for n in range(2)),
            ]

        # One change at a time goes round the loop.
        loop = Cat(*path("request"), *path("answer"))
        holds(1, sum(loop[n] != loop[n + 1] for n in range(len(loop) - 1)) <= 1)
        unanswered, waiting = request & ~answer, pending | loop.any()
        holds(self.stream_held, pending)
        holds(self.resumed, ~waiting)
        holds(self.owed, self.used & (unanswered | pending & ~loop.any()))
        holds(self.used & waiting, self.owed)
        unseen = pending | Cat(path("request")[:-1]).any()
        holds(self.core_held, unseen | answer & inside["core_was_reset"])

    def check(self, folder, mode, depth):
        dut = self.dut
        ports = [self.sync.clk, *self.edge.values(), *self.rst.values(), dut.may_clear]
        ports += [dut.i.valid, dut.i.p.as_value(), dut.o.ready]
        return run_sby(self.m, ports, folder, mode, depth)
