"""The memory that pictures are drawn in."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.block_ram import block_ram, read_port
from ..common.counters import stepping
from ..common.streams import moves
from ..pixels import PixelFormat


def stroke_stream(leds: int, pixel_format: PixelFormat) -> stream.Signature:
    """What is drawn on a `Canvas`: a pixel, the end of a picture, or both at once."""
    fields = {
        "address": range(leds),
        "data": pixel_format.bits,
        "write": 1,  # store `data` at `address`
        "show": 1,  # the picture is complete after this stroke
    }
    return stream.Signature(data.StructLayout(fields))


class Canvas(wiring.Component):
    """Holds the newest colour of each of `leds` LEDs, and gives out copies of complete pictures.

    All are black at power-up. After a stroke with `show`, it takes no stroke until that picture's
    copy is safe, so the copy is always whole. With `in_order`, the source promises to write each
    picture from address 0 upwards. Such writes cannot overtake the copy, so they may begin just
    behind it. Otherwise they wait until the copy has ended.

    Ports:
        i: strokes, up to one a cycle.
        waiting: high from a stroke with `show` until strokes are taken again.
        copy: a pulse starts the copy of the waiting picture.
        o: the copy, one pixel a cycle from address 0, with `last` on the final one. It cannot wait.
    """

    def __init__(self, *, leds: int, pixel_format: PixelFormat, in_order: bool) -> None:
        self._leds, self._format, self._in_order = leds, pixel_format, in_order
        copied = data.StructLayout({"address": range(leds), "data": pixel_format.bits, "last": 1})
        super().__init__(
            {
                "i": In(stroke_stream(leds, pixel_format)),
                "waiting": Out(1),
                "copy": In(1),
                "o": Out(stream.Signature(copied, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pixels = memory = block_ram(self._format.bits, self._leds)
        write, read = memory.write_port(), read_port(m, memory)
        copying = Signal()
        address = Signal(range(self._leds))
        at_end = address == self._leds - 1
        m.d.comb += [
            self.i.ready.eq(~self.waiting),
            write.en.eq(moves(self.i) & self.i.p.write),
            write.addr.eq(self.i.p.address),
            write.data.eq(self.i.p.data),
            read.addr.eq(address),
            self.o.p.data.eq(read.data),
        ]
        m.d.sync += [
            copying.eq(self.copy | copying & ~at_end),
            address.eq(stepping(address, self._leds, copying)),
            self.o.valid.eq(copying),
            self.o.p.address.eq(address),
            self.o.p.last.eq(at_end),
        ]
        with m.If(moves(self.i) & self.i.p.show):
            m.d.sync += self.waiting.eq(1)
        with m.Elif(copying if self._in_order else copying & at_end):
            m.d.sync += self.waiting.eq(0)
        return m
