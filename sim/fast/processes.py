"""Cuts a design into the processes that Amaranth's simulator has: one a module and domain.

What a process computes is written as plain tuples, with no names in them. They are quick to make,
they are the cache's key, and equal modules share one compiled function.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth.hdl import Cat, ClockDomain, Const, MemoryData, Print, Shape, Signal, Value

from .amaranth_private import (
    Assign,
    Concat,
    Design,
    MemoryPorts,
    Operator,
    Part,
    Property,
    Slice,
    Switch,
    SwitchValue,
    driven_bits,
    memory_ports,
    signals_in,
)
from .wires import Statements, find_wires

# A value or a statement: its kind, and then its parts. `cxxrtl.py` turns it back into Amaranth's.
Tree = tuple[Any, ...]
_LONGEST_CAT = 12  # parts
_WIDEST_SHIFT = 11  # bits in its amount; each one more takes four times as long to compile
_NOTHING: Tree = ("cat",)
_ONE: Tree = ("const", 1, 1, False)


class Unsupported(Exception):
    """The design has something that only Amaranth's engine can run. The message names it."""


class Logic(NamedTuple):
    """A function from the present values of some signals, its ports, to their next values."""

    shapes: tuple[tuple[int, bool], ...]  # each port's width and sign
    statements: tuple[Tree, ...]
    outputs: tuple[tuple[int, int], ...]  # each port that it drives, with a mask of the bits
    # For a memory, which is one more port after the signals:
    row_width: int = 0
    depth: int = 0
    reads: tuple[int, ...] = ()  # the port with each read's address
    writes: int = 0


@dataclass
class Process:
    logic: Logic
    ports: list[Signal | MemoryData]
    inputs: list[Signal | MemoryData]  # those of the ports that it reads
    domain: ClockDomain | None  # None for `comb`
    messages: list[Any]  # its `Print`s and `Assert`s, inside their conditions


def processes_of(design: Design, *, inline_wires: bool = False) -> Iterator[Process]:
    """wires.py explains `inline_wires`."""
    wires, other_comb = find_wires(design) if inline_wires else ({}, [])
    for statements in other_comb:
        yield _Describer(None, wires).process(statements)
    for fragment in design.fragments:
        if memory := memory_ports(fragment):
            names = [port.domain for port in memory.reads] + [port.domain for port in memory.writes]
            for name in dict.fromkeys(names) if Shape.cast(memory.memory.shape).width else ():
                yield _Describer(fragment.domains.get(name), wires).memory_process(memory, name)
        for name, statements in fragment.statements.items():
            if name != "comb" or not inline_wires:
                yield _Describer(fragment.domains.get(name), wires).process(statements)


