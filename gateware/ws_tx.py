"""The serializer: a pixel FIFO in, N chains out."""

from amaranth.hdl import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .pixels import colour_order, pixel_stream, reorder
from .profiles import ChipSpec
from .serializer.crossing import Crossing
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
    `i`, if it is not `sync`. A reset of either domain then abandons what is in flight, and the
    next pixel that is taken begins a frame.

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

        colours = len(self.order)
        pixels = pixel_stream(colours)
        self._planes = (
            Slicer(colours=colours, step=1)
            if chains == 1
            else Transposer(timing=self.timing, chains=chains, colours=colours)
        )
        self._fifo = FrameFifo(pixels, depth=fifo_depth) if fifo_depth else None
        self._crossing = None
        if stream_domain is not None and stream_domain != "sync":
            self._crossing = Crossing(pixels, domain=stream_domain)
        self._line = LineDriver(
            timing=self.timing,
            chains=chains,
            invert=self.invert,
            # A fan-out has a use for the phases too, and it always asks for long ones.
            mark_phases=min_phase > 1 or self._crossing is not None,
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
        crossing, fifo, planes, line = self._crossing, self._fifo, self._planes, self._line
        pixels = wiring.flipped(self.i)
        if crossing is not None:
            m.submodules.crossing = crossing
            wiring.connect(m, pixels, crossing.i)
            pixels = crossing.o
            # The stream's reset waits for the end of a pulse, so that it changes no bit.
            m.d.comb += crossing.may_clear.eq(~line.in_pulse)
        if fifo is not None:
            wiring.connect(m, pixels, fifo.i)
            pixels = fifo.o
        for name, stage in {"fifo": fifo, "planes": planes, "line": line}.items():
            if stage is not None:
                m.submodules[name] = ResetInserter(crossing.clear)(stage) if crossing else stage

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
