"""Represents a value of any width by the code for each of its 64-bit words."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .layout import WORD

ALL = (1 << WORD) - 1


def const(word: int) -> str:
    return f"i64.const {word & ALL}"


def load(address: int) -> str:
    return f"i32.const {address} i64.load"


ZERO = const(0)


def word_count(width: int) -> int:
    return max(-(-width // WORD), 1)


def folded(instruction: str, words: Sequence[str]) -> str:
    """Combines the words with one instruction, such as "i64.or". No words give 0."""
    return f"{words[0]}{''.join(f' {w} {instruction}' for w in words[1:])}" if words else ZERO


class Number(NamedTuple):
    """The code for a value. `words` has the code for each 64 bits, lowest first.

    The top word is padded with the sign, or with zeros. If only the low bits of a wide value are
    needed, its upper words may be left out. The methods may repeat a word's code, so call
    `Code.kept` first if a result has several words.
    """

    words: list[str]
    width: int
    signed: bool = False

    @classmethod
    def of(cls, value: int, width: int, signed: bool = False) -> "Number":
        return cls([const(value >> WORD * n) for n in range(word_count(width))], width, signed)

    def word(self, n: int) -> str:
        """Returns the code for word `n`. Words past the top repeat the sign."""
        if n < len(self.words):
            return self.words[n]
        return f"{self.words[-1]} i64.const 63 i64.shr_s" if self.signed else ZERO

    def bits(self, start: int, width: int) -> str:
        """Returns the code for up to 64 bits from `start`, with zeros above them."""
        n, shift = divmod(start, WORD)
        code = f"{self.word(n)} i64.const {shift} i64.shr_u" if shift else self.word(n)
        if shift + width > WORD:
            code += f" {self.word(n + 1)} i64.const {WORD - shift} i64.shl i64.or"
        is_clean = WORD in (width, shift + width) or (
            not self.signed and start + width >= self.width
        )
        return code if is_clean else f"{code} {const((1 << width) - 1)} i64.and"

    def part(self, start: int, width: int, signed: bool = False) -> "Number":
        """Returns `width` bits from `start`, as a number of their own."""
        words = [self.bits(start + at, min(width - at, WORD)) for at in range(0, width, WORD)]
        if signed and (spare := -width % WORD):
            words[-1] += f" i64.const {spare} i64.shl i64.const {spare} i64.shr_s"
        return Number(words or [ZERO], width, signed)

    def any(self) -> str:
        """Returns the condition that any bit is set. In WebAssembly, a condition is an `i32`."""
        return f"{folded('i64.or', self.words)} {ZERO} i64.ne"

    def matches(self, pattern: str) -> str:
        """Returns the condition that this unsigned number matches a pattern like "1-0"."""
        mask = int("0" + pattern.replace("0", "1").replace("-", "0"), 2)
        wanted, tests = int("0" + pattern.replace("-", "0"), 2), []
        for n, word in enumerate(self.words):
            if own := mask >> WORD * n & ALL:
                masked = f"{word} {const(own)} i64.and" if "-" in pattern else word
                tests.append(f"{masked} {const(wanted >> WORD * n)} i64.eq")
        return folded("i32.and", tests or ["i32.const 1"])


def truth(condition: str) -> Number:
    return Number([f"{condition} i64.extend_i32_u"], 1)


def common_shape(a: Number, b: Number) -> tuple[int, bool]:
    """Returns the width and signedness that can hold either number."""
    signed = a.signed or b.signed
    return max(each.width + (signed and not each.signed) for each in (a, b)), signed


def pieces(start: int, width: int) -> Iterable[tuple[int, int, int, int]]:
    """Splits a range of bits at word boundaries.

    For each piece, it yields the word's index, the offset in that word, the offset in the range,
    and the width.
    """
    done = 0
    while done < width:
        word, shift = divmod(start + done, WORD)
        yield word, shift, done, (size := min(width - done, WORD - shift))
        done += size


def joined(parts: Sequence[Number]) -> Number:
    """Concatenates the parts, lowest first, like Amaranth's `Cat`."""
    terms: list[list[str]] = [[] for _ in range(word_count(sum(part.width for part in parts)))]
    start = 0
    for part in parts:
        for word, shift, first, size in pieces(start, part.width):
            terms[word].append(part.bits(first, size) + f" i64.const {shift} i64.shl" * (shift > 0))
        start += part.width
    return Number([folded("i64.or", each) for each in terms], start)
