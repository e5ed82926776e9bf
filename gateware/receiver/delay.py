"""A delay line."""

from amaranth.hdl import Cat, Module, Signal, Value


def delayed(m: Module, value: Value, cycles: int) -> Value:
    """Returns the one-bit `value` as it was `cycles` ago."""
    if cycles == 0:
        return value
    history = Signal(cycles)
    m.d.sync += history.eq(Cat(value, history))
    return history[-1]
