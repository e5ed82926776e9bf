"""A lamp of 16 x 16 LEDs. Its button switches between moving stripes and a picture."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import Matrix, MatrixScanner, WsTx, connect_stages

# The left half of a heart, with a word for each row. The colours are dim, to draw under 1 A.
HALF = """
........ ........ ..###... .#oo##.. ##o####. ######## ######## ########
.####### ..###### ...##### ....#### .....### ......## .......# ........
"""
COLOURS = {".": 0x000103, "#": 0x280002, "o": 0x28141E}
PICTURE = [[COLOURS[dot] for dot in row + row[::-1]] for row in HALF.split()]


class Lamp(wiring.Component):
    dout: Out(2)  # to the panel's top half, and to its bottom half
    mode: In(1)  # high while the button is down

    def elaborate(self, platform):
        m = Module()
        matrix = Matrix(width=16, height=16, serpentine=True, chains=2)
        m.submodules.tx = tx = WsTx(clock="48MHz", chains=2, fifo_depth=0)
        # The ROM answers a cycle after it is asked, so the latency is 1.
        m.submodules.scan = scan = MatrixScanner(matrix, tx, latency=1, pace="60Hz")
        connect_stages(m, scan, tx)
        m.d.comb += self.dout.eq(tx.dout)

        # Between frames, move the stripes and read the button, whose bounces last under a frame.
        shift, down, was_down, show_picture = Signal(5), Signal(), Signal(), Signal()
        m.submodules.button = FFSynchronizer(self.mode, down)
        with m.If(scan.frame_end):
            m.d.sync += [shift.eq(shift + 1), was_down.eq(down)]
            with m.If(down & ~was_down):
                m.d.sync += show_picture.eq(~show_picture)

        words = [colour for row in PICTURE for colour in row]
        m.submodules.rom = rom = Memory(shape=24, depth=256, init=words)
        picture = rom.read_port()
        m.d.comb += picture.addr.eq(Cat(scan.x, scan.y))

        red = Signal(5)
        m.d.sync += red.eq(scan.x + scan.y + shift)
        stripes = red << 16 | ~red  # 0xRRGGBB, from blue to red
        m.d.comb += scan.colour.eq(Mux(show_picture, picture.data, stripes))
        return m
