"""Cuts a design into processes as Amaranth's simulator does: one for each domain of a module."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, Shape, Signal

from .amaranth_private import (
    Assign,
    Design,
    MemoryPort,
    MemoryPorts,
    Switch,
    driven_bits,
    memory_ports,
)


class Process(NamedTuple):
    """A module's statements in one domain, or a memory's ports in one domain."""

    domain: ClockDomain | None  # None for `comb`
    outputs: list[tuple[Signal, int]]  # each signal that it drives, with a mask of the bits
    statements: Sequence[Any] = ()
    memory: MemoryPorts | None = None
    reads: Sequence[MemoryPort] = ()
    writes: Sequence[MemoryPort] = ()


def processes_of(design: Design) -> Iterator[Process]:
    for fragment in design.fragments:
        if (ports := memory_ports(fragment)) and Shape.cast(ports.memory.shape).width:
            for name in dict.fromkeys(port.domain for port in ports.reads + ports.writes):
                reads = [port for port in ports.reads if port.domain == name]
                writes = [port for port in ports.writes if port.domain == name]
                outputs = driven_bits([port.data.eq(0) for port in reads])
                yield Process(fragment.domains.get(name), outputs, (), ports, reads, writes)
        for name, statements in fragment.statements.items():
            yield Process(fragment.domains.get(name), driven_bits(statements), statements)


def messages(statements: Iterable[Any]) -> list[Any]:
    """Returns only the `Print`s and `Assert`s, each still inside its conditions."""
    kept = []
    for statement in statements:
        if isinstance(statement, Switch):
            cases = [(patterns, messages(body), None) for patterns, body, _ in statement.cases]
            if any(body for _, body, _ in cases):
                kept.append(Switch(statement.test, cases))
        elif not isinstance(statement, Assign):
            kept.append(statement)
    return kept
