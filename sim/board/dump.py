"""Writes waveforms as a VCD."""

from collections.abc import Mapping
from itertools import pairwise, product
from string import ascii_letters
from typing import BinaryIO

import numpy as np

from ..waveform import NS, Waveform

_LINE = 4  # bytes in a change: a level, two letters and a newline
_CHANGES_AT_ONCE = 1 << 21


def write_vcd(file: BinaryIO, wires: Mapping[str, Waveform]) -> None:
    """Writes one-bit wires with times in whole nanoseconds, a form that sigrok can read too."""
    codes = [
        "".join(pair) for _, pair in zip(wires, product(ascii_letters, repeat=2), strict=False)
    ]
    head = ["$version Pixelwire $end", "$timescale 1 ns $end", "$scope module top $end"]
    head += [f"$var wire 1 {code} {name} $end" for code, name in zip(codes, wires, strict=True)]
    head += ["$upscope $end", "$enddefinitions $end", "#0"]
    head += [f"{wire.initial}{code}" for code, wire in zip(codes, wires.values(), strict=True)]
    file.write("\n".join([*head, ""]).encode())

    # A long run has millions of changes, so sort and format them one stretch of time at a time.
    end = max(wire.end for wire in wires.values()) // NS + 1
    stretches = sum(len(wire.edges) for wire in wires.values()) // _CHANGES_AT_ONCE + 1
    lines = [np.array([f"0{code}\n", f"1{code}\n"], f"S{_LINE}") for code in codes]
    for start, stop in pairwise(end * n // stretches * NS for n in range(stretches + 1)):
        times, changes = [], []
        for wire, own_lines in zip(wires.values(), lines, strict=True):
            first, last = np.searchsorted(wire.edges, (start, stop))
            times.append((wire.edges[first:last] + NS // 2) // NS)
            changes.append(own_lines[(np.arange(first, last) + wire.initial + 1) % 2])
        order = np.argsort(when := np.concatenate(times), kind="stable")
        when = when[order]
        firsts = np.flatnonzero(np.diff(when, prepend=-1))
        # "#%d\n" has four bytes, like a change, so it fits the array. One `%` fills in all times.
        text = np.insert(np.concatenate(changes)[order], firsts, b"#%d\n").tobytes()
        file.write(text % tuple(when[firsts].tolist()))
    file.write(b"#%d\n" % (end + 1))
