"""The controller in a simulator, with its inputs as one word and its outputs as others."""

import numpy as np
from amaranth.hdl import Cat, ClockDomain, Elaboratable, Module, Signal

from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.controller.frames.spram import PlainRam, WordRam, junk
from pixelwire.gateware.top import Top

from ..fast.pins import Changes, add_feed, add_probe, run_to
from ..fast_simulator import FastSimulator
from ..waveform import SECOND
from .inlining import inlined

# Where each pin sits in the word of inputs, and in the first word of outputs. Each word of outputs
# begins with the next `WORD_PINS` of `dout`.
WORD_PINS = 48
RX, BUTTON, SPI_DATA, SCK, CS_N = 0, 2, 3, 4, 5
TX, ACTIVITY, ERROR, QUEUED, BUSY = range(WORD_PINS, WORD_PINS + 5)
LATCH, SHIFT_CLOCK = BUSY + 1, BUSY + 2  # with fan-out; the clock has a bit for each half cycle
IDLE_INPUTS = 0b11 << RX | 1 << CS_N
# The simulator's time only counts half cycles here, so a virtual board never runs out of it.
# Inputs change as the clock falls, at even times, and it rises at odd ones.
_CYCLE = 2  # femtoseconds


class _QuickRam(WordRam):
    """Acts as a `PlainRam` full of junk, whose 65536 words Amaranth takes 0.3 s to set."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = PlainRam(self.words, zeros=True)
        m.d.comb += [
            ram.addr.eq(self.addr),
            ram.write.eq(self.write),
            ram.write_data.eq(self.write_data ^ junk(2)),
            self.read_data.eq(ram.read_data ^ junk(2)),
        ]
        return m


class _Wrapper(Elaboratable):
    def __init__(self, design: Design, description: bytes) -> None:
        self._top = Top(design, description=description, spram=_QuickRam)
        self._fanout = design.fanout
        self.inputs = Signal(CS_N + 1, init=IDLE_INPUTS)
        self.outputs = [Signal(SHIFT_CLOCK + 2, init=1 << TX)]
        self.outputs += [Signal(WORD_PINS) for _ in range(WORD_PINS, design.pins, WORD_PINS)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = ClockDomain(reset_less=True)
        m.submodules.top = top = self._top
        flags = Cat(top.tx, top.activity, top.error, top.queued, top.busy)
        if self._fanout:
            flags = Cat(flags, top.latch, top.shift_clock_ddr)
        m.d.comb += Cat(top.rx, top.button, top.spi_data, top.spi_sck, top.spi_cs_n).eq(self.inputs)
        # Registered, so that they change at most once in a cycle.
        m.d.sync += Cat(word[:WORD_PINS] for word in self.outputs).eq(top.dout)
        m.d.sync += self.outputs[0][TX:].eq(flags)
        return m


class Harness:
    """`engine` is `FastSimulator`'s."""

    def __init__(self, design: Design, description: bytes, engine: str) -> None:
        wrapper = _Wrapper(design, description)
        self.sim = FastSimulator(wrapper if engine == "python" else inlined(wrapper), engine=engine)
        self.sim.add_clock(_CYCLE / SECOND)
        self._inputs = add_feed(self.sim, wrapper.inputs)
        self._outputs = [add_probe(self.sim, word) for word in wrapper.outputs]
        self._words = np.zeros(len(self._outputs), np.int64)  # as the last run left them

    def run(self, stop: int, inputs: Changes) -> Changes:
        """Runs up to the cycle `stop`, and returns the outputs' changes.

        A change of the outputs is a row, with every word of them after its time.
        The times of both kinds of change are cycles. An input is set before its cycle's clock edge.
        """
        if len(inputs):
            self._inputs.extend(inputs * (_CYCLE, 1))
        run_to(self.sim, stop * _CYCLE)
        first, *others = (probe.take() for probe in self._outputs)
        changes = self._side_by_side([first, *others]) if others else first
        changes[:, 0] //= _CYCLE
        return changes

    def _side_by_side(self, logs: list[Changes]) -> Changes:
        times = np.unique(np.concatenate([log[:, 0] for log in logs]))
        columns = [times]
        for n, log in enumerate(logs):
            values = np.append(self._words[n], log[:, 1])
            columns.append(values[np.searchsorted(log[:, 0], times, "right")])
            self._words[n] = values[-1]
        return np.column_stack(columns)
