"""Finds the `comb` statements that can be computed inside each process that needs their results.

That saves their slots and their delta cycles, and makes a busy design about twice as quick. But a
test bench can then no longer read those signals, and a race between clocks may end another way.
So `FastSimulator` never does it for a user's design: only the controller's harness asks for it.
"""

from typing import Any

from .amaranth_private import Design, driven_bits, memory_ports

Statements = list[Any]


def find_wires(design: Design) -> tuple[dict[int, Statements], list[Statements]]:
    """The statements behind each such wire, by its signal's `id`; and the other `comb` ones.

    Those are the statements that the kernel needs a result of: a clock, a reset, a memory's
    address, a signal whose other bits are registers, or a message.
    """
    needed: set[int] = set()
    for fragment in design.fragments:
        needed.update(id(pin) for d in fragment.domains.values() for pin in (d.clk, d.rst))
        for domain, statements in fragment.statements.items():
            if domain != "comb":
                needed.update(id(signal) for signal, _ in driven_bits(statements))
        if memory := memory_ports(fragment):
            needed.update(id(port.addr) for port in memory.reads)

    wires, others = {}, []
    for signals, statements in _by_signal(design):
        if signals and needed.isdisjoint(signals):
            wires.update(dict.fromkeys(signals, statements))
        else:
            others.append(statements)
    return wires, others


def _by_signal(design: Design) -> list[tuple[set[int], Statements]]:
    """The `comb` statements in groups, such that no two groups drive the same signal."""
    statements = [each for f in design.fragments for each in f.statements.get("comb", ())]
    groups: dict[int, tuple[set[int], list[int]]] = {}  # by the number of their last statement
    group_of: dict[int, int] = {}
    for number, statement in enumerate(statements):
        signals, numbers = {id(signal) for signal, _ in driven_bits([statement])}, [number]
        for joined in {group_of[signal] for signal in signals if signal in group_of}:
            more_signals, more_numbers = groups.pop(joined)
            signals |= more_signals
            numbers += more_numbers
        groups[number] = signals, numbers
        group_of.update(dict.fromkeys(signals, number))
    return [(signals, [statements[n] for n in sorted(ns)]) for signals, ns in groups.values()]
