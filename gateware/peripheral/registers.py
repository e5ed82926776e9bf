"""The peripheral's control and status registers. The pixel memory is in `RegisterBlock`."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import at_least
from .dimmer import LEVEL_BITS
from .register_map import RegisterMap


def word_port(layout: RegisterMap) -> wiring.Signature:
    """Returns the signature of the simple port through which either bus reads and writes words.

    Ports:
        access: high for a cycle to read or write, and then low for at least one.
        address: selects a 32-bit word. It holds through the cycle after `access`.
        write_strobes: with `access`, a bit for each byte to write. With none set, it is a read.
        write_data: with `access`, the word that those bytes come from.
        read_data: the word that was read, in the cycle after `access`.
    """
    return wiring.Signature(
        {
            "access": Out(1),
            "address": Out(layout.address_bits),
            "write_strobes": Out(4),
            "write_data": Out(32),
            "read_data": In(32),
        }
    )


class Registers(wiring.Component):
    """Implements every register except PIXELS. Any other address reads as 0.

    Ports:
        bus: as `word_port` describes.
        irq: high while STATUS's DONE bit is set, if IRQ_ENABLE allows it.
        start, length, started, busy, latched: to and from `Player`.
        drawn, shown: with `double_buffer`, the buffer that the CPU sees, and the one that is sent.
        level: with `brightness`, the value that BRIGHTNESS had when the frame began.
    """

    def __init__(self, layout: RegisterMap) -> None:
        self._layout = layout
        names = (name for name in layout.words if name != "PIXELS")
        self._selected = {name: Signal(name=f"{name.lower()}_selected") for name in names}
        super().__init__(
            {
                "bus": In(word_port(layout)),
                "irq": Out(1),
                "start": Out(1),
                "length": Out(range(layout.leds + 1), init=layout.leds),
                "started": In(1),
                "busy": In(1),
                "latched": In(1),
                "drawn": Out(1),
                "shown": Out(1),
                "level": Out(LEVEL_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self._layout
        for register, selected in self._selected.items():
            m.d.comb += selected.eq(self.bus.address == layout.words[register])
        wanted = Signal()  # one frame has been asked for, and has not begun
        running = Signal()
        m.d.comb += self.start.eq(wanted | running)
        self._show(m, "STATUS_BUSY", self.busy | self.start)
        with m.If(self.started):
            m.d.sync += wanted.eq(0)
        with m.If(self._one_written("CONTROL_START")):
            m.d.sync += wanted.eq(1)

        if layout.free_running:
            self._show(m, "STATUS_RUNNING", running)
            runs = running | self._one_written("CONTROL_RUN")
            m.d.sync += running.eq(runs & ~self._one_written("CONTROL_STOP"))
        if layout.double_buffer:
            self._swap(m, wanted)
        if layout.brightness:
            self._brightness(m)
        self._interrupt(m)
        self._length(m)
        return m

    def _low_byte_written(self, register: str) -> Value:
        return self._selected[register] & self.bus.access & self.bus.write_strobes[0]

    def _place(self, bit: str) -> tuple[str, int]:
        return bit.rpartition("_")[0], self._layout.bits[bit]

    def _one_written(self, bit: str) -> Value:
        register, at = self._place(bit)
        return self._low_byte_written(register) & self.bus.write_data[at]

    def _show(self, m: Module, bit: str, value: Value) -> None:
        """Lets the CPU read `value` in the register bit named `bit`."""
        register, at = self._place(bit)
        with m.If(self._selected[register]):
            m.d.comb += self.bus.read_data[at].eq(value)

    def _interrupt(self, m: Module) -> None:
        done = Signal()
        irq_enable = Signal()
        self._show(m, "STATUS_DONE", done)
        self._show(m, "IRQ_ENABLE_DONE", irq_enable)
        m.d.comb += self.irq.eq(done & irq_enable)
        m.d.sync += done.eq(self.latched | done & ~self._one_written("STATUS_DONE"))
        with m.If(self._low_byte_written("IRQ_ENABLE")):
            m.d.sync += irq_enable.eq(self._one_written("IRQ_ENABLE_DONE"))

    def _swap(self, m: Module, wanted: Signal) -> None:
        """Adds the logic that swaps the two buffers as a frame begins.

        Until the first swap, the CPU sees the buffer that is sent, as if there were only one.
        """
        swapping = Signal()
        self._show(m, "STATUS_SWAPPING", swapping)
        with m.If(self.started & swapping):
            m.d.sync += [self.shown.eq(self.drawn), self.drawn.eq(~self.drawn), swapping.eq(0)]
        with m.If(self._one_written("CONTROL_SWAP")):
            m.d.sync += [swapping.eq(1), wanted.eq(1)]

    def _brightness(self, m: Module) -> None:
        brightness = Signal(LEVEL_BITS, init=255)
        with m.If(self._selected["BRIGHTNESS"]):
            m.d.comb += self.bus.read_data.eq(brightness)
        with m.If(self._low_byte_written("BRIGHTNESS")):
            m.d.sync += brightness.eq(self.bus.write_data)
        with m.If(self.started):
            m.d.sync += self.level.eq(brightness)

    def _length(self, m: Module) -> None:
        """Adds the LENGTH register, which ignores values that are out of range.

        A CPU that writes a byte at a time can pass through such a value. For example, 300 is 0x12C,
        and becomes 0x1C8 on its way to 200. So `parts` keeps the bytes as they were last written,
        and `length` copies `parts` whenever that is in range. A top byte that is too large for any
        length is not kept.
        """
        bus, leds = self.bus, self._layout.leds
        size = -(-len(self.length) // 8)  # in bytes
        parts = Signal.like(self.length) if size > 1 else self.length
        merged = Cat(
            Mux(strobe, bus.write_data.word_select(n, 8), parts.word_select(n, 8))
            for n, strobe in enumerate(bus.write_strobes)
        )
        with m.If(self._selected["LENGTH"]):
            m.d.comb += bus.read_data.eq(self.length)
        # The range is checked in the free cycle after the access, so that no path is long.
        asked = Signal(8 * size, reset_less=True)
        is_asked, is_partial = Signal(), Signal()
        m.d.sync += [
            asked.eq(merged),
            is_asked.eq(bus.access & self._selected["LENGTH"] & (merged[8 * size :] == 0)),
            is_partial.eq(~bus.write_strobes[:size].all()),
        ]
        with m.If(is_asked & (asked != 0) & ~at_least(asked, leds + 1)):
            m.d.sync += [parts.eq(asked), self.length.eq(asked)]
        if size > 1:
            below_top = 8 * (size - 1)
            may_fit = ~at_least(asked[below_top:], (leds >> below_top) + 1)
            with m.If(is_asked & is_partial & may_fit):
                m.d.sync += parts.eq(asked)
