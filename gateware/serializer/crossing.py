"""Carries pixels in from another clock domain, and copes with a reset on either side.

In this file, a reset is always a clock domain's, and the core is the side in `sync`.

Amaranth's `AsyncFIFO` will not do. A reset moves its pointers, and the other side sees that as a
jump: old pixels come again, or new ones are lost. In this FIFO, no reset touches a pointer. After a
reset, the reading side empties it by reading the old pixels and throwing them away.

Each side learns of its reset from a flip-flop that the reset sets to 1. So a reset that comes from
`ResetInserter` works too, although `ResetSignal` does not show it.
"""

from amaranth.hdl import Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port
from ..common.naming import named
from ..common.streams import moves

DEPTH = 8


class Pointer:
    """Counts pixels, modulo twice the depth. `gray` is the copy that can safely cross clocks."""

    def __init__(self, name: str) -> None:
        self.count = Signal(range(2 * DEPTH), reset_less=True, name=name)
        self.gray = Signal(range(2 * DEPTH), reset_less=True, name=f"{name}_gray")

    def advance(self, m: Module, domain: str, by: Value) -> Value:
        """Adds `by` at each clock edge of `domain`. Returns the count after that edge."""
        count = Signal.like(self.count, name_suffix="_next")
        m.d.comb += count.eq(self.count + by)
        m.d[domain] += [self.count.eq(count), self.gray.eq(gray(count))]
        return count


def gray(count: Value) -> Value:
    return count ^ count[1:]


def _seen(m: Module, signal: Signal, domain: str) -> Signal:
    """Returns `signal` synchronized to `domain`, which delays it by two cycles."""
    seen = Signal(len(signal), name=f"{signal.name}_seen")
    m.submodules[f"{signal.name}_sync"] = FFSynchronizer(signal, seen, o_domain=domain)
    return seen


class Crossing(wiring.Component):
    """Carries a stream from the clock domain `domain` into `sync`.

    A reset of `sync` drops the pixels that were taken before the last clock edge of that reset, and
    no others.

    A reset of `domain` must reach the core too. It does so by a handshake: `request` rises, `clear`
    pulses, `answer` rises, `request` falls, and `answer` falls. No pixel is taken meanwhile.

    Ports:
        i: pixels in `domain`, up to one a cycle.
        o: the same in `sync`, up to one a cycle.
        may_clear: the stages after `o` can be reset now.
        clear: a pulse that must reset them.
    """

    def __init__(self, signature: stream.Signature, *, domain: str) -> None:
        self._domain = domain
        super().__init__(
            {"i": In(signature), "o": Out(signature), "may_clear": In(1), "clear": Out(1)}
        )
        self.memory = block_ram(self.i.p.shape(), DEPTH)
        # Each of these is driven by one side, and reaches the other through a synchronizer.
        self._tail, self._head = Pointer("tail"), Pointer("head")
        self._request = Signal(reset_less=True, name="request")
        self._answer = Signal(reset_less=True, name="answer")
        self._core_was_reset = Signal(init=1, name="core_was_reset")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = self.memory
        self._stream_side(m)
        self._core_side(m)
        return m

    def _stream_side(self, m: Module) -> None:
        domain, tail, request = self._domain, self._tail, self._request
        answer, core_was_reset, head = (
            _seen(m, signal, domain)
            for signal in (self._answer, self._core_was_reset, self._head.gray)
        )
        # Set by a reset, and kept until a request has gone out for it.
        stream_was_reset = Signal(init=1)
        m.d[domain] += [
            stream_was_reset.eq(stream_was_reset & ~request),
            # Raise `request` only once the last `answer` has fallen; hold it until the next comes.
            request.eq(Mux(answer, request & stream_was_reset, request | stream_was_reset)),
        ]
        resetting = named(m, stream_was_reset | request | answer | core_was_reset)
        # Full is when the tail is DEPTH ahead, which in Gray code flips a fixed set of bits.
        full = named(m, head == tail.gray ^ gray(Const(DEPTH)))
        push = named(m, moves(self.i))
        write = self.memory.write_port(domain=domain)
        m.d.comb += [
            # `ResetSignal` is here only to lower `ready` a cycle sooner than `resetting` does.
            self.i.ready.eq(~full & ~resetting & ~ResetSignal(domain, allow_reset_less=True)),
            write.addr.eq(tail.count),
            write.data.eq(self.i.p),
            write.en.eq(push),
        ]
        tail.advance(m, domain, push)

    def _core_side(self, m: Module) -> None:
        head, answer, was_reset = self._head, self._answer, self._core_was_reset
        request, tail = (_seen(m, signal, "sync") for signal in (self._request, self._tail.gray))
        m.d.comb += self.clear.eq(request & ~answer & self.may_clear)
        m.d.sync += [
            was_reset.eq(self.clear),
            answer.eq(self.clear | answer & (request | was_reset)),
        ]

        # After a reset, drop every pixel up to where the tail was when the reset ended. That value
        # leaves its synchronizer a cycle after `was_reset`. It is then saved in `first_fresh`.
        marking = Signal(reset_less=True)
        first_fresh = Signal.like(head.gray)
        dropping = Signal(reset_less=True)
        drop = named(m, dropping & (head.gray != first_fresh))
        m.d.sync += [marking.eq(was_reset), dropping.eq(marking | drop)]
        with m.If(marking):
            m.d.sync += first_fresh.eq(tail)

        read = read_port(m, self.memory)
        m.d.comb += [
            self.o.valid.eq((head.gray != tail) & ~was_reset & ~marking & ~dropping),
            self.o.p.eq(read.data),
            read.addr.eq(head.advance(m, "sync", moves(self.o) | drop)),
        ]
