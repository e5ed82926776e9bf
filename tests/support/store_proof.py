"""The frame store's properties, and the invariants that let induction close.

The writer, the reader and the memory's `ready`s may do anything, but for one assumption: a frame
that calls itself small is small. A model follows the frames from the store's ports alone. It
watches one address, chosen freely by the solver, so what holds for that holds for all.
"""

import importlib

from amaranth.hdl import Assert, Assume, ClockDomain, Cover, Fragment, Module, Mux, Signal
from amaranth.hdl._ast import AnyConst

from pixelwire.gateware.pixels import RGB

from .formal import run_sby, signals

START, PIXEL, COMMIT, ABORT = range(4)
# The frame that the watched address was last written for.
GONE, ARRIVING, WAITING, SHOWN = range(4)
COVERS = 6


class StoreProof:
    def __init__(self, package="pixelwire.gateware", *, leds, third, invariants=True):
        class OpenMemory(importlib.import_module(f"{package}.readout.pixel_memory").PixelMemory):
            def elaborate(self, platform):
                return Module()

        self.store = importlib.import_module(f"{package}.controller.frames.store").FrameStore(
            total_leds=leds,
            third_slot_leds=third,
            pixel_format=RGB,
            total_bits=2,
            memory=OpenMemory,
        )
        self.leds, self.third, self.memory = leds, third, self.store._memory
        self.m = Module()
        self.m.domains.sync = self.sync = ClockDomain(reset_less=True)
        self.m.submodules.store = fragment = Fragment.get(self.store, None)
        self.inside = signals(fragment)

        self._follow_frames()
        self._watch_an_address()
        self._state_properties()
        if invariants:
            self._state_invariants()

    def require(self, when, fact):
        self.m.d.comb += Assert((when == 0) | fact, src_loc_at=1)

    def _follow_frames(self):
        m, store, item, reads = self.m, self.store, self.store.i.p, self.store.reads
        op, taken = item.op.as_value(), store.i.valid & store.i.ready
        self.open, self.waiting, self.reading, self.claims_small = (Signal() for _ in range(4))
        self.start = taken & (op == START)
        self.commit = taken & (op == COMMIT) & self.open
        self.begins = reads.valid & ~self.reading
        self.takes = self.begins & self.waiting
        # The one loss that the manual allows: a large frame needs the waiting one's slot.
        may_evict = self.start & ~item.small & (self.third < self.leds) & self.reading
        self.evicts = self.inside["slots.dropped"] & ~self.commit
        self.require(self.evicts, may_evict & self.waiting)

        roles = (ARRIVING, WAITING, SHOWN)
        self.length = {role: Signal(range(self.leds + 1)) for role in roles}
        self.from_sender = {role: Signal() for role in roles}
        self.own_white = {role: Signal() for role in roles}
        self.total = {role: Signal(2) for role in (WAITING, SHOWN)}

        def hand_on(old, new):
            for facts in (self.length, self.from_sender, self.own_white):
                m.d.sync += facts[new].eq(facts[old])

        count = self.length[ARRIVING]
        self.stores = taken & (op == PIXEL) & self.open & (count < self.leds)
        offers_pixel = store.i.valid & (op == PIXEL) & self.open
        if self.third < self.leds:
            m.d.comb += Assume(~(offers_pixel & self.claims_small & (count >= self.third)))
        m.d.sync += count.eq(count + self.stores)
        with m.If(self.start):
            m.d.sync += [self.open.eq(1), count.eq(0), self.claims_small.eq(item.small)]
            m.d.sync += self.from_sender[ARRIVING].eq(item.from_sender)
            m.d.sync += self.own_white[ARRIVING].eq(item.own_white)
        with m.If(self.commit | taken & (op == ABORT)):
            m.d.sync += self.open.eq(0)
        with m.If(self.takes | self.evicts):
            m.d.sync += self.waiting.eq(0)
        with m.If(self.takes):
            hand_on(WAITING, SHOWN)
            m.d.sync += self.total[SHOWN].eq(self.total[WAITING])
        with m.If(self.commit):
            hand_on(ARRIVING, WAITING)
            m.d.sync += [self.waiting.eq(1), self.total[WAITING].eq(item.total)]
        with m.If(reads.valid):
            m.d.sync += self.reading.eq(~(reads.ready & reads.p.last))

    def _watch_an_address(self):
        m, write = self.m, self.memory.write
        self.address = Signal.like(write.p.address)
        self.owner, self.index = Signal(2), Signal(range(self.leds))
        m.d.comb += self.address.eq(AnyConst(len(self.address)))
        for event, old, new in (
            (self.start, ARRIVING, GONE),
            (self.evicts, WAITING, GONE),
            (self.commit, WAITING, GONE),
            (self.commit, ARRIVING, WAITING),
            (self.takes, SHOWN, GONE),
            (self.takes, WAITING, SHOWN),
        ):
            with m.If(event & (self.owner == old)):
                m.d.sync += self.owner.eq(new)
        with m.If(write.valid & write.ready & (write.p.address == self.address)):
            m.d.sync += [self.owner.eq(ARRIVING), self.index.eq(self.length[ARRIVING])]

    def _state_properties(self):
        store, write, read = self.store, self.memory.write, self.memory.read
        asked, tag = store.reads.p, read.p.tag

        # The frame being read is never written, and every pixel is stored, inside the memory.
        hits = write.valid & (write.p.address == self.address)
        self.require(hits & self.reading, self.owner != SHOWN)
        self.require(1, (write.valid & write.ready) == self.stores)
        self.require(write.valid, write.p.address < 2 * self.leds + self.third)
        self.require(write.valid, write.p.data == store.i.p.data)

        # A readout reads only the frame that was last committed when it began, and all of that.
        self.lit = read.valid & ~tag.dark & (read.p.address == self.address)
        self.require(1, (read.valid & read.ready) == (store.reads.valid & store.reads.ready))
        self.require(read.valid, tag.dark == asked.dark | (asked.index >= self.length[SHOWN]))
        self.require(self.lit, (self.owner == SHOWN) & (self.index == asked.index))
        self.require(read.valid, tag.own_white == self.own_white[SHOWN])
        self.require(1, store.total == self.total[SHOWN])

        # Each of a sender's whole frames is counted once, as shown or as dropped.
        owed = self.waiting & self.from_sender[WAITING]
        self.require(1, store.waiting == self.waiting)
        self.require(1, store.shown == owed & self.takes)
        self.require(1, store.dropped == owed & ~self.takes & (self.commit | self.evicts))

    def _state_invariants(self):
        inside, holds = self.inside, self.require
        names = {ARRIVING: "arriving", WAITING: "newest", SHOWN: "shown"}
        slot = {role: inside[f"slots.{name}"] for role, name in names.items()}
        holds(1, (1 << slot[ARRIVING] | 1 << slot[WAITING] | 1 << slot[SHOWN]) == 0b111)
        holds(1, (self.store.writing == self.open) & (inside["reading"] == self.reading))
        holds(1, inside["newest_total"] == self.total[WAITING])
        if self.third < self.leds:
            holds(self.open & (slot[ARRIVING] == 2), self.claims_small)
        holds(~self.waiting, self.owner != WAITING)

        # Between readouts, the shown frame may be given up once another is waiting.
        kept = {ARRIVING: self.open, WAITING: self.waiting, SHOWN: self.reading | ~self.waiting}
        for role, name in names.items():
            length, base = self.length[role], slot[role] * self.leds
            facts = length | self.own_white[role] << len(length)
            facts |= self.from_sender[role] << len(length) + 1
            holds(1, (inside[f"{name}_frame"] == facts) & (length <= self.leds))
            holds(kept[role], length <= Mux(slot[role] == 2, self.third, self.leds))
            within = (self.address >= base) & (self.address < base + length)
            holds(kept[role], within == (self.owner == role))
            holds(kept[role] & within, self.index == self.address - base)

    def add_covers(self):
        slots, third_start = self.store._slots, self.start & (self.store._slots.arriving == 2)
        self.m.d.comb += [
            Cover(self.lit & (self.index == self.leds - 1)),  # a whole frame's last pixel is read
            Cover(self.lit & (slots.shown == 2)),  # the third slot is on show
            Cover(self.lit & self.stores & self.waiting),  # all three slots are in use
            Cover(self.commit & self.store.dropped),  # a newer frame replaces the waiting one
            Cover(self.evicts),  # a large one takes the waiting frame's slot...
            Cover(third_start & self.waiting & ~slots.small & ~self.reading),  # ...or the shown's
        ]

    def check(self, folder, mode, depth):
        store, memory = self.store, self.memory
        ports = [self.sync.clk, memory.write.ready, memory.read.ready]
        ports += [port.valid for port in (store.i, store.reads)]
        ports += [port.p.as_value() for port in (store.i, store.reads)]
        return run_sby(self.m, ports, folder, mode, depth)
