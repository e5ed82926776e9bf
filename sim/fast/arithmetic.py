"""Generates code for Amaranth's operators.

An operator on up to 64 bits is one WebAssembly instruction. Wider ones call wide.wat.
"""

from .code import Code
from .layout import BYTES, WORD
from .numbers import ZERO, Number, common_shape, const, folded, truth, word_count

_BITWISE = {"&": "i64.and", "|": "i64.or", "^": "i64.xor"}
_SUMS = {"+": "i64.add", "-": "i64.sub", "*": "i64.mul"}
_FAR = 20  # bits in a shift's distance; a longer shift would move every bit out of any value
NOTHING = Number([ZERO], 0)


class Arithmetic:
    """Generates arithmetic. If a method takes `need`, only that many low result bits are right."""

    def __init__(self, code: Code) -> None:
        self._code = code

    def bitwise(self, operator: str, a: Number, b: Number) -> Number:
        width, signed = common_shape(a, b)
        pairs = zip(*(self._code.extended(each, word_count(width)) for each in (a, b)), strict=True)
        return Number([f"{x} {y} {_BITWISE[operator]}" for x, y in pairs], width, signed)

    def inverted(self, a: Number) -> Number:
        ones = Number.of(-1 if a.signed else 2**a.width - 1, a.width, a.signed)
        return self.bitwise("^", a, ones)

    def sum(self, operator: str, a: Number, b: Number, need: int) -> Number:
        """Returns a + b, a - b or a * b."""
        width, signed = common_shape(a, b)
        width = a.width + b.width if operator == "*" else width + 1
        signed |= operator == "-"
        if (count := word_count(min(width, need))) == 1:
            return Number([f"{a.words[0]} {b.words[0]} {_SUMS[operator]}"], width, signed)
        call = {"+": f"{ZERO} call $add drop", "-": f"{const(-1)} call $add drop"}
        words = self._call(call.get(operator, "call $multiply"), self._code.extended(a, count), b)
        return Number(words, width, signed)

    def _call(self, call: str, a: list[str], b: Number) -> list[str]:
        """Calls a function of wide.wat. It leaves spare memory above `a`, which $divide needs."""
        code, count = self._code, len(a)
        addresses = code.scratch(count), code.stored(a, code.scratch(2 * count))
        arguments = *addresses, code.stored(self._code.extended(b, count)), BYTES * count
        code.emit(" ".join([*(f"i32.const {each}" for each in arguments), call]))
        return code.loaded(addresses[0], count)

    def quotient(self, a: Number, b: Number) -> Number:
        """Returns a // b for unsigned numbers. The result is meaningless if `b` is 0."""
        if max(a.width, b.width) > WORD:
            words = self._code.extended(a, word_count(max(a.width, b.width + 1)))
            return Number(self._call("call $divide", words, b), WORD * len(words)).part(0, a.width)
        (divisor,) = self._code.kept(b).words  # dividing by 0 would trap, so 0 becomes 1 below
        safe = f"{divisor} {divisor} i64.eqz i64.extend_i32_u i64.or"
        return Number([f"{a.words[0]} {safe} i64.div_u"], a.width)

    def less(self, a: Number, b: Number) -> str:
        """Returns code for the condition a < b."""
        width, signed = common_shape(a, b)
        if width <= WORD:
            return f"{a.words[0]} {b.words[0]} i64.lt_{'s' if signed else 'u'}"
        return f"{self.sum('-', a, b, width + 1).words[-1]} {ZERO} i64.lt_s"

    def compared(self, operator: str, a: Number, b: Number) -> Number:
        if operator in ("==", "!="):
            condition = self.bitwise("^", a, b).any()
        else:
            condition = self.less(a, b) if operator in ("<", ">=") else self.less(b, a)
        return truth(f"{condition} i32.eqz" if operator in ("==", "<=", ">=") else condition)

    def parity(self, a: Number) -> Number:
        word = folded("i64.xor", a.part(0, a.width).words)
        return Number([f"{word} i64.popcnt"], WORD).part(0, 1)

    def distance(self, amount: Number, stride: int = 1) -> Number:
        """Returns the shift distance `amount * stride`, capped so that it fits in one word."""
        if amount.width > _FAR:
            amount = self._code.kept(amount)
            is_far = amount.part(_FAR, amount.width - _FAR).any()
            amount = Number([f"{const(2**_FAR - 1)} {amount.words[0]} {is_far} select"], _FAR)
        width = ((2**amount.width - 1) * stride).bit_length()
        return Number([f"{amount.words[0]} {const(stride)} i64.mul"], width)

    def shifted(self, operator: str, a: Number, distance: Number, width: int) -> list[str]:
        """Returns the words that hold the low `width` bits of a << distance, or a >> distance."""
        code, count = self._code, word_count(width)
        (by,) = code.kept(distance).words
        if count > 1 or (operator == ">>" and len(a.words) > 1):
            words = self._code.extended(a, len(a.words) + 1)
            whole = f"i32.const {code.stored(words)} {const(len(a.words))}"
            toward = "i64.add" if operator == ">>" else "i64.sub"
            return [f"{whole} {const(WORD * n)} {by} {toward} call $bits_at" for n in range(count)]
        instruction = "i64.shl" if operator == "<<" else "i64.shr_s" if a.signed else "i64.shr_u"
        # WebAssembly takes a shift's distance modulo 64, so a longer shift needs a test.
        if 2**distance.width <= WORD:
            return [f"{a.words[0]} {by} {instruction}"]
        is_near = f"{by} {const(WORD)} i64.lt_u"
        if instruction == "i64.shr_s":
            return [f"{a.words[0]} {by} {const(63)} {is_near} select {instruction}"]
        return [f"{a.words[0]} {by} {instruction} {ZERO} {is_near} select"]