class _Describer:
    """Describes one process, and numbers its signals as it meets them."""

    def __init__(self, domain: ClockDomain | None, wires: dict[int, Statements]) -> None:
        self._domain, self._wires = domain, wires
        self._signals: list[Signal] = []
        # These three are by `id`, because `==` on signals makes an expression.
        self._numbers: dict[int, int] = {}
        self._inputs: dict[int, Signal] = {}
        self._wire_trees: dict[int, Tree] = {}
        self._wire_statements: list[Statements] = []

    def process(self, statements: list[Any]) -> Process:
        driven = driven_bits(statements)
        body = (*self._defaults(driven), *self._statements(statements), *self._reset(driven))
        logic = self._logic(body, driven)
        inputs = list(self._inputs.values())
        return Process(logic, self._signals, inputs, self._domain, _messages(statements))

    def memory_process(self, ports: MemoryPorts, domain: str) -> Process:
        reads = [port for port in ports.reads if port.domain == domain]
        writes = {n: port for n, port in enumerate(ports.writes) if port.domain == domain}
        width = Shape.cast(ports.memory.shape).width
        if not all(isinstance(port.addr, Signal) for port in reads):
            raise Unsupported(f"memory {ports.memory.name} is read at an address that is no signal")

        driven = driven_bits([port.data.eq(0) for port in reads])
        body = [*self._defaults(driven), *self._reset(driven)]
        for n, write in enumerate(writes.values()):
            mask = Cat(bit.replicate(width // len(write.en)) for bit in write.en)
            for part, value in (("address", write.addr), ("data", write.data), ("mask", mask)):
                body.append(("eq", ("write", n, part), self._value(value)))
        for n, read in enumerate(reads):
            self._inputs[id(read.addr)] = read.addr
            steps = [("eq", self._target(read.data), ("row", n))]
            for write in (writes[place] for place in read.transparent_for):
                steps.append(self._when(read.addr == write.addr, self._bypass(read.data, write)))
            body.append(self._when(read.en, steps))

        addresses = tuple(self._number(port.addr) for port in reads)
        logic = self._logic(body, driven)._replace(
            row_width=width, depth=ports.memory.depth, reads=addresses, writes=len(writes)
        )
        inputs = [*self._inputs.values(), ports.memory]
        return Process(logic, [*self._signals, ports.memory], inputs, self._domain, [])

    def _bypass(self, data: Value, write: Any) -> Iterator[Tree]:
        """A transparent read takes the parts of its row that are being written."""
        size = len(write.data) // len(write.en)
        for n, enabled in enumerate(write.en):
            part = slice(n * size, (n + 1) * size)
            yield self._when(enabled, self._statements([data[part].eq(write.data[part])]))

    def _logic(self, body: Iterable[Tree], driven: list[tuple[Signal, int]]) -> Logic:
        body = list(body)
        for statements in self._wire_statements:  # which grows, as these meet further wires
            body += self._statements(statements)
        outputs = tuple((self._number(signal), mask) for signal, mask in driven if len(signal))
        shapes = tuple((len(signal), signal.shape().signed) for signal in self._signals)
        return Logic(shapes, tuple(body), outputs)

    def _defaults(self, driven: list[tuple[Signal, int]]) -> Iterator[Tree]:
        for signal, _ in driven:
            default = self._value(signal) if self._domain else _initial(signal)
            yield ("eq", self._target(signal), default)

    def _reset(self, driven: list[tuple[Signal, int]]) -> Iterator[Tree]:
        if self._domain and self._domain.rst is not None:
            signals = (signal for signal, _ in driven if not signal.reset_less)
            resets = (("eq", self._target(signal), _initial(signal)) for signal in signals)
            yield self._when(self._domain.rst, resets)

    def _when(self, bit: Value, body: Iterable[Tree]) -> Tree:
        return ("switch", self._value(bit), ((("1",), tuple(body)),))

    def _number(self, signal: Signal) -> int:
        if id(signal) not in self._numbers:
            self._numbers[id(signal)] = len(self._signals)
            self._signals.append(signal)
        return self._numbers[id(signal)]

    def _wire(self, signal: Signal) -> Tree:
        if id(signal) not in self._wire_trees:
            statements = self._wires[id(signal)]
            self._wire_statements.append(statements)
            for wire, _ in driven_bits(statements):
                self._wire_trees[id(wire)] = ("wire", len(self._wire_trees), *_initial(wire)[1:])
        return self._wire_trees[id(signal)]

    def _statements(self, statements: Iterable[Any]) -> Iterator[Tree]:
        for statement in statements:
            if isinstance(statement, Assign):
                yield ("eq", self._target(statement.lhs), self._value(statement.rhs))
            elif isinstance(statement, Switch):
                cases = tuple(
                    (patterns, tuple(self._statements(body)))
                    for patterns, body, _ in statement.cases
                )
                yield ("switch", self._value(statement.test), cases)
            elif (condition := _message_condition(statement)) is not None:
                # Python makes the message, but a `comb` one is repeated when its values change.
                for signal in signals_in(statement.message) if statement.message else ():
                    self._inputs[id(signal)] = signal
                yield self._when(condition, [("eq", ("has_message",), _ONE)])

    def _value(self, value: Value) -> Tree:
        if id(value) in self._wires:
            return self._wire(value)
        if isinstance(value, Signal):
            self._inputs[id(value)] = value
            return ("in", self._number(value)) if len(value) else _NOTHING
        if isinstance(value, Const):
            return ("const", value.value, len(value), value.shape().signed)
        if isinstance(value, Operator):
            if value.operator == "<<" and len(amount := value.operands[1]) > _WIDEST_SHIFT:
                raise Unsupported(
                    f"it shifts left by a number of {len(amount)} bits; slice that to "
                    f"{_WIDEST_SHIFT} or fewer"
                )
            return ("operator", value.operator, *map(self._value, value.operands))
        if isinstance(value, Part):
            return self._value(_as_shift(value))
        if isinstance(value, Concat) and len(value.parts) > _LONGEST_CAT:
            return self._value(_as_short_cats(value.parts))
        return self._composite(value, self._value)

    def _target(self, value: Value) -> Tree:
        if id(value) in self._wires:
            return self._wire(value)
        if isinstance(value, Signal):
            return ("out", self._number(value)) if len(value) else _NOTHING
        if isinstance(value, Operator):
            return ("operator", value.operator, self._target(value.operands[0]))
        if isinstance(value, Slice | Part):
            _check_divisible(value.value)
        if isinstance(value, Part):
            whole = self._target(value.value)
            return ("part", whole, self._value(value.offset), value.width, value.stride)
        return self._composite(value, self._target)

    def _composite(self, value: Value, inner: Any) -> Tree:
        if isinstance(value, Slice):
            return ("slice", inner(value.value), value.start, value.stop)
        if isinstance(value, Concat):
            return ("cat", *map(inner, value.parts))
        if isinstance(value, SwitchValue):
            cases = tuple((patterns, inner(choice)) for patterns, choice in value.cases)
            return ("choose", self._value(value.test), cases)
        raise Unsupported(f"it uses {value!r}")


def _initial(signal: Signal) -> Tree:
    return ("const", signal.init, len(signal), signal.shape().signed)


def _as_shift(part: Part) -> Value:
    """A `bit_select` or `word_select`, with the bits that Amaranth's simulator finds past the end.

    Those differ from the netlist's. They repeat the sign, whatever `as_signed` or `as_unsigned`
    made of it, and after a `~` they are all 1.
    """
    whole = part.value
    while isinstance(whole, Operator) and whole.operator in ("s", "u"):
        whole = whole.operands[0]
    if isinstance(whole, Operator) and whole.operator == "~":
        whole = Cat(whole, 1).as_signed()
    extended = whole | Const(0, Shape(max(part.width, 1), whole.shape().signed))
    return (extended >> part.offset * part.stride)[: part.width]


def _as_short_cats(parts: tuple[Value, ...]) -> Value:
    """CXXRTL nests a C++ template for each part, so that 256 of them take minutes to compile."""
    middle = len(parts) // 2
    low, high = Cat(parts[:middle]), Cat(parts[middle:])
    return low | Cat(Const(0, len(low)), high)


def _check_divisible(whole: Value) -> None:
    """Refuses what Amaranth's simulator and its netlists assign to a part of in different ways."""
    if isinstance(whole, Operator):
        _check_divisible(whole.operands[0])
    elif isinstance(whole, SwitchValue):
        if len({len(choice) for _, choice in whole.cases}) > 1:
            raise Unsupported("it assigns to a part of an Array whose items differ in width")
        for _, choice in whole.cases:
            _check_divisible(choice)
    elif isinstance(whole, Concat):
        if _driven_count(whole) != sum(map(_driven_count, whole.parts)):
            raise Unsupported("it assigns to a part of a Cat that has one bit twice")
        for part in whole.parts:
            _check_divisible(part)


def _driven_count(target: Value) -> int:
    return sum(mask.bit_count() for _, mask in driven_bits([target.eq(0)]))


def _message_condition(statement: Any) -> Value | None:
    """The bit that makes a `Print`, `Assert`, `Assume` or `Cover` print or raise, if it can."""
    if isinstance(statement, Print):
        return Const(1)
    if statement.kind != Property.Kind.Cover:
        return statement.test == 0
    return None if statement.message is None else statement.test != 0


def _messages(statements: Iterable[Any]) -> list[Any]:
    """The statements without their assignments."""
    kept = []
    for statement in statements:
        if isinstance(statement, Switch):
            cases = [(patterns, _messages(body), None) for patterns, body, _ in statement.cases]
            if any(body for _, body, _ in cases):
                kept.append(Switch(statement.test, cases))
        elif not isinstance(statement, Assign):
            kept.append(statement)
    return kept
