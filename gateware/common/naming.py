"""Gives expressions names that show up in waveforms and in Verilog."""

from amaranth.hdl import Module, Signal, Value


def named(m: Module, value: Value) -> Signal:
    """Returns a wire that carries `value`, named after the variable that it is assigned to.

    Do not call it inside an `m.If`: the wire would be 0 while the condition is false.
    """
    wire = Signal(value.shape(), src_loc_at=1)
    m.d.comb += wire.eq(value)
    return wire
