"""What surrounds the pixels: the protocols' headers, and AWA's check bytes."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .status import QUERY
from .uart import BYTES


class Kind(enum.Enum, shape=3):  # type: ignore[call-arg]
    NONE = 0
    ADALIGHT = 1
    TPM2 = 2
    TPM2_COMMAND = 3
    AWA = 4
    AWA_CALIBRATED = 5
    AWA_WHITE = 6
    QUERY = 7  # for `Status`; known here so that it is never taken for a last pixel


_NAMES = {
    "Ada": Kind.ADALIGHT,
    "Awa": Kind.AWA,
    "AwA": Kind.AWA_CALIBRATED,
    "AWa": Kind.AWA_WHITE,
    QUERY[:3].decode(): Kind.QUERY,
}
_SECOND_LETTERS = sorted({name[1] for name in _NAMES})


class HeaderFinder(wiring.Component):
    """Slides over the bytes, so that a false start cannot hide a header.

    While a byte is valid, `magic` says that it ends one of `_NAMES`, and `header` what kind
    of header it ends. `before` holds the two bytes before it.
    """

    i: In(BYTES)
    before: In(16)
    clear: In(1)
    allow_tpm2: In(1)
    magic: Out(1)
    in_tpm2: Out(1)
    header: Out(Kind)

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def at(letter: str) -> Value:
            return self.i.p == ord(letter)

        # The bytes seen lately, such as "A", or "A" and then "d".
        big_a, c9 = (Signal(name=name) for name in ("big_a", "c9"))
        pairs = {letter: Signal(name=f"big_a_then_{letter}") for letter in _SECOND_LETTERS}
        # What was named one, two and three bytes ago. TPM2 has no check byte, so it joins late.
        named = [Signal(Kind, name=f"named{n}") for n in range(3)]
        now = Signal(Kind)
        for name, kind in _NAMES.items():
            with m.If(pairs[name[1]] & at(name[2])):
                m.d.comb += now.eq(kind)

        with m.If(self.clear):
            m.d.sync += Cat(big_a, *pairs.values(), c9, *named).eq(0)
        with m.Elif(self.i.valid):
            m.d.sync += [
                big_a.eq(at("A")),
                *(seen.eq(big_a & at(letter)) for letter, seen in pairs.items()),
                c9.eq(self.allow_tpm2 & (self.i.p == 0xC9)),
                Cat(named).eq(Cat(now, *named)),
            ]
            with m.If(c9 & (self.i.p == 0xDA)):
                m.d.sync += named[1].eq(Kind.TPM2)
            with m.If(c9 & (self.i.p == 0xC0)):
                m.d.sync += named[1].eq(Kind.TPM2_COMMAND)

        checked = self.i.p == self.before[:8] ^ self.before[8:] ^ 0x55
        m.d.comb += [self.magic.eq(now != Kind.NONE), self.in_tpm2.eq(names_tpm2(named[1]))]
        with m.If(checked | names_tpm2(named[2])):
            m.d.comb += self.header.eq(named[2])
        return m


def names_tpm2(kind: Value) -> Value:
    return kind.as_value()[1:] == 0b01


class AwaSums(wiring.Component):
    """AWA's three check bytes, ready four cycles after a byte."""

    i: In(BYTES)
    clear: In(1)
    sums: Out(8).array(3)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = Signal(8)
        later = Signal(2)
        m.d.sync += [later.eq(Cat(self.i.valid, later)), index.eq(index + self.i.valid)]

        def modulo_255(term: Value, add: Value) -> Value:
            # In ones' complement, the carry coming round a cycle later is the whole reduction.
            negated = Signal(8, init=255)
            carry = Signal()
            m.d.sync += Cat(negated, carry).eq(negated + Mux(add, ~term, 0) + carry)
            with m.If(self.clear):
                m.d.sync += [negated.eq(255), carry.eq(0)]
            return ~negated

        first = modulo_255(self.i.p, self.i.valid)
        third = modulo_255(self.i.p ^ index, self.i.valid)
        m.d.comb += [
            self.sums[0].eq(first),
            self.sums[1].eq(modulo_255(first, later[1])),
            self.sums[2].eq(Mux(third == 0x41, 0xAA, third)),
        ]
        with m.If(self.clear):
            m.d.sync += index.eq(0)
        return m
