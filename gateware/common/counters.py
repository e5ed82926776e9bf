"""Counters."""

from amaranth.hdl import Mux, Value


def wrapping(counter: Value, count: int) -> Value:
    """The next value of a counter that runs from 0 to `count` - 1."""
    return counter + 1 if count == 1 << len(counter) else Mux(counter == count - 1, 0, counter + 1)


def stepping(counter: Value, count: int, step: Value) -> Value:
    """`wrapping` where `step` is high, and the same value where not.

    Where it wraps by itself, adding `step` is smaller than an enable.
    """
    if count == 1 << len(counter):
        return counter + step
    return Mux(step, wrapping(counter, count), counter)


def reached(counter: Value, count: int) -> Value:
    """First true when a rising counter equals `count`, and smaller than a whole comparison."""
    return (counter & count) == count
