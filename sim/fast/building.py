"""Compiles a design, and builds the engine that runs it."""

from functools import cache
from importlib.resources import files

from .amaranth_private import Design
from .code import Code
from .engine import FastEngine
from .kernel import Kernel
from .layout import BYTES, GROUP, ROOT, WORD, with_offsets
from .numbers import ZERO, const, load
from .processes import Process, processes_of
from .state import HIGH, LOW, UNDONE, State
from .statements import ProcessWriter

_BRANCHES = 4  # at each level of the tree that finds the processes to run


def build_engine(design: Design) -> FastEngine:
    processes = list(processes_of(design))
    kernel = Kernel(len(processes))
    state, code = State(kernel), Code(kernel.machine.allocate)
    calls = [_add_process(kernel, state, code, *each) for each in enumerate(processes)]
    groups = (
        _run_group(kernel.group(first), processes[first:][:WORD], calls[first:][:WORD])
        for first in range(0, len(processes), WORD)
    )
    handwritten = _handwritten().replace("EVALUATE", " ".join(groups))
    kernel.load("\n".join([handwritten, *code.functions]))
    return FastEngine(design, kernel, state, processes)


@cache
def _handwritten() -> str:
    texts = ((files(__package__) / name).read_text() for name in ("kernel.wat", "wide.wat"))
    return with_offsets("".join(texts))


def _add_process(kernel: Kernel, state: State, code: Code, number: int, process: Process) -> str:
    """Writes a process's function, and returns the code that calls it.

    It also arranges for the process's inputs and its clock to wake it.
    """
    group, bit, domain = kernel.group(number), 1 << number % WORD, process.domain
    woken, due = group + BYTES * GROUP.woken, group + BYTES * GROUP.due
    flags = kernel.message_flags.address + BYTES * number, BYTES * ROOT.has_messages
    on_message = " ".join(f"i32.const {flag} {const(1)} i64.store" for flag in flags)
    writer = ProcessWriter(code, state, process, on_message)
    call = code.function(writer.body())
    for slot in writer.inputs:
        # A clocked process whose write was undone sees no new input, but must write again.
        slot.add_action(woken, bit, (LOW, HIGH, UNDONE) if domain else (LOW, HIGH))
    if domain:
        state.slot(domain.clk).add_action(due, bit, [HIGH if domain.clk_edge == "pos" else LOW])
        if domain.async_reset and domain.rst is not None:
            state.slot(domain.rst).add_action(due, bit, [HIGH])
    for slot in (state.slot(signal) for signal, _ in process.outputs):
        slot.is_comb |= domain is None
        kernel.expect_changes(slot.row_words)
    if process.memory:
        kernel.expect_changes(len(process.writes) * state.slot(process.memory.memory).row_words)
    return call


def _run_group(group: int, processes: list[Process], calls: list[str]) -> str:
    """Returns code that runs a group's woken processes. A clocked one must also be due."""
    woken, due = group + BYTES * GROUP.woken, group + BYTES * GROUP.due
    comb = sum(1 << n for n, process in enumerate(processes) if process.domain is None)
    return f"""
        {load(woken)} local.tee $woken {load(due)} {const(comb)} i64.or i64.and local.set $bits
        i32.const {due} {ZERO} i64.store
        local.get $bits {ZERO} i64.ne if
            i32.const {woken} local.get $woken local.get $bits i64.xor i64.store
            {_calls_for_bits(calls, 0)}
        end"""


def _calls_for_bits(calls: list[str], first: int) -> str:
    """Returns code that makes each call whose bit is set in $bits.

    The code is a tree of branches, which a CPU predicts far better than one jump with many targets.
    """
    if len(calls) == 1:
        return calls[0]
    step, branches = -(-len(calls) // _BRANCHES), []
    for at in range(0, len(calls), step):
        some = calls[at : at + step]
        mask = const((1 << len(some)) - 1 << first + at)
        any_is_due = f"local.get $bits {mask} i64.and {ZERO} i64.ne"
        branches.append(f"{any_is_due} if {_calls_for_bits(some, first + at)} end")
    return " ".join(branches)
