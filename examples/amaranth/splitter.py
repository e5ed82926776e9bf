"""Splits one chain of 512 LEDs into eight chains of 64, and keeps them within 4 A."""

import sys

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import Matrix, WsDisplay, WsRx, connect_stages
from pixelwire.host import build_bitstream

PINS = {"din": "pmod1b.1", "dout": [f"pmod1a.{n}" for n in (1, 2, 3, 4, 7, 8, 9, 10)]}
PINS["error"] = "led0"


class Splitter(wiring.Component):
    din: In(1)  # from any LED controller, shifted down to 3.3 V
    dout: Out(8)
    error: Out(1)  # lights once a frame has had too few pixels

    def elaborate(self, platform):
        m = Module()
        strips = Matrix(width=64, height=8, chains=8)  # each strip is a row of the picture
        m.submodules.rx = rx = WsRx(clock="48MHz", take=512)
        m.submodules.display = display = WsDisplay(strips, clock="48MHz", max_current="4A")
        connect_stages(m, rx, display)
        m.d.comb += [rx.din.eq(self.din), self.dout.eq(display.dout)]
        with m.If(display.wrong_length):
            m.d.sync += self.error.eq(1)
        return m


if __name__ == "__main__":
    flash = "--flash" in sys.argv
    result = build_bitstream(Splitter(), board="icebreaker", clock="48MHz", pins=PINS, flash=flash)
    print(f"{result.bitstream}: {result.cells} cells, good for {result.fmax_mhz} MHz")
