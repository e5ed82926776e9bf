"""Generates code for Amaranth's expressions. It matches Amaranth's simulator in every case."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Const, Mux, Shape, Signal, Value

from .amaranth_private import Concat, Operator, Part, Slice, SwitchValue
from .arithmetic import NOTHING, Arithmetic
from .code import Code
from .layout import WORD
from .numbers import ZERO, Number, folded, joined, truth, word_count

WIDEST = 1 << 16  # bits in a value; Amaranth's simulator refuses more
Patterns = tuple[str, ...] | None  # the patterns of one case; None matches anything
_MOST_SELECTS = 4  # with this many cases or fewer, evaluating all is faster than branching


class Unsupported(Exception):
    """The design has something that only Amaranth's engine can run. The message names it."""


class Expressions:
    """Translates Amaranth values into `Number`s. `read` returns the code for a signal's value.

    `indexes` translates the offsets of `bit_select` and `word_select`, and the tests of switches.
    It is needed for the target of an assignment. There, a signal means its next value, but a signal
    in an index means its present one.

    `bench_constant` is given only for a test bench's expression, and returns the code for a
    constant. The expression then gives the same result as `ctx.get`.
    """

    def __init__(
        self,
        code: Code,
        read: Callable[[Signal], Number],
        indexes: "Expressions | None" = None,
        bench_constant: Callable[[Const], Number] | None = None,
    ) -> None:
        self._code, self._math = code, Arithmetic(code)
        self._read, self._indexes, self._bench_constant = read, indexes or self, bench_constant
        self._known: dict[int, tuple[Signal, Number]] = {}  # by `id`

    def value(self, value: Value, need: int = WIDEST) -> Number:
        """Returns the code for `value`. Only the low `need` bits of the result are right."""
        if isinstance(value, Signal):
            number = self._known[id(value)][1] if id(value) in self._known else self._read(value)
        elif isinstance(value, Operator):
            number = self._operator(value.operator, value.operands, need)
        elif isinstance(value, Const) and self._bench_constant:
            number = self._bench_constant(value)
        elif isinstance(value, Const):
            number = Number.of(value.value, len(value), value.shape().signed)
        elif isinstance(value, Slice):
            width = value.stop - value.start
            whole = self.value(value.value, value.start + min(width, need))
            number = self.part(whole, value.start, width)
        elif isinstance(value, Concat):
            number = self._cat(value.parts, need)
        elif isinstance(value, Part):
            number = self._picked(value)
        elif isinstance(value, SwitchValue):
            number = self._choice(value, need)
        else:
            raise Unsupported(f"it uses {value!r}")
        if number.width > WIDEST:
            raise Unsupported(f"it has a value of {number.width} bits")
        return number

    def part(self, whole: Number, start: int, width: int, signed: bool = False) -> Number:
        repeats_words = width > WORD or start + width > WORD * len(whole.words)
        return (self._code.kept(whole) if repeats_words else whole).part(start, width, signed)

    def bits(self, value: Value) -> Number:
        """Returns the value's bits, as an unsigned number."""
        number = self.value(value)
        return number.part(0, number.width)

    def distance(self, part: Part) -> Number:
        return self._math.distance(self._indexes.bits(part.offset), part.stride)

    def _cat(self, values: Sequence[Value], need: int) -> Number:
        parts, start = [], 0
        for value in values:
            part = self.value(value, max(need - start, 1))
            parts.append(self._code.kept(part) if start % WORD + part.width > WORD else part)
            start += part.width
        return joined(parts)

    def _picked(self, part: Part) -> Number:
        """Translates a `bit_select` or `word_select`, which may read past the end of its value.

        The bits past the end must match Amaranth's. In a design, they repeat the value's sign from
        before any `as_signed` or `as_unsigned`. After a `~`, they are all 1.
        """
        inner, in_design = part.value, not self._bench_constant
        while in_design and isinstance(inner, Operator) and inner.operator in ("s", "u"):
            inner = inner.operands[0]
        whole = self.value(inner)
        if in_design and isinstance(inner, Operator) and inner.operator == "~":
            whole = joined([whole, Number.of(1, 1)]).part(0, whole.width + 1, signed=True)
        words = self._math.shifted(">>", whole, self.distance(part), part.width)
        return Number(words, WORD * len(words)).part(0, part.width)

    def _operator(self, operator: str, operands: Sequence[Value], need: int) -> Number:
        math = self._math
        # For these operators, the result's low bits depend only on the operands' low bits.
        is_local = operator in ("+", "-", "*", "&", "|", "^", "~", "s", "u", "<<")
        a = self.value(operands[0], need if is_local else WIDEST)
        if len(operands) == 1:
            match operator:
                case "~":
                    return math.inverted(a)
                case "-":
                    return math.sum("-", NOTHING, a, need)
                case "s" | "u":
                    return self.part(a, 0, a.width, operator == "s")
                case "r^":
                    return math.parity(a)
                case "r&":
                    return truth(a.part(0, a.width).matches("1" * a.width))
            return truth(a.any())
        b = self.value(operands[1], need if is_local and operator != "<<" else WIDEST)
        match operator:
            case "&" | "|" | "^":
                return math.bitwise(operator, a, b)
            case "+" | "-" | "*":
                return math.sum(operator, a, b, need)
            case "<<" | ">>":
                width = a.width + (2**b.width - 1 if operator == "<<" else 0)
                words = math.shifted(operator, a, math.distance(b), min(width, need))
                return Number(words, width, a.signed)
            case "//" | "%":
                return self._divided(operator, self.known(a), self.known(b))
        return math.compared(operator, a, b)

    def _divided(self, operator: str, a: Value, b: Value) -> Number:
        """Returns a // b or a % b. It rounds down as Python does, and gives 0 if `b` is 0."""
        quotient = self.known(self._math.quotient(self.value(abs(a)), self.value(abs(b))))
        if a.shape().signed or b.shape().signed:
            rounded_up = quotient + (quotient * abs(b) != abs(a))
            quotient = self.known(self.value(Mux((a < 0) ^ (b < 0), -rounded_up, quotient)))
        result = quotient if operator == "//" else a - quotient * b
        shape = (a // b if operator == "//" else b).shape()
        number = self.value(Mux(b != 0, result, 0), shape.width)
        return self.part(number, 0, shape.width, shape.signed)

    def known(self, number: Number) -> Value:
        """Evaluates `number` now, and returns an Amaranth value that stands for the result."""
        signal = Signal(Shape(number.width, number.signed), name="known")
        self._known[id(signal)] = signal, self._code.kept(number, always=True)
        return signal

    def _choice(self, value: SwitchValue, need: int) -> Number:
        code, shape = self._code, value.shape()
        count = word_count(min(shape.width, need))

        def words(choice: Value) -> list[str]:
            return code.extended(self.value(choice, need), count)

        if len(value.cases) > _MOST_SELECTS:
            address = code.stored([ZERO] * count)
            self.switch(value.test, value.cases, lambda choice: code.stored(words(choice), address))
            return Number(code.loaded(address, count), shape.width, shape.signed)
        test, result = self._indexes.bits(value.test), [ZERO] * count
        if count > 1 or sum(len(patterns or ()) for patterns, _ in value.cases) > 1:
            test = code.kept(test)
        for patterns, choice in reversed(value.cases):
            pairs = zip(chosen := words(choice), result, strict=True)
            selects = [f"{new} {old} {_condition(test, patterns)} select" for new, old in pairs]
            result = chosen if patterns is None else selects
        return Number(result, shape.width, shape.signed)

    def switch(
        self, value: Value, cases: Sequence[Sequence[Any]], write: Callable[[Any], object]
    ) -> None:
        """Emits a switch on `value`.

        Each case starts with its patterns and a body. `write` emits the code for a body.
        """
        code = self._code
        test, otherwise = code.kept(self._indexes.bits(value)), None
        branches: list[tuple[tuple[str, ...], str]] = []
        for patterns, body, *_ in cases:
            block = code.block(write, body)  # even if unreachable, so that its inputs are recorded
            if otherwise is None and patterns is None:
                otherwise = block
            elif otherwise is None:
                branches.append((patterns, block))
        tests = [(_condition(test, patterns), block) for patterns, block in branches]
        exact = {int(own[0], 2) for own, _ in branches if len(own) == 1 and own[0].isdecimal()}
        if len(exact) == len(branches) > _MOST_SELECTS and test.width <= WORD:
            values = sorted(zip((int(own[0], 2) for own, _ in branches), tests, strict=True))
            default = code.function(otherwise) if otherwise else ""  # shared by all branches
            code.emit(code.search(test.words[0], values, default))
        else:
            code.emit(code.first_of(tests, otherwise or ""))


def _condition(test: Number, patterns: Patterns) -> str:
    tests = [test.matches(pattern) for pattern in (("",) if patterns is None else patterns)]
    return folded("i32.or", tests or ["i32.const 0"])
