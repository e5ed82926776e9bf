"""The serial port: 8 data bits, no parity.

The pin is sampled on both clock edges, so a bit at 12 Mbaud lasts four samples at 24 MHz.
`rx[0]` is the earlier of a cycle's two samples, and `divisor` is a bit's length in samples.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..ticks import CLOCK

SAMPLE_RATE = 2 * CLOCK
BYTES = stream.Signature(8, always_ready=True)
DIVISORS = range(4, 512)


def _falling(m: Module, rx: Value) -> tuple[Value, Value]:
    """Returns two conditions: the line falls in this cycle, and it does so at the later sample."""
    before = Signal()
    m.d.sync += before.eq(rx[1])
    early = before & ~rx[0]
    return early | rx[0] & ~rx[1], ~early


class BaudFinder(wiring.Component):
    """Finds the sender's rate, by taking the shortest time between two falls to be two bits.

    Only falls are timed, so it does not matter if highs are longer than lows. Every header begins
    with a start bit, a 1 and a 0, so its first two falls are two bits apart, and even the first
    frame at a new rate is caught. A faster sender is noticed at once. A slower one is noticed only
    once the rate has been forgotten.

    Ports:
        rx: the pin's samples.
        error: pulses for a damaged byte. After four with no `confirm`, the rate is forgotten.
        confirm: the received bytes make sense, so the rate is right.
        forget: forget the rate now.
        divisor: a bit's length in samples. It is at its maximum until a rate is found.
        found: pulses a cycle after the fall that showed a new rate.
    """

    rx: In(2)
    error: In(1)
    confirm: In(1)
    forget: In(1)
    divisor: Out(DIVISORS, init=DIVISORS[-1])
    found: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fall, late = _falling(m, self.rx)
        cycles = Signal(len(self.divisor) + 1, init=DIVISORS.stop)
        was_late = Signal()
        doubts = Signal(3)
        # A bit's length in samples is half the samples between the falls. Round it up: sampling
        # makes the shortest time that is seen a little too short.
        bit = (cycles + (late & ~was_late))[: len(cycles)]

        with m.If(~cycles[-1]):
            m.d.sync += cycles.eq(cycles + 1)
        with m.If(self.error):
            m.d.sync += doubts.eq(doubts + 1)
        with m.If(self.confirm | self.found | doubts[-1]):
            m.d.sync += doubts.eq(0)
        with m.If(self.forget | doubts[-1]):
            m.d.sync += self.divisor.eq(DIVISORS[-1])
        m.d.sync += self.found.eq(0)
        with m.If(fall):
            m.d.sync += [cycles.eq(1), was_late.eq(late)]
            # Ignore a bit of under four samples, which can only be a glitch.
            with m.If((bit < self.divisor) & bit[2:].any()):
                m.d.sync += self.divisor.eq(bit)
                # A change of under an eighth is only a better measure of the same rate.
                m.d.sync += self.found.eq(cycles + cycles[3:] + 1 < self.divisor)
        return m


class UartRx(wiring.Component):
    """Receives bytes, which may come with no gap between them.

    Ports:
        rx: the pin's samples.
        divisor: a bit's length in samples.
        realign: a new rate was just found. So take this cycle's fall as the start of bit 1 of a
            header's first byte, whose bit 0 is always a 1.
        o: each byte, in the middle of its stop bit.
        error: pulses instead of a byte whose stop bit is low.
    """

    rx: In(2)
    divisor: In(DIVISORS)
    realign: In(1)
    o: Out(BYTES)
    error: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fall, late = _falling(m, self.rx)
        busy = Signal()
        position = Signal(range(10))  # 0 is the start bit and 9 the stop bit
        wait = Signal.like(self.divisor)  # samples until the middle of the bit
        due = Signal()
        level = Signal()
        begin = Signal()
        stop = due & (position == 9)
        m.d.comb += [
            due.eq(busy & (wait < 2)),
            level.eq(Mux(wait[0], self.rx[1], self.rx[0])),
            begin.eq(fall & (~busy | stop) | self.realign),
        ]

        # Wait half a bit after a start, and a whole bit after each sample. `wait` counts samples,
        # so it goes down by two in each cycle.
        more = Mux(begin, self.divisor >> 1, Mux(due, self.divisor, 0))
        m.d.sync += [
            wait.eq(Mux(begin, late, wait) + more - 2),
            self.o.valid.eq(stop & level & ~self.realign),
            self.error.eq(stop & ~level),
        ]
        with m.If(due):
            m.d.sync += position.eq(position + 1)
            with m.If(~stop):
                m.d.sync += self.o.p.eq(Cat(self.o.p[1:], level))
            with m.If(stop | (position == 0) & level):
                m.d.sync += busy.eq(0)
        with m.If(begin):
            m.d.sync += [busy.eq(1), position.eq(self.realign << 1)]
        with m.If(self.realign):
            m.d.sync += self.o.p[7].eq(1)
        return m


class UartTx(wiring.Component):
    """Sends bytes.

    Ports:
        i: bytes; ready once the previous one's stop bit has ended.
        divisor: a bit's length in samples.
        tx: the pin.
    """

    i: In(stream.Signature(8))
    divisor: In(DIVISORS)
    tx: Out(1, init=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Signal(8)
        left = Signal(range(11))
        elapsed = Signal.like(self.divisor[1:])
        m.d.comb += self.i.ready.eq(left == 0)
        m.d.sync += elapsed.eq(elapsed + 1)
        with m.If(self.i.ready):
            m.d.sync += [bits.eq(self.i.p), elapsed.eq(1)]
            with m.If(self.i.valid):
                m.d.sync += [self.tx.eq(0), left.eq(10)]
        with m.Elif(elapsed == self.divisor[1:]):
            m.d.sync += [
                Cat(self.tx, bits).eq(Cat(bits, 1)),
                left.eq(left - 1),
                # With an odd divisor, every other bit is a cycle longer.
                elapsed.eq(~(self.divisor[0] & ~left[0])),
            ]
        return m
