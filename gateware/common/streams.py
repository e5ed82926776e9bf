"""Helpers for streams: two conditions of the handshake, and joining stages."""

from itertools import pairwise

from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring


def moves(port: stream.Interface) -> Value:
    """Returns a condition that is true in each cycle in which `port` transfers a payload."""
    return port.valid & port.ready


def has_room(port: stream.Interface) -> Value:
    """Returns a condition that is true when the register that drives `port` may be loaded.

    That is when the register is empty, or is being emptied in this cycle.
    """
    return ~port.valid | port.ready


def in_series(m: Module, *stages: wiring.Component | None) -> None:
    """Joins each stage's `o` to the next one's `i`, passing over any that are None."""
    for source, sink in pairwise(stage for stage in stages if stage is not None):
        wiring.connect(m, source.o, sink.i)
