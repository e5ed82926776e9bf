"""The board controller. docs/internals.md is a tour of it."""

from functools import partial
from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .colour import Dither
from .common.streams import moves
from .controller.chooser import Chooser
from .controller.design import Design
from .controller.frames.pixel_memory import pixel_memory
from .controller.frames.scan import Scanner
from .controller.frames.shade import Shade
from .controller.frames.spram import PlainRam, WordRam
from .controller.frames.store import FrameStore
from .controller.frames.tally import Tally
from .controller.frames.wire_order import WireOrder
from .controller.idle import IdlePolicy
from .controller.input.intake import PINS, Intake
from .controller.input.parser import Parser
from .controller.panel import Button, Lamp
from .controller.patterns import Patterns
from .controller.scheduler import Scheduler
from .controller.ticks import CLOCK, Ticks
from .current import CurrentLimit
from .fanout import WsFanOut
from .ws_tx import WsTx


class Top(wiring.Component):
    """Serial or SPI in, LED chains out, at `CLOCK`.

    `description` ends each status answer. `spram` stands for the UP5K's, where the design has it.
    Each stage is an attribute, and is None if the design leaves it out.

    Ports:
        rx: the serial pin's two samples in a cycle.
        tx, spi_sck, spi_data, spi_cs_n, button: pins.
        dout: to the chains, or with fan-out to each register.
        shift_clock_ddr, latch: with fan-out only; as on `WsFanOut`.
        activity, error: for the board's LEDs.
        queued, busy: tell a bench that a frame is not yet on show, or not yet latched.
    """

    def __init__(
        self, design: Design, *, description: bytes, spram: type[WordRam] = PlainRam
    ) -> None:
        d = design
        sizes = {"leds": d.leds, "colours": d.colours}
        tables: dict[str, Any] = {"chains": d.chains, "spare_ram": d.is_up5k}
        shade = partial(
            Shade,
            colours=d.colours,
            depth=d.depth,
            curve=d.curve,
            extract_white=d.extract_white,
            mixed=d.mixed,
        )
        self.ticks = Ticks()
        self.intake = Intake(
            divisor=d.divisor, spi=d.spi, description=description, greeting=d.greeting
        )
        self.parser = Parser(small=d.third_slot, **sizes)
        self.patterns = Patterns(colours=d.colours, gamma=d.gamma, **tables)
        self.idle = IdlePolicy(idle=d.idle, seconds=d.idle_after)
        self.chooser = Chooser(colours=d.colours)
        self.tally = self.limit = None
        if d.budget is not None:
            self.tally = Tally(colours=d.colours, depth=d.depth, shade=shade(), **tables)
            self.limit = CurrentLimit(
                budget=d.budget, depth=d.depth, multipliers=d.is_up5k, **sizes
            )
        self.store = FrameStore(
            small=d.third_slot,
            total_bits=len(self.limit.total) if self.limit else 0,
            memory=partial(pixel_memory, block_rams=d.frame_rams, spram=spram),
            **sizes,
        )
        self.scheduler = Scheduler(refresh=d.dither)
        self.scanner = Scanner(**tables)
        self.shade = shade()
        self.dither = Dither(chains=len(d.chains), colours=d.colours) if d.dither else None
        self.wire_order = WireOrder(**tables)
        # The store is never late, so the serializer's own two rows are all the FIFO it needs.
        serializer: Any = partial(WsFanOut, ddr=True) if d.fanout else WsTx
        self.serializer = serializer(
            clock=CLOCK,
            chip=d.timing.chip,
            chains=len(d.chains),
            fastest=d.fastest,
            fifo_depth=0,
            order="RGBW"[: d.wire_bits // 8],
        )
        super().__init__(
            {
                **PINS,
                "button": In(1),
                "dout": Out(d.pins),
                **({"shift_clock_ddr": Out(2), "latch": Out(1)} if d.fanout else {}),
                "activity": Out(1),
                "error": Out(1),
                "queued": Out(1),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, stage in vars(self).items():
            if isinstance(stage, wiring.Component):
                m.submodules[name] = stage

        # Frames go in to the store...
        wiring.connect(m, self.intake.o, self.parser.i)
        wiring.connect(m, self.parser.o, self.chooser.sender)
        wiring.connect(m, self.patterns.o, self.chooser.pattern)
        _in_series(m, self.chooser, self.tally, self.store)
        # ...and rows come out of it.
        wiring.connect(m, self.scanner.o, self.store.reads)
        _in_series(
            m, self.store, self.shade, self.limit, self.dither, self.wire_order, self.serializer
        )
        if self.limit:
            m.d.comb += self.limit.total.eq(self.store.total)

        self._connect_patterns(m)
        self._connect_scheduler(m)
        self._connect_intake(m)
        self._connect_outputs(m)
        return m

    def _connect_patterns(self, m: Module) -> None:
        m.submodules.pattern_button = button = Button()
        m.d.comb += [
            button.pin.eq(self.button),
            button.beat.eq(self.ticks.beat),
            self.idle.tick.eq(self.ticks.tick),
            self.idle.beat.eq(self.ticks.beat),
            self.idle.receiving.eq(self.parser.in_frame),
            self.idle.accepted.eq(self.parser.accepted),
            self.idle.waiting.eq(self.store.waiting),
            self.idle.pattern_shown.eq(self.store.pattern_shown),
            self.chooser.draw.eq(self.idle.draw),
            self.patterns.next.eq(button.pressed),
            self.patterns.blank.eq(self.idle.blank),
            self.patterns.cancel.eq(self.chooser.cancel),
        ]

    def _connect_scheduler(self, m: Module) -> None:
        m.d.comb += [
            self.scheduler.waiting.eq(self.store.waiting),
            self.scheduler.crowded.eq(self.store.crowded),
            self.scheduler.finished.eq(moves(self.serializer.i) & self.serializer.i.p.last),
            self.scanner.start.eq(self.scheduler.start),
        ]

    def _connect_intake(self, m: Module) -> None:
        intake = self.intake
        m.d.comb += [
            intake.rx.eq(self.rx),
            intake.spi_sck.eq(self.spi_sck),
            intake.spi_data.eq(self.spi_data),
            intake.spi_cs_n.eq(self.spi_cs_n),
            intake.tick.eq(self.ticks.tick),
            intake.in_payload.eq(self.parser.in_payload),
            intake.events.shown.eq(self.store.shown),
            intake.events.dropped.eq(self.store.dropped),
            intake.events.rejected.eq(self.parser.rejected),
        ]

    def _connect_outputs(self, m: Module) -> None:
        errors = Cat(self.parser.rejected, self.intake.damaged, self.serializer.underrun)
        m.submodules.activity_lamp = activity = Lamp(events=1)
        m.submodules.error_lamp = error = Lamp(events=len(errors))
        m.d.comb += [
            activity.events.eq(self.parser.accepted),
            activity.beat.eq(self.ticks.beat),
            error.events.eq(errors),
            error.beat.eq(self.ticks.bar),
            self.tx.eq(self.intake.tx),
            self.activity.eq(activity.lit),
            self.error.eq(error.lit),
            self.queued.eq(self.store.writing | self.store.waiting),
            self.busy.eq(self.scheduler.in_flight | self.serializer.busy),
        ]
        if isinstance(self.serializer, WsFanOut):
            m.d.comb += [
                self.dout.eq(self.serializer.data),
                self.shift_clock_ddr.eq(self.serializer.shift_clock_ddr),
                self.latch.eq(self.serializer.latch),
            ]
        else:
            m.d.comb += self.dout.eq(self.serializer.dout)


def _in_series(m: Module, *stages: wiring.Component | None) -> None:
    """Joins each stage's `o` to the next one's `i`, passing over those that are left out."""
    for source, sink in pairwise(stage for stage in stages if stage is not None):
        wiring.connect(m, source.o, sink.i)
