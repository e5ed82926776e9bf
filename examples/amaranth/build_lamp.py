import sys

from lamp import Lamp

from pixelwire.host import build_bitstream

pins = {"dout": ["pmod1a.1", "pmod1a.2"], "mode": "button"}
flash = "--flash" in sys.argv
result = build_bitstream(Lamp(), board="icebreaker", clock="48MHz", pins=pins, flash=flash)
print(f"{result.bitstream}: {result.cells} cells, good for {result.fmax_mhz} MHz")
