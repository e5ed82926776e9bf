"""The multiplication for the brightness register."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.streams import has_room, moves
from ..pixels import PixelFormat, join, split

LEVEL_BITS = 8


class Dimmer(wiring.Component):
    """Multiplies each colour by (`level` + 1) / 256, rounded down. So 255 changes nothing.

    It takes a bit of `level` in each cycle, from the lowest up, and so needs no DSP block.

    Ports:
        i, o: pixels, up to one every `pixel_cycles`.
        level: the brightness. It must not change while a pixel is being multiplied.
    """

    pixel_cycles = LEVEL_BITS

    def __init__(self, pixel_format: PixelFormat) -> None:
        pixels = pixel_format.stream
        super().__init__({"i": In(pixels), "level": In(LEVEL_BITS), "o": Out(pixels)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bit = Signal(range(LEVEL_BITS))  # counts through the bits of `level`; 0 when idle
        pixel = Signal.like(self.i.p.data)
        adds = Signal()  # that bit's value, picked a cycle early to keep the adders' path short
        m.d.sync += adds.eq(self.level[1:].bit_select(bit, 1))
        m.d.comb += self.i.ready.eq((bit == 0) & has_room(self.o))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        # Each cycle adds the colour if the bit is set, and halves the sum. The sum starts as the
        # colour itself, which is the "+ 1", so the first cycle needs no adder.
        with m.If(moves(self.i)):
            sums = [Mux(self.level[0], value, value >> 1) for value in split(self.i.p.data)]
            m.d.sync += [pixel.eq(self.i.p.data), self.o.p.last.eq(self.i.p.last)]
            m.d.sync += [self.o.p.data.eq(join(sums)), bit.eq(1)]
        with m.Elif(bit != 0):
            pairs = zip(split(self.o.p.data), split(pixel), strict=True)
            sums = [(so_far + Mux(adds, value, 0))[1:] for so_far, value in pairs]
            m.d.sync += [self.o.p.data.eq(join(sums)), bit.eq(bit + 1)]
            m.d.sync += self.o.valid.eq(bit == LEVEL_BITS - 1)
        return m
