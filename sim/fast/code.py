"""Collects the WebAssembly text that is generated for a design.

That text is in postfix form: each instruction takes its operands from a stack, so `a + 1` is
"<code for a> i64.const 1 i64.add". The compiler's time grows faster than a function's length, so
long code is cut into several functions.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial

from .layout import BYTES
from .numbers import Number, load
from .runtime import Block

_LONGEST = 6000  # characters of one function, give or take a statement
_FEW_CASES = 6
_MOST_LOCALS = 4  # for one number
Case = tuple[str, str]  # the code for a condition, and the code to run if it holds


class Code:
    """Collects statements into blocks and functions. `allocate` provides scratch memory."""

    def __init__(self, allocate: Callable[[int], Block]) -> None:
        self.functions: list[str] = []
        self._allocate = allocate
        self._statements: list[str] = []
        self._locals = 0  # the number in use; they are reused, as many locals slow the compiler

    def emit(self, statement: str) -> None:
        self._statements.append(statement)

    def block(self, write: Callable[..., object], *arguments: object) -> str:
        """Returns what `write(*arguments)` emits, instead of adding it to the present block."""
        outer, in_use = self._statements, self._locals
        self._statements = []
        write(*arguments)
        inner, self._statements, self._locals = self._statements, outer, in_use
        return " ".join(inner)

    def sequence(self, blocks: Iterable[str]) -> str:
        """Joins blocks, and moves some into functions if they get long.

        The blocks may share only the locals that are in use now.
        """
        calls, piece = "", ""
        for block in blocks:
            if piece and len(piece) + len(block) > _LONGEST:
                calls, piece = f"{calls} {self.function(piece)}", ""
            piece = f"{piece} {block}"
        return f"{calls} {piece}"

    def function(self, body: str) -> str:
        """Makes `body` a function. Returns a call that passes in the outer locals that it reads."""
        name, given = f"$f{len(self.functions)}", [n for n in _locals_in(body) if n < self._locals]
        self.functions.append(f"(func {name} {self.declarations(body)} {body})")
        return "".join(f"local.get $t{n} " for n in given) + f"call {name}"

    def declarations(self, body: str) -> str:
        """Declares the locals in `body`. A local that is in use outside it becomes a parameter."""
        kinds = {n: "param" if n < self._locals else "local" for n in _locals_in(body)}
        return " ".join(f"({kind} $t{n} i64)" for n, kind in kinds.items())

    def first_of(self, cases: list[Case], otherwise: str) -> str:
        """Returns code that runs the first case whose condition holds."""
        for condition, body in reversed(cases):
            if len(otherwise) > _LONGEST:
                otherwise = self.function(otherwise)
            otherwise = f"{condition} if {body} else {otherwise} end"
        return otherwise

    def search(self, word: str, cases: list[tuple[int, Case]], otherwise: str) -> str:
        """Works like `first_of`, but with a binary search.

        Each case comes with the value of `word` that selects it. Sort `cases` by that value.
        """
        if len(cases) <= _FEW_CASES:
            return self.first_of([case for _, case in cases], otherwise)
        middle, half = len(cases) // 2, partial(self.search, word, otherwise=otherwise)
        is_low = f"{word} i64.const {cases[middle][0]} i64.lt_u"
        code = f"{is_low} if {half(cases[:middle])} else {half(cases[middle:])} end"
        return self.function(code) if len(code) > _LONGEST else code

    def local(self, word: str) -> str:
        """Evaluates `word` into a local variable, and returns code that reads the variable."""
        self.emit(f"{word} local.set $t{self._locals}")
        self._locals += 1
        return f"local.get $t{self._locals - 1}"

    def kept(self, number: Number, *, always: bool = False) -> Number:
        """Returns `number` in a form that is cheap to read twice.

        With `always`, even a cheap word is copied, so that later stores cannot change the result.
        """
        is_cheap = [word.count(" ") <= 2 and not always for word in number.words]
        if is_cheap.count(False) > _MOST_LOCALS:
            return number._replace(words=self.loaded(self.stored(number.words), len(is_cheap)))
        words = zip(number.words, is_cheap, strict=True)
        return number._replace(words=[word if cheap else self.local(word) for word, cheap in words])

    def extended(self, number: Number, count: int) -> list[str]:
        """Returns the number's lowest `count` words, sign-extended if it has fewer."""
        number = self.kept(number) if count > len(number.words) else number
        return [number.word(n) for n in range(count)]

    def scratch(self, count: int) -> int:
        """Allocates `count` words for intermediate results, and returns their address."""
        return self._allocate(count).address

    def stored(self, words: list[str], address: int | None = None) -> int:
        """Stores the words at `address`, or in new scratch memory. Returns their address."""
        address = address or self.scratch(len(words))
        for n, word in enumerate(words):
            self.emit(f"i32.const {address + BYTES * n} {word} i64.store")
        return address

    def loaded(self, address: int, count: int) -> list[str]:
        return [load(address + BYTES * n) for n in range(count)]


def _locals_in(body: str) -> list[int]:
    return sorted(set(map(int, re.findall(r"\$t(\d+)", body))))
