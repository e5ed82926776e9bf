"""The serializer: a pixel FIFO in, N chains out."""

from amaranth.hdl import Module
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out

from .pixels import colour_order, pixel_stream, reorder
from .profiles import ChipSpec
from .serializer.fifo import FrameFifo
from .serializer.line_driver import LineDriver
from .serializer.planes import Slicer, Transposer
from .timing import solve
from .units import InputError, Quantity, whole


class WsTx(wiring.Component):
    """Sends a stream of pixels to `chains` LED chains at once, with datasheet timing.

    Pixels come row by row: LED 0 of every chain, then LED 1. `last` ends the frame; in mid-row,
    the remaining chains get a black pixel. With a FIFO, a frame starts once the FIFO is full or
    holds its last pixel. A whole reset comes before the first frame and after each one.

    A late pixel stretches a low by up to `timing.pause` cycles. Past that, the frame ends after
    a whole row, and its remaining pixels are taken and discarded.

    `clock`, `chip`, `fastest`, `tolerance`, `max_low` and `min_phase` go to `solve`. `order` is
    the colour order on the wire, by default the chip's. `stream_domain` names the clock domain of
    `i`, if it is not `sync`.

    Ports:
        i: pixels; `data` is 0xRRGGBB, or 0xRRGGBBWW if the order has a W.
        dout: to the chains, straight from flip-flops; idles high with `invert`.
        busy: a frame or a reset is on the wire. Low for at least a cycle between frames.
        underrun: high for one cycle when a frame is abandoned.
    """

    def __init__(
        self,
        *,
        clock: Quantity,
        chains: int = 1,
        chip: ChipSpec = "universal",
        fifo_depth: int = 256,
        order: str | None = None,
        invert: bool = False,
        fastest: bool = False,
        tolerance: Quantity = 0,
        max_low: Quantity | None = None,
        stream_domain: str | None = None,
        min_phase: int = 1,
    ) -> None:
        self.chains = whole(chains, "chains", 1, 256)
        self.fifo_depth = whole(fifo_depth, "fifo_depth", 0, 65536)
        self.timing = solve(
            clock=clock,
            chip=chip,
            fastest=fastest,
            tolerance=tolerance,
            max_low=max_low,
            min_phase=min_phase,
        )
        self.order = colour_order(self.timing.chip.order if order is None else order)
        self.invert = bool(invert)
        if not isinstance(stream_domain, str | None):
            raise InputError(f"stream_domain is {stream_domain!r}; give a clock domain's name")
        self._stream_domain = stream_domain

        colours = len(self.order)
        pixels = pixel_stream(colours)
        self._planes = (
            Slicer(colours=colours, step=1)
            if chains == 1
            else Transposer(timing=self.timing, chains=chains, colours=colours)
        )
        self._fifo = FrameFifo(pixels, depth=fifo_depth) if fifo_depth else None
        # Only a fan-out has a use for the phases, and it always asks for long ones.
        self._line = LineDriver(
            timing=self.timing, chains=chains, invert=self.invert, mark_phases=min_phase > 1
        )
        super().__init__(
            {
                "i": In(pixels),
                "dout": Out(chains, init=self._line.idle),
                "busy": Out(1, init=1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pixels = wiring.flipped(self.i)
        if self._stream_domain not in (None, "sync"):
            pixels = self._cross(m)
        if self._fifo is not None:
            m.submodules.fifo = self._fifo
            wiring.connect(m, pixels, self._fifo.i)
            pixels = self._fifo.o

        m.submodules.planes = planes = self._planes
        m.submodules.line = line = self._line
        wiring.connect(m, planes.o, line.i)
        m.d.comb += [
            planes.i.p.data.eq(reorder(pixels.p.data, self.order)),
            planes.i.p.last.eq(pixels.p.last),
            planes.i.valid.eq(pixels.valid),
            pixels.ready.eq(planes.i.ready),
            self.dout.eq(line.dout),
            self.busy.eq(line.busy),
            self.underrun.eq(line.underrun),
        ]
        return m

    def _cross(self, m: Module) -> stream.Interface:
        crossed = pixel_stream(len(self.order)).create()
        m.submodules.crossing = fifo = AsyncFIFO(
            width=len(self.i.p.as_value()), depth=8, w_domain=self._stream_domain, r_domain="sync"
        )
        m.d.comb += [
            fifo.w_data.eq(self.i.p),
            fifo.w_en.eq(self.i.valid),
            self.i.ready.eq(fifo.w_rdy),
            crossed.p.eq(fifo.r_data),
            crossed.valid.eq(fifo.r_rdy),
            fifo.r_en.eq(crossed.ready),
        ]
        return crossed
