"""The top level of a bitstream."""

from fractions import Fraction

from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.hdl import Cat, ClockDomain, Elaboratable, Module, Value
from amaranth.lib import io

from pixelwire.gateware.controller.frames.spram import Spram
from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.controller.pll.clock import ClockSource
from pixelwire.gateware.top import Top

from ..config.pins import FANOUT_PINS, SPI_PINS
from ..config.settings import Config
from .families.fpga import Pull


def _input(m: Module, port: io.PortLike) -> Value:
    m.submodules += (buffer := io.Buffer("i", port))
    return buffer.i


def _output(m: Module, port: io.PortLike, value: Value | int, kind: type = io.Buffer) -> None:
    m.submodules += (buffer := kind("o", port))
    m.d.comb += buffer.o.eq(value)


def _open_drain(m: Module, port: io.PortLike, pull_low: Value | int) -> None:
    """For a pin that another chip can drive too."""
    m.submodules += (buffer := io.Buffer("o", port))
    m.d.comb += [buffer.o.eq(port.invert[0]), buffer.oe.eq(pull_low)]


class BoardTop(Elaboratable):
    """Joins the controller to a board's pins. It has no logic of its own."""

    def __init__(self, config: Config) -> None:
        self.config, self.board = config, config.board

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        self._platform, config = platform, self.config
        m.domains.sync = ClockDomain()
        m.submodules.pll = self._clock_source(m)
        m.submodules.top = top = Top(config.design, description=config.description(), spram=Spram)
        uart = self._request("uart")
        m.submodules.rx = rx = io.DDRBuffer("i", uart.rx)
        m.d.comb += top.rx.eq(rx.i)
        _output(m, uart.tx, top.tx)
        self._connect_chains(m, top)
        if self.board.button:
            m.d.comb += top.button.eq(_input(m, self._request(*self.board.button)))
        if config.spi:
            self._connect_spi(m, top)
        self._connect_lamps(m, top)
        for name, number in platform.resources:
            if name == "pull_up":
                _open_drain(m, self._request(name, number), 0)
        return m

    def _request(self, name: str, number: int = 0) -> io.PortLike:
        return self._platform.request(name, number, dir="-")

    def _add(self, name: str, pins: list[str], direction: str, pull: Pull = "none") -> io.PortLike:
        attrs = Attrs(**self.board.fpga.attributes(pull=pull))
        self._platform.add_resources(
            [Resource(name, 0, Pins(" ".join(pins), dir=direction), attrs)]
        )
        return self._request(name)

    def _clock_source(self, m: Module) -> ClockSource:
        fpga, oscillator = self.board.fpga, self._request(self._platform.default_clk)
        (pad,) = oscillator.io.metadata
        if fpga.sites()[pad.name].pll_pad:
            source = oscillator.io
        else:
            pad.attrs.pop("GLOBAL", None)
            source = _input(m, oscillator)
        return ClockSource(fpga.target.pll, Fraction(self._platform.default_clk_frequency), source)

    def _connect_chains(self, m: Module, top: Top) -> None:
        config, pins = self.config, self.board.pins
        chains = self._add("chains", [pins[pin] for pin in config.data_pins], "o")
        if not config.fanout:
            _output(m, chains, top.dout)
            return
        clock, latch = (
            self._add(f"fanout_{name}", [pins[config.fanout[name]]], "o") for name in FANOUT_PINS
        )
        # All three leave from the pads' own registers, so that routing cannot skew them. If the
        # clock's kind of register takes more cycles, the others must be of that kind too.
        for port, value in ((chains, top.dout), (latch, top.latch)):
            if self.board.fpga.ddr_is_late:
                _output(m, port, Cat(value, value), io.DDRBuffer)
            else:
                _output(m, port, value, io.FFBuffer)
        _output(m, clock, top.shift_clock_ddr, io.DDRBuffer)

    def _connect_spi(self, m: Module, top: Top) -> None:
        spi, board = self.config.spi, self.board
        pins = (
            [board.pins[spi[key]] for key in SPI_PINS] if isinstance(spi, dict) else board.ftdi_spi
        )
        inputs = (top.spi_sck, top.spi_data, top.spi_cs_n)
        for name, pin, signal in zip(SPI_PINS, pins or (), inputs, strict=True):
            port = self._add(f"spi_{name}", [pin], "i", "up")
            m.d.comb += signal.eq(_input(m, port))
            if name == "clock":
                self._platform.add_clock_constraint(port.io, SPI_HZ)

    def _connect_lamps(self, m: Module, top: Top) -> None:
        board = self.board
        if self.config.spi == "ftdi" and board.activity_led:
            # The flash shares this bus, the red LED's pin is the select, and on v1.1a the green
            # LED's pin selects a PSRAM. The flash's select is also the first serial port's DTR, so
            # only a pull-up holds it.
            flash = self._platform.lookup("spi_flash_1x")
            select = next(sub for sub in flash.ios if sub.name == "cs").ios[0].names
            _open_drain(m, self._add("flash_cs_n", select, "o", "up"), 0)
            _output(m, self._request(*board.activity_led), 0)
            return
        if board.activity_led:
            _output(m, self._request(*board.activity_led), top.activity)
        if board.error_led:
            drive = _open_drain if board.ftdi_spi else _output
            drive(m, self._request(*board.error_led), top.error)
