"""Turns a test bench's expression into steps for formula.h, so that the kernel can evaluate it.

Each step pushes a number, or replaces the top two by their result. Numbers have 64 bits and a
sign, and an expression's value is held as in Python: -1 is -1, whatever its width.
"""

import ctypes
import enum
from typing import Any

from amaranth.hdl import Const, Signal, Value

from .amaranth_private import Concat, Operator, Slice
from .layout import WORD
from .state import State

WIDEST = 62
Steps = list[int]  # pairs of a `Step` and its argument


class Step(enum.IntEnum):
    NUMBER, WORD, AND, OR, XOR, ADD, SUBTRACT, MULTIPLY, EQUAL, LESS, LEFT, RIGHT = range(12)


_DIRECT = {"&": Step.AND, "|": Step.OR, "^": Step.XOR, "+": Step.ADD, "-": Step.SUBTRACT}
_DIRECT |= {"*": Step.MULTIPLY, "==": Step.EQUAL, "<": Step.LESS, "<<": Step.LEFT, ">>": Step.RIGHT}


class _NoFormula(Exception):
    pass


def formula(state: State, *values: Value) -> tuple[Any, int] | None:
    """For the OR of `values`, as two arguments for the kernel. None where Python must do it."""
    try:
        steps = _any_of([_steps(state, value) for value in values])
    except _NoFormula:
        return None
    return (ctypes.c_int64 * len(steps))(*steps), len(steps) // 2


def _number(number: int) -> Steps:
    return [Step.NUMBER, number]


def _apply(step: Step, a: Steps, b: Steps | int) -> Steps:
    return [*a, *(_number(b) if isinstance(b, int) else b), step, 0]


def _any_of(parts: list[Steps]) -> Steps:
    steps = parts[0] if parts else _number(0)
    for part in parts[1:]:
        steps = _apply(Step.OR, steps, part)
    return steps


def _not(steps: Steps) -> Steps:
    return _apply(Step.EQUAL, steps, 0)


def _low_bits(steps: Steps, width: int) -> Steps:
    return _apply(Step.AND, steps, (1 << width) - 1)


def _in_shape(bits: Steps, value: Value) -> Steps:
    """From the bits of `value` as an unsigned number."""
    if not value.shape().signed:
        return bits
    sign = 1 << len(value) - 1
    return _apply(Step.SUBTRACT, _apply(Step.XOR, bits, sign), sign)


def _steps(state: State, value: Value) -> Steps:
    if len(value) > WIDEST:
        raise _NoFormula
    if isinstance(value, Const):
        return _number(value.value)
    if isinstance(value, Signal):
        return _in_shape(_bits(state, value, 0, len(value)), value)
    if isinstance(value, Slice):
        return _bits(state, value.value, value.start, value.stop)
    if isinstance(value, Concat):
        parts, at = [], 0
        for part in value.parts:
            parts.append(_apply(Step.LEFT, _bits(state, part, 0, len(part)), at))
            at += len(part)
        return _any_of(parts)
    if isinstance(value, Operator):
        return _operator(value, *(_steps(state, operand) for operand in value.operands))
    raise _NoFormula


def _bits(state: State, whole: Value, start: int, stop: int) -> Steps:
    """A slice, which may be of a signal of any width."""
    if isinstance(whole, Slice):
        return _bits(state, whole.value, whole.start + start, whole.start + stop)
    if not isinstance(whole, Signal):
        return _low_bits(_apply(Step.RIGHT, _steps(state, whole), start), stop - start)
    address = state.slot(whole).address
    if start == 0 and stop == len(whole) <= WORD:
        return [Step.WORD, address]
    parts = []
    for at in range(start // WORD * WORD, stop, WORD):
        word = [Step.WORD, address + at // 8]
        parts.append(_apply(Step.RIGHT if at < start else Step.LEFT, word, abs(at - start)))
    return _low_bits(_any_of(parts), stop - start)


def _operator(value: Operator, a: Steps, b: Steps | None = None) -> Steps:
    width = len(value.operands[0])
    if b is None:
        match value.operator:
            case "u" | "s":
                return _in_shape(_low_bits(a, width), value)
            case "-":
                return _apply(Step.SUBTRACT, _number(0), a)
            case "~":
                return _apply(Step.XOR, a, -1 if value.shape().signed else (1 << width) - 1)
            case "b" | "r|":
                return _not(_not(a))
            case "r&":
                return _apply(Step.EQUAL, _low_bits(a, width), (1 << width) - 1)
        raise _NoFormula
    match value.operator:
        case "!=":
            return _not(_apply(Step.EQUAL, a, b))
        case ">":
            return _apply(Step.LESS, b, a)
        case ">=":
            return _not(_apply(Step.LESS, a, b))
        case "<=":
            return _not(_apply(Step.LESS, b, a))
        case operator if operator in _DIRECT:
            return _apply(_DIRECT[operator], a, b)
    raise _NoFormula
