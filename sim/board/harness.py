"""Puts the controller in a simulator, with its input and output pins packed into words."""

import numpy as np
from amaranth.hdl import Cat, ClockDomain, Elaboratable, Module, Signal

from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.readout.spram import PlainRam, WordRam, junk
from pixelwire.gateware.top import Top

from ..fast.pins import Changes, add_feed, add_probe, run_to
from ..fast_simulator import FastSimulator
from ..waveform import SECOND
from .inlining import inlined

# The bit of each pin in the input word, and in the first output word. The low `WORD_PINS` bits of
# an output word are pins of `dout`. A design with more pins than that has more output words.
WORD_PINS = 48
RX, BUTTON, SPI_DATA, SCK, CS_N = 0, 2, 3, 4, 5
TX, ACTIVITY, ERROR, QUEUED, BUSY = range(WORD_PINS, WORD_PINS + 5)
LATCH, SHIFT_CLOCK = BUSY + 1, BUSY + 2  # with fan-out; the clock has a bit for each half cycle
IDLE_INPUTS = 0b11 << RX | 1 << CS_N
# A half cycle lasts one femtosecond here, so a virtual board never reaches the longest run time.
# Inputs change as the clock falls, at even times, and it rises at odd ones.
_CYCLE = 2  # femtoseconds


class _QuickRam(WordRam):
    """Acts as a `PlainRam` that starts full of junk, but is quicker to create.

    Amaranth takes 0.3 s to set 65536 initial words. So this RAM starts with zeros, and XORs the
    junk into each word that is read or written.
    """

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
    """Runs the controller by cycles. `engine` is passed on to `FastSimulator`."""

    def __init__(self, design: Design, description: bytes, engine: str) -> None:
        wrapper = _Wrapper(design, description)
        self.sim = FastSimulator(wrapper if engine == "python" else inlined(wrapper), engine=engine)
        self.sim.add_clock(_CYCLE / SECOND)
        self._inputs = add_feed(self.sim, wrapper.inputs)
        self._outputs = [add_probe(self.sim, word) for word in wrapper.outputs]
        self._words = np.zeros(len(self._outputs), np.int64)  # as the last run left them

    def run(self, stop: int, inputs: Changes) -> Changes:
        """Runs up to the cycle `stop`, and returns the outputs' changes.

        A row of `inputs` has a cycle and the input word, which is set before that cycle's clock
        edge. A row of the result has a cycle and all the output words.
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
