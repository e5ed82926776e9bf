"""Helpers for streams: two conditions of the handshake, and joining stages."""

from itertools import pairwise

from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring


def moves(port: stream.Interface) -> Value:
    """True in the cycle when a payload is handed over."""
    return port.valid & port.ready


def has_room(port: stream.Interface) -> Value:
    """True when a register that drives `port` may be loaded: it is empty, or being emptied."""
    return ~port.valid | port.ready


def in_series(m: Module, *stages: wiring.Component | None) -> None:
    """Joins each stage's `o` to the next one's `i`, passing over any that are None."""
    for source, sink in pairwise(stage for stage in stages if stage is not None):
        wiring.connect(m, source.o, sink.i)
