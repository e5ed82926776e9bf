"""Recognises the headers of Adalight, AWA and TPM2 frames, and of the status query."""

from amaranth.hdl import Cat, Module, Signal, Value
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
    QUERY = 7  # `Status` answers it; it is listed so that Adalight never takes it for a pixel


_NAMES = {
    "Ada": Kind.ADALIGHT,
    "Awa": Kind.AWA,
    "AwA": Kind.AWA_CALIBRATED,
    "AWa": Kind.AWA_WHITE,
    QUERY[:3].decode(): Kind.QUERY,
}
_TPM2_START = 0xC9
_TPM2_KINDS = {0xDA: Kind.TPM2, 0xC0: Kind.TPM2_COMMAND}
_SECOND_LETTERS = sorted({name[1] for name in _NAMES})


class HeaderFinder(wiring.Component):
    """Finds headers. Any byte may begin one, so "Ada" is found even in "AAda".

    Ports:
        i: bytes. The outputs describe the byte that is valid in this cycle.
        before: the two bytes before it, which a header's check byte covers.
        clear: forget the bytes so far.
        allow_tpm2: this byte may be the first of a TPM2 header.
        ends_name: this byte ends one of the three-letter names, like "Ada".
        in_tpm2: this byte is the third of a TPM2 header's four bytes.
        header: the kind of header that this byte ends, or NONE.
    """

    i: In(BYTES)
    before: In(16)
    clear: In(1)
    allow_tpm2: In(1)
    ends_name: Out(1)
    in_tpm2: Out(1)
    header: Out(Kind)

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def at(letter: str) -> Value:
            return self.i.p == ord(letter)

        # These flags record what the latest bytes were, such as "A", or "A" and then "d".
        big_a = Signal()
        tpm2_start = Signal()
        pairs = {letter: Signal(name=f"big_a_then_{letter}") for letter in _SECOND_LETTERS}
        # The protocol whose name ended one, two and three bytes ago. A header ends three bytes
        # after its name. TPM2's has no check byte and ends after two, so it enters at `recent[1]`.
        recent = [Signal(Kind, name=f"recent{n}") for n in range(3)]
        now = Signal(Kind)
        for name, kind in _NAMES.items():
            with m.If(pairs[name[1]] & at(name[2])):
                m.d.comb += now.eq(kind)

        with m.If(self.clear):
            m.d.sync += Cat(big_a, *pairs.values(), tpm2_start, *recent).eq(0)
        with m.Elif(self.i.valid):
            m.d.sync += [
                big_a.eq(at("A")),
                *(seen.eq(big_a & at(letter)) for letter, seen in pairs.items()),
                tpm2_start.eq(self.allow_tpm2 & (self.i.p == _TPM2_START)),
                Cat(recent).eq(Cat(now, *recent)),
            ]
            for byte, kind in _TPM2_KINDS.items():
                with m.If(tpm2_start & (self.i.p == byte)):
                    m.d.sync += recent[1].eq(kind)

        checked = self.i.p == self.before[:8] ^ self.before[8:] ^ 0x55
        m.d.comb += [self.ends_name.eq(now != Kind.NONE), self.in_tpm2.eq(is_tpm2(recent[1]))]
        with m.If(checked | is_tpm2(recent[2])):
            m.d.comb += self.header.eq(recent[2])
        return m


def is_tpm2(kind: Value) -> Value:
    return (kind == Kind.TPM2) | (kind == Kind.TPM2_COMMAND)


def is_awa(kind: Value) -> Value:
    return (kind == Kind.AWA) | (kind == Kind.AWA_CALIBRATED) | (kind == Kind.AWA_WHITE)
