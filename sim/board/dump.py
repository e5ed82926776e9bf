"""Writes the chains' pins as a VCD."""

from typing import TextIO

from pixelwire.gateware.controller.ticks import CLOCK

from .engines import Changes


def write_vcd(file: TextIO, changes: Changes, chains: int, end: int) -> None:
    """One-bit wires dout0, dout1, ... in whole nanoseconds, which sigrok reads too."""
    codes = [chr(ord("A") + n) for n in range(chains)]
    file.write("$version Pixelwire $end\n$timescale 1 ns $end\n$scope module top $end\n")
    file.writelines(f"$var wire 1 {code} dout{n} $end\n" for n, code in enumerate(codes))
    file.write("$upscope $end\n$enddefinitions $end\n")

    # A long run has millions of changes, so the text for each eight pins comes from a table.
    def text(level: int, first: int, which: int) -> str:
        return "".join(f"{level}{c}\n" for n, c in enumerate(codes[first:][:8]) if which >> n & 1)

    tables = [[[text(v, at, n) for n in range(256)] for at in (0, 8, 16)] for v in (0, 1)]
    before = mask = (1 << chains) - 1
    for at in range(0, len(changes), 1 << 16):
        for cycle, pins in changes[at : at + (1 << 16)].tolist():
            if (pins := pins & mask) != before:
                moved = ((tables[0], before & ~pins), (tables[1], pins & ~before))
                lines = [t[0][x & 255] + t[1][x >> 8 & 255] + t[2][x >> 16] for t, x in moved]
                file.write(f"#{(cycle * 10**9 + CLOCK // 2) // CLOCK}\n{lines[0]}{lines[1]}")
                before = pins
    file.write(f"#{end * 10**9 // CLOCK + 1}\n")
