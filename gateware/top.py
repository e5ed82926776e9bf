"""The board controller."""

import math

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .controller.design import CLOCK, Design
from .controller.frames.colour_pipeline import ColourPipeline
from .controller.frames.scan import Scanner, WireOrder
from .controller.frames.spram import BlockRam, Ram
from .controller.frames.store import FrameStore
from .controller.input.intake import PINS, TICK, Intake
from .controller.input.parser import Parser
from .controller.patterns import Patterns
from .ws_tx import WsTx

PATTERN_TICKS = 32


class Top(wiring.Component):
    """Serial or SPI in, LED chains out, at `CLOCK`. `description` ends each status answer.

    `rx` is the serial pin's two samples in a cycle. `activity` and `error` are for the board's
    LEDs. `queued` and `busy` tell a bench that a frame is not yet on show, or not yet latched.
    """

    def __init__(self, design: Design, *, description: bytes, ram: type[Ram] = BlockRam) -> None:
        self.design, self.description, self.ram = design, description, ram
        super().__init__(
            {
                **PINS,
                "button": In(1),
                "dout": Out(len(design.chains)),
                "activity": Out(1),
                "error": Out(1),
                "queued": Out(1),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        d = self.design
        ram = self.ram((2 * d.leds + d.third_slot) * d.colours)
        m.submodules.link = link = Intake(d, self.description)
        m.submodules.parser = parser = Parser(leds=d.leds, colours=d.colours, small=d.third_slot)
        m.submodules.patterns = patterns = Patterns(d)
        m.submodules.store = store = FrameStore(leds=d.leds, colours=d.colours, ram=ram)
        m.submodules.scanner = scanner = Scanner(d)
        m.submodules.light = light = ColourPipeline(d)
        m.submodules.order = order = WireOrder(d)
        # The store is never late, so the serializer's own two rows are all the FIFO it needs.
        m.submodules.ws_tx = tx = WsTx(
            clock=CLOCK,
            chip=d.timing.chip,
            chains=len(d.chains),
            fifo_depth=0,
            order="RGBW"[: d.wire_bits // 8],
        )
        wiring.connect(m, link.o, parser.i)
        wiring.connect(m, scanner.read, store.read)
        wiring.connect(m, scanner.o, light.i)
        wiring.connect(m, light.o, order.i)
        wiring.connect(m, order.o, tx.i)

        tick, beat, slow_beat = _ticks(m)
        m.d.comb += [
            link.rx.eq(self.rx),
            link.spi_sck.eq(self.spi_sck),
            link.spi_data.eq(self.spi_data),
            link.spi_cs_n.eq(self.spi_cs_n),
            link.tick.eq(tick),
            link.in_payload.eq(parser.in_payload),
            link.events.eq(Cat(store.shown, store.dropped, parser.o.abort)),
            parser.error.eq(link.error),
            parser.timeout.eq(link.timeout),
            light.extract.eq(scanner.rgbw & ~store.has_white),
            self.tx.eq(link.tx),
            self.dout.eq(tx.dout),
            self.activity.eq(_stretched(m, parser.o.commit, beat)),
            self.error.eq(_stretched(m, parser.o.abort | link.damaged | tx.underrun, slow_beat)),
        ]
        self._write_frames(m, parser, patterns, store, light)
        self._run_patterns(m, parser, patterns, store, tick, beat)

        # A frame is chosen only when the one before has left the colour stages.
        in_flight = Signal()
        has_frame = Signal()
        newest = store.waiting & ~light.measuring
        # A refresh would cost a large frame its turn, so none starts while one is arriving.
        refresh = has_frame & ~store.crowded & ~store.has_newest if d.dither else 0
        m.d.comb += [
            store.take.eq(~in_flight & newest),
            store.reading.eq(in_flight),
            light.take.eq(store.take),
            scanner.go.eq(~in_flight & (newest | refresh)),
            self.queued.eq(parser.busy | store.writing | store.has_newest),
            self.busy.eq(in_flight | tx.busy),
        ]
        with m.If(scanner.go):
            m.d.sync += [in_flight.eq(1), has_frame.eq(1)]
        with m.If(tx.i.valid & tx.i.ready & tx.i.p.last):
            m.d.sync += in_flight.eq(0)
        return m

    def _write_frames(
        self,
        m: Module,
        parser: Parser,
        patterns: Patterns,
        store: FrameStore,
        light: ColourPipeline,
    ) -> None:
        d, frames = self.design, store.i
        from_host = ~patterns.active | parser.o.start
        for name in frames.signature.members:
            sources = (getattr(source.o, name) for source in (parser, patterns))
            m.d.comb += getattr(frames, name).eq(Mux(from_host, *sources))

        rgbw = Const(d.colours == 4)
        if d.mixed:
            spans = [(4 * at, c) for at, c in zip(d.starts, d.chains, strict=True) if c.has_white]
            rgbw = Cat(
                (store.written >= at) & (store.written < at + 4 * c.leds) for at, c in spans
            ).any()
            with m.If(~rgbw):
                m.d.comb += frames.data[:8].eq(0)

        counts = frames.pixel & store.room
        # The meter hears of a cancelled pattern through the start that cancels it.
        ends = frames.commit | frames.abort | frames.start & patterns.active & from_host
        m.d.comb += [
            store.from_host.eq(from_host),
            light.arriving.valid.eq(counts | ends),
            light.arriving.p.data.eq(Mux(counts, frames.data, 0)),
            light.arriving.p.last.eq(ends),
            light.arriving_extract.eq(rgbw & ~frames.has_white),
            light.keep.eq(frames.commit),
        ]

    def _run_patterns(
        self,
        m: Module,
        parser: Parser,
        patterns: Patterns,
        store: FrameStore,
        tick: Value,
        beat: Value,
    ) -> None:
        d = self.design
        live = Signal()
        due = Signal(init=1)
        m.d.comb += [
            patterns.draw.eq(due & ~live & ~store.writing & ~store.has_newest),
            patterns.cancel.eq(parser.o.start),
        ]
        # A sender can cancel or replace a pattern's frame at any time before it is taken.
        drawn = store.take & ~store.shown
        m.d.sync += due.eq(beat & ~patterns.blank | due & ~drawn)

        if d.idle != "hold":
            ticks = math.ceil(d.idle_after * CLOCK / TICK)
            silence = Signal(range(ticks + 2))
            m.d.sync += silence.eq(Mux(store.writing | ~live, 0, silence + tick))
            with m.If(silence > ticks):
                m.d.sync += [live.eq(0), due.eq(1), patterns.blank.eq(d.idle == "black")]
        with m.If(parser.o.commit):
            m.d.sync += live.eq(1)

        # Looking at the button once a beat outlasts its bouncing.
        button = Signal()
        pressed = Signal()
        m.submodules.button_sync = FFSynchronizer(self.button, button)
        with m.If(beat):
            m.d.sync += pressed.eq(button)
            m.d.comb += patterns.next.eq(button & ~pressed)


def _ticks(m: Module) -> tuple[Value, ...]:
    """Pulses every `TICK` cycles, every `PATTERN_TICKS` of those, and every eight of these."""
    pulses, pulse = [], Const(1)
    for count in (TICK, PATTERN_TICKS, 8):
        counter = Signal(range(count))
        carry = Signal()
        m.d.sync += Cat(counter, carry).eq(counter + pulse)
        pulses.append(pulse := carry)
    return tuple(pulses)


def _stretched(m: Module, event: Value, beat: Value) -> Value:
    """High from `event` for one or two beats, so that the eye can see it."""
    glow = Signal(2)
    m.d.sync += glow.eq(Mux(event, 0b11, glow >> beat))
    return glow[0]
