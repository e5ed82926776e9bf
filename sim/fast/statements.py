"""Generates a process's code, which reads present values and writes next ones."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Print, Signal, Value

from .amaranth_private import (
    Assign,
    Concat,
    MemoryPort,
    MemoryPorts,
    Operator,
    Part,
    Property,
    Slice,
    Switch,
    signals_in,
)
from .arithmetic import Arithmetic
from .code import Code
from .expressions import Expressions
from .layout import BYTES, PAIR, ROOT, WORD, change
from .numbers import ALL, ZERO, Number, const, load, pieces
from .processes import Process
from .state import MemorySlot, State

_PAIR_BYTES, _NEXT = BYTES * PAIR.size, BYTES * PAIR.next


class ProcessWriter:
    """Writes the code for one process. `on_message` is the code to run where it prints or raises.

    Attributes:
        inputs: the slots that the code reads.
    """

    def __init__(self, code: Code, state: State, process: Process, on_message: str) -> None:
        self._code, self._state, self._process, self._on_message = code, state, process, on_message
        self._math = Arithmetic(code)
        self._present = Expressions(code, self._read)
        self._next = Expressions(
            code, lambda signal: state.slot(signal).numbers[PAIR.next], self._present
        )
        self.inputs: set[Any] = set()

    def body(self) -> str:
        """Returns the process's code. It takes the same steps as in Amaranth's simulator."""
        code, process, domain = self._code, self._process, self._process.domain
        outputs = [(signal, mask) for signal, mask in process.outputs if mask]
        blocks = []
        if domain is None:
            whole = {id(each.lhs) for each in process.statements if isinstance(each, Assign)}
            blocks.append(self._initial(each for each in outputs if id(each[0]) not in whole))
        else:  # a register that a bench has set may need to be written again
            self.inputs.update(self._state.slot(signal) for signal, _ in outputs)
        blocks += (code.block(self._statement, each) for each in process.statements)
        if domain is not None and domain.rst is not None:
            resets = self._initial(each for each in outputs if not each[0].reset_less)
            blocks.append(f"{self._read(domain.rst).any()} if {resets} end")
        if ports := process.memory:
            self.inputs.add(slot := self._state.slot(ports.memory))
            blocks += (code.block(self._write_row, slot, port) for port in process.writes)
            blocks += (code.block(self._read_row, slot, port, ports) for port in process.reads)
        for signal, _ in outputs:
            slot = self._state.slot(signal)
            for pair in slot.pairs(0):
                stage = _stage(const(change(slot.address, pair)))
                blocks.append(f"{load(pair)} {load(pair + _NEXT)} i64.ne if {stage} end")
        return code.sequence(blocks)

    def _read(self, signal: Signal) -> Number:
        self.inputs.add(slot := self._state.slot(signal))
        return slot.numbers[PAIR.present]

    def _initial(self, outputs: Iterable[tuple[Signal, int]]) -> str:
        def stores(signal: Signal, mask: int) -> Iterable[str]:
            for n, pair in enumerate(self._state.slot(signal).pairs(0)):
                own, every = mask >> WORD * n & ALL, (1 << len(signal)) - 1 >> WORD * n & ALL
                yield _store(pair, const(signal.init >> WORD * n & own), kept=every & ~own)

        return self._code.sequence(store for each in outputs for store in stores(*each))

    def _statement(self, statement: Any) -> None:
        code, present = self._code, self._present
        if isinstance(statement, Assign):
            self._assign(statement.lhs, present.value(statement.rhs, len(statement.lhs)))
        elif isinstance(statement, Switch):
            present.switch(statement.test, statement.cases, self._statements)
        elif (condition := _message_condition(statement)) is not None:
            # Python formats the message. Its signals are still inputs, because a `comb` message is
            # repeated whenever they change.
            for signal in signals_in(statement.message) if statement.message else ():
                self._read(signal)
            code.emit(f"{present.value(condition).any()} if {self._on_message} end")

    def _statements(self, statements: Iterable[Any]) -> None:
        code = self._code
        code.emit(code.sequence(code.block(self._statement, each) for each in statements))

    def _assign(self, target: Value, value: Number) -> None:
        code, start, whole = self._code, 0, target
        while isinstance(whole, Slice):
            start, whole = start + whole.start, whole.value
        if isinstance(whole, Signal):
            self._assign_bits(whole, start, len(target), value)
        elif isinstance(target, Slice | Part):
            self._assign(target.value, self._with_part(target, value))
        elif isinstance(target, Operator):  # `as_signed` or `as_unsigned`
            self._assign(target.operands[0], value)
        elif isinstance(target, Concat):
            value = code.kept(value)
            for part in target.parts:
                self._assign(part, value.part(start, len(part)))
                start += len(part)
        else:  # an item of an `Array`
            assign = partial(self._assign, value=code.kept(value))
            self._present.switch(target.test, target.cases, assign)

    def _assign_bits(self, signal: Signal, start: int, width: int, value: Number) -> None:
        pairs, every = self._state.slot(signal).pairs(0), (1 << len(signal)) - 1
        value = self._code.kept(value) if start % WORD + width > WORD else value
        for word, shift, first, size in pieces(start, width):
            bits = value.bits(first, size) + f" i64.const {shift} i64.shl" * (shift > 0)
            kept = every >> WORD * word & ALL & ~((1 << size) - 1 << shift)
            self._code.emit(_store(pairs[word], bits, kept))

    def _with_part(self, target: Slice | Part, value: Number) -> Number:
        """Returns the next value of `target.value`, with the part `target` replaced by `value`."""
        math, width, size = self._math, len(target.value), len(target)
        if isinstance(target, Part):
            distance = self._code.kept(self._present.distance(target))
        else:
            distance = Number.of(target.start, target.start.bit_length())
        old = self._code.kept(self._next.bits(target.value))
        new, mask = (
            Number(math.shifted("<<", each, distance, width), WORD * len(old.words))
            for each in (self._present.part(value, 0, size), Number.of((1 << size) - 1, size))
        )
        merged = math.bitwise("|", math.bitwise("&", old, math.inverted(mask)), new)
        return self._code.kept(merged, always=True)

    def _row(self, slot: MemorySlot, address: Value) -> tuple[str, str]:
        """Returns the condition that the row exists, and its offset in bytes from row 0."""
        (row,) = self._code.kept(self._present.bits(address)).words
        offset = self._code.local(f"{row} {const(_PAIR_BYTES * slot.row_words)} i64.mul")
        return f"{row} {const(slot.depth)} i64.lt_u", offset

    def _enabled_bits(self, port: MemoryPort) -> Number:
        lane = (1 << len(port.data) // len(port.en)) - 1
        return self._present.bits(Cat(Mux(bit, lane, 0) for bit in port.en))

    def _write_row(self, slot: MemorySlot, port: MemoryPort) -> None:
        code, (exists, offset) = self._code, self._row(slot, port.addr)

        def write() -> None:
            data, enabled = self._present.bits(port.data), self._enabled_bits(port)
            for pair, bits, mask in zip(slot.pairs(0), data.words, enabled.words, strict=True):
                at = f"{offset} i32.wrap_i64"
                old = f"{at} i64.load offset={pair + _NEXT}"
                flips = code.local(f"{old} {bits} i64.xor {mask} i64.and")
                store = f"{at} {old} {flips} i64.xor i64.store offset={pair + _NEXT}"
                stage = _stage(f"{const(change(slot.address, pair))} {offset} i64.add")
                code.emit(f"{flips} {ZERO} i64.ne if {store} {stage} end")

        is_enabled = self._present.value(port.en).any()
        code.emit(f"{exists} {is_enabled} i32.and if {code.block(write)} end")

    def _read_row(self, slot: MemorySlot, port: MemoryPort, ports: MemoryPorts) -> None:
        code, math, present = self._code, self._math, self._present

        def read() -> None:
            exists, offset = self._row(slot, port.addr)
            loads = (f"{offset} i32.wrap_i64 i64.load offset={pair}" for pair in slot.pairs(0))
            words = [f"{exists} if (result i64) {each} else {ZERO} end" for each in loads]
            row = Number(words, slot.width)
            # A transparent read takes the bits of its row that are being written.
            for write in (ports.writes[n] for n in port.transparent_for):
                row, is_same = code.kept(row), present.value(port.addr == write.addr)
                flips = math.bitwise("^", row, present.bits(write.data))
                flips = math.bitwise("&", flips, self._enabled_bits(write))
                words = [f"{each} {ZERO} {is_same.any()} select" for each in flips.words]
                row = math.bitwise("^", row, Number(words, slot.width))
            self._assign(port.data, row)

        code.emit(f"{present.value(port.en).any()} if {code.block(read)} end")


def _store(pair: int, bits: str, kept: int) -> str:
    """Returns code that sets a pair's next value to `bits`. The bits in the mask `kept` stay."""
    if kept:
        bits = f"{load(pair + _NEXT)} {const(kept)} i64.and {bits} i64.or"
    return f"i32.const {pair + _NEXT} {bits} i64.store"


def _stage(entry: str) -> str:
    """Returns code that adds `entry` to the list of changes, for the kernel to commit."""
    at, end = (
        f"i32.const {BYTES * ROOT.changes_end}",
        f"i32.const {BYTES * ROOT.changes_end} i32.load",
    )
    return f"{end} {at} {end} i32.const {BYTES} i32.add i32.store {entry} i64.store"


def _message_condition(statement: Any) -> Value | None:
    """Returns the condition on which a `Print`, `Assert`, `Assume` or `Cover` prints or raises.

    Returns None for a `Cover` with no message, which does neither.
    """
    if isinstance(statement, Print):
        return Const(1)
    if statement.kind != Property.Kind.Cover:
        return statement.test == 0
    return None if statement.message is None else statement.test != 0
