"""Makes text safe and short enough to print, when parts of it come from users' files.

A file's name, or a name inside a file, can have any length and can hold escape sequences, which a
terminal would obey. The command line passes all that it prints through here, so the code that
writes a message can quote a value as it is.
"""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# Control characters other than tab and newline; the characters that break a line or change its
# direction; and the surrogates that stand for the bytes of a file's name that are not UTF-8.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

# A string as `repr` writes it. A quote that follows a letter is an apostrophe, and opens nothing.
_QUOTED = r"""(?<![\w\\]) (?: '[^'\\]*(?:\\.[^'\\]*)*' | "[^"\\]*(?:\\.[^"\\]*)*" )"""
_PIECE = rf"""{_QUOTED} | [^\s'"]+ | ['"]"""
# A value ends at the first space outside quotes. A list or a table goes on after ", " and ": ".
_VALUE = re.compile(rf"[\[{{] (?: {_PIECE} | (?<=[,:])[ ] )* | (?: {_PIECE} )+", re.VERBOSE)

_LONGEST_VALUE = 250
_LONGEST_LINE = 1500


def escaped(text: str) -> str:
    r"""Returns `text` with its control characters spelled out, so that ESC becomes \x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def readable(text: str) -> str:
    """Returns `text` escaped, and with the middle cut out of any very long value or line."""
    return "\n".join(_shortened(line) for line in escaped(text).split("\n"))


def _shortened(line: str) -> str:
    """Cuts the long values first, which keeps all the words around them.

    A long value with spaces and no quotes cannot be told from those words. Then the line itself is
    cut. It keeps its start, where a message has its cause, and its end, which has the fix.
    """
    line = _VALUE.sub(lambda value: _cut(value[0], _LONGEST_VALUE, head=40, tail=40), line)
    return _cut(line, _LONGEST_LINE, head=200, tail=600)


def _cut(text: str, longest: int, *, head: int, tail: int) -> str:
    if len(text) <= longest:
        return text
    return f"{text[:head]}...({len(text) - head - tail:,} characters left out)...{text[-tail:]}"


class _FilteredStream:
    """A text stream that passes what is written to it through `clean`."""

    def __init__(self, stream: TextIO, clean: Callable[[str], str]) -> None:
        self._stream, self._clean = stream, clean

    def write(self, text: str) -> int:
        self._stream.write(self._clean(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def filtered_output() -> Iterator[None]:
    """Escapes all that is printed inside the block, and also shortens it on standard error.

    Standard output is not shortened, as it may be data. `json.dumps` writes no control characters,
    so JSON passes unchanged. To draw with escape sequences, write to `sys.stdout.buffer`.
    """
    stdout, stderr = sys.stdout, sys.stderr
    sys.stdout = _FilteredStream(stdout, escaped)
    # Python has no standard error if the program was started with it closed.
    sys.stderr = stderr and _FilteredStream(stderr, readable)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = stdout, stderr
