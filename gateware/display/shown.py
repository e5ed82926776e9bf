"""The picture that is on show."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.streams import moves
from ..matrix import Matrix
from ..pixels import PixelFormat
from ..readout.pixel_memory import DualPortMemory
from ..scanning.points import POINT_CYCLES, Points

_TAG = data.StructLayout({"dark": 1, "last": 1})


class ShownPicture(wiring.Component):
    """Keeps a picture in reading order, and reads it out in the order of `matrix`'s chains.

    Ports:
        write: a pixel and its address. It is always ready.
        start: a pulse begins a readout. The one before must have ended.
        o: the readout, row by row, a pixel every `pixel_cycles`. Short chains get black pixels.
    """

    pixel_cycles = POINT_CYCLES

    def __init__(self, matrix: Matrix, pixel_format: PixelFormat) -> None:
        self._matrix = matrix
        leds = matrix.width * matrix.height
        self._memory = DualPortMemory(pixels=leds, pixel_format=pixel_format, tag=_TAG, zeroed=True)
        write = self._memory.signature.members["write"]
        super().__init__({"write": write, "start": In(1), "o": Out(pixel_format.stream)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.points = points = Points(self._matrix)
        m.submodules.memory = memory = self._memory
        wiring.connect(m, wiring.flipped(self.write), memory.write)
        point, read = points.o.p, memory.read

        reading = Signal()
        m.d.comb += points.o.ready.eq(reading & ~read.valid)
        with m.If(read.ready):
            m.d.sync += read.valid.eq(0)
        with m.If(~read.valid):
            m.d.sync += [
                read.valid.eq(reading & points.o.valid),
                read.p.address.eq(point.y * self._matrix.width + point.x),
                read.p.tag.dark.eq(~point.exists if points.has_short_chain else 0),
                read.p.tag.last.eq(point.last),
            ]
        with m.If(self.start):
            m.d.sync += reading.eq(1)
        with m.Elif(moves(points.o) & point.last):
            m.d.sync += reading.eq(0)

        m.d.comb += [
            self.o.valid.eq(memory.o.valid),
            memory.o.ready.eq(self.o.ready),
            self.o.p.data.eq(Mux(memory.o.p.tag.dark, 0, memory.o.p.data)),
            self.o.p.last.eq(memory.o.p.tag.last),
        ]
        return m
