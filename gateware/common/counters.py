"""Counters."""

from amaranth.hdl import Mux, Value


def wrapping(counter: Value, count: int) -> Value:
    """The next value of a counter that runs from 0 to `count` - 1."""
    return counter + 1 if count == 1 << len(counter) else Mux(counter == count - 1, 0, counter + 1)
