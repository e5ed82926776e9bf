"""Counter arithmetic, in the forms that take the fewest cells."""

from amaranth.hdl import Const, Mux, Value


def wrapping(counter: Value, count: int) -> Value:
    """Returns the next value of a counter that runs from 0 to `count` - 1, and then wraps."""
    return counter + 1 if count == 1 << len(counter) else Mux(counter == count - 1, 0, counter + 1)


def stepping(counter: Value, count: int, advance: Value) -> Value:
    """Returns the same as `wrapping` while `advance` is high, and otherwise `counter` itself."""
    if count == 1 << len(counter):  # it wraps by overflowing, so it needs no enable
        return counter + advance
    return Mux(advance, wrapping(counter, count), counter)


def reached(counter: Value, count: int) -> Value:
    """Returns a cheap form of `counter == count`, for a counter that counts up from 0.

    It looks only at the bits that are 1 in `count`. So it is false below `count`, true at `count`,
    and may be either above it.
    """
    return (counter & count) == count


def at_least(value: Value, number: int) -> Value:
    """Returns `value >= number`, in about a third of the cells that `>=` would take.

    Yosys gives `>=` a cell for each bit.
    """
    result: Value = Const(1)  # compares the bits seen so far, starting from the lowest
    for n, bit in enumerate(value):
        result = bit & result if number >> n & 1 else bit | result
    return result if number < 1 << len(value) else Const(0)
