"""The controller's clock and reset, from an iCE40's PLL."""

from amaranth.hdl import (
    ClockDomain,
    ClockSignal,
    Elaboratable,
    Instance,
    IOValue,
    Module,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib.cdc import FFSynchronizer

# 12 MHz * (DIVF + 1) / (DIVR + 1) / 2**DIVQ is the design's clock. nextpnr times it from these.
PLL = {"DIVR": 0, "DIVF": 63, "DIVQ": 5, "FILTER_RANGE": 1}


class Pll(Elaboratable):
    """Drives the clock and the reset of `sync`, from a 12 MHz `oscillator`.

    That is a signal, or the pad itself where the oscillator's pin belongs to the PLL. The reset
    ends 10 us after the PLL locks, because block RAMs read as zero for 3 us after configuration.
    """

    def __init__(self, oscillator: Value | IOValue) -> None:
        self._oscillator = oscillator

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.start = start = ClockDomain(reset_less=True, local=True)
        locked = Signal()
        ports = {f"p_{name}": value for name, value in PLL.items()}
        ports |= {"i_RESETB": 1, "i_BYPASS": 0, "o_LOCK": locked, "o_PLLOUTGLOBAL": ClockSignal()}
        if isinstance(self._oscillator, IOValue):
            kind, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": self._oscillator}
        else:
            kind, source = "SB_PLL40_CORE", {"i_REFERENCECLK": self._oscillator}
        m.submodules.pll = Instance(kind, p_FEEDBACK_PATH="SIMPLE", **ports, **source)

        steady = Signal()
        wait = Signal(9)
        m.submodules.lock_sync = FFSynchronizer(locked, steady, o_domain="start")
        m.d.comb += [start.clk.eq(ClockSignal()), ResetSignal().eq(~wait[-1])]
        with m.If(~steady):
            m.d.start += wait.eq(0)
        with m.Elif(~wait[-1]):
            m.d.start += wait.eq(wait + 1)
        return m
