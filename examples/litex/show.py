"""Prints what virtual strips on the SoC's two pins showed."""

from pixelwire.sim import Strip, read_capture

for chain in range(2):
    strip = Strip(read_capture("out/soc.vcd", f"dout[{chain}]"), leds=4)
    strip.assert_timing()
    for frame in strip.frames:
        print(f"chain {chain}:", *(f"{colour:06x}" for colour in frame))
