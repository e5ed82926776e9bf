"""Finds TOML that is too deep or too large to parse safely.

Python's parser has no limits of its own. A key with 20,000 parts takes it over a gigabyte, and it
returns tables and numbers that Python then cannot print. So the text is checked before it is
parsed. docs/configuration.md lists the limits, which are far above what a real file needs.
"""

import re
from typing import NamedTuple

_DEEPEST = 10
_LONGEST_WORD = 100
_LONGEST_STRING = 10_000
_MOST_ITEMS = 50_000

# Every closing quote is optional. The parser reports a string that lacks one.
_TOKEN = re.compile(
    r"""
      (?P<comment> \# .* )
    | (?P<string>
          "{3} (?: [^"\\]+ | \\[\s\S] | "(?!"") )* "{0,5}
        | '{3} (?: [^']+ | '(?!'') )* '{0,5}
        | " (?: [^"\\\n]+ | \\. )* "?
        | ' [^'\n]* '?
      )
    | (?P<open> [\[{] )
    | (?P<close> [\]}] )
    | (?P<dot> \. )
    | (?P<separator> [=,\n]+ )
    | (?P<word> [^\s"'\#\[\]{}.=,]+ )
    """,
    re.VERBOSE,
)


class Excess(NamedTuple):
    """Where the text goes over a limit, as an index, and a message with the cause and the fix."""

    position: int
    message: str


def first_excess(text: str) -> Excess | None:
    """Returns the first place where `text` goes over a limit, or None if there is none."""
    depth = dots = items = 0
    for token in _TOKEN.finditer(text):
        kind, length = token.lastgroup, len(token[0])
        depth += (kind == "open") - (kind == "close")
        dots = 0 if kind == "separator" else dots + (kind == "dot")
        items += kind in ("word", "string", "open")
        if dots >= _DEEPEST:
            message = f"a key has over {_DEEPEST} parts; use one from the manual, like chip.t0h.max"
        elif depth > _DEEPEST:
            message = f"lists and tables are nested over {_DEEPEST} deep; remove the extra brackets"
        elif kind == "word" and length > _LONGEST_WORD:
            message = f"a number or key has {length:,} characters; use at most {_LONGEST_WORD}"
        elif kind == "string" and length > _LONGEST_STRING:
            message = f"a quoted text has {length:,} characters; use at most {_LONGEST_STRING:,}"
        elif items > _MOST_ITEMS:
            message = f"the file has over {_MOST_ITEMS:,} keys, values and brackets; use fewer"
        else:
            continue
        return Excess(token.start(), message)
    return None
