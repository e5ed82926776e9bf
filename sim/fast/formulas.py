"""Compiles a test bench's expression, so that the kernel can evaluate it at every edge."""

from array import array
from typing import NamedTuple

from amaranth.hdl import Const, Value

from .code import Code
from .expressions import Expressions, Unsupported
from .layout import BYTES, PAIR, WORD
from .numbers import ALL, Number, word_count
from .runtime import Block, Machine
from .state import State


class Formula(NamedTuple):
    """A compiled expression: its function's index in the machine's table, and its constants."""

    function: int
    constants: Block


def formula(
    machine: Machine, state: State, value: Value, spare: Formula | None = None
) -> Formula | None:
    """Compiles a value of up to 64 bits. Returns None if only Python can evaluate it.

    The constants are kept outside the code, so `count == 1` and `count == 2` share one compiled
    function. `spare` is a formula that is no longer needed, whose memory may be reused.
    """
    constants: list[int] = []

    def constant(const: Const) -> Number:
        places = range(len(constants), len(constants) + word_count(len(const)))
        constants.extend(const.value >> WORD * n & ALL for n in range(len(places)))
        words = [f"local.get $constants i64.load offset={BYTES * n}" for n in places]
        return Number(words, len(const), const.shape().signed)

    def no_scratch(count: int) -> Block:
        raise Unsupported("it needs memory of its own")

    code = Code(no_scratch)
    expressions = Expressions(
        code, lambda signal: state.slot(signal).numbers[PAIR.present], bench_constant=constant
    )
    try:
        body = code.block(lambda: code.emit(expressions.value(value, WORD).words[0]))
    except Unsupported:
        return None
    block = machine.resized(spare and spare.constants, len(constants))
    block.words[: len(constants)] = array("Q", constants)
    header = f"(param $constants i32) (result i64) {code.declarations(body)}"
    return Formula(machine.add_to_table(f'(func (export "formula") {header} {body})'), block)
