"""Parses one cell of a CSV: a number, perhaps with its unit, or the name of a unit."""

import math
import re

from ...waveform import SECOND

STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S*")
# Some tools put a space after every third digit.
DIGITS = r"[+-]?(?:\d+(?: \d{3})*(?:[.,](?:\d{3} (?=\d))*\d*)?|[.,]\d+)(?:e[+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({DIGITS}) ?(?:([fpnumk]?)(s|v)(?:ec)?)?")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_SPELT = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "mikro": "u", "milli": "m"}
# NaN stands for a missing value. An infinity is a voltage that was off the screen.
_WORDS = {"x": math.nan, "z": math.nan, "nan": math.nan, "": math.nan}
_WORDS |= {"high": 1, "true": 1, "low": 0, "false": 0}
_WORDS |= {
    sign + word: float(sign + "inf")
    for sign in ("", "+", "-")
    for word in ("inf", "infinity", "\N{INFINITY}")
}
_MICRO = re.compile("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}\N{REPLACEMENT CHARACTER}]")


def plain(text: str) -> str:
    """Returns `text` in lower case, with single spaces and with ASCII for micro and minus."""
    return _MICRO.sub("u", " ".join(text.lower().split())).replace("\N{MINUS SIGN}", "-")


def number(digits: str) -> float:
    return float(digits.replace(" ", "").replace(",", "."))


def quantity(cell: str) -> tuple[float, str] | None:
    """Returns a cell's number in seconds or volts, and its unit: "s", "v" or "".

    Returns None if the cell is not a number.
    """
    text = plain(cell)
    if text in _WORDS:
        return _WORDS[text], ""
    if found := _QUANTITY.fullmatch(text):
        return number(found[1]) * _PREFIXES[found[2] or ""], found[3] or ""
    return None


def value(cell: str) -> float:
    if (found := quantity(cell)) is None:
        raise ValueError(cell)
    return found[0]


def is_value(cell: str) -> bool:
    return bool(cell) and bool(quantity(cell) or STAMP.fullmatch(cell))


def _scale(title: str, symbol: str, word: str) -> float | None:
    title = plain(title)
    if marked := re.search(rf"(?:^|[\[(_ /])([fpnumk]?){symbol} ?[\])]?$", title):
        return _PREFIXES[marked[1]]
    if bracketed := re.search(rf"[\[(]([fpnumk]?){symbol}[\])]", title):
        return _PREFIXES[bracketed[1]]
    if spelt := re.search(rf"({'|'.join(_SPELT)})?{word}", title):
        return _PREFIXES[_SPELT.get(spelt[1], "")]
    return None


def time_unit(title: str) -> int | None:
    """Returns the femtoseconds in the unit of a title like "Time [us]", "(ms)" or "Second"."""
    scale = _scale(title, "s(?:ec)?", "se[ck][ou]nd")
    return None if scale is None else round(scale * SECOND)


def volt_unit(title: str) -> float | None:
    """Returns the volts in the unit of a title like "CH1(mV)", "CH1V" or "Volt"."""
    return _scale(re.sub(r"(?i)(?<=\d)(m?v)$", r" \1", title), "v", "volt")


def is_only_a_unit(cell: str) -> bool:
    unit = rf"[fpnumk]?(?:s|sec|v)|(?:{'|'.join(_SPELT)})?(?:seconds?|volts?)|value|logic|sequence"
    return bool(re.fullmatch(rf"[\[(]? ?(?:{unit}) ?[\])]?", plain(cell)))
