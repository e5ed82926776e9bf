"""The top level of a bitstream."""

from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.hdl import ClockDomain, Elaboratable, Module, Value
from amaranth.lib import io

from pixelwire.gateware.controller.frames.spram import Spram
from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.controller.pll import Pll
from pixelwire.gateware.top import Top

from ..config.pins import FANOUT_PINS, SPI_PINS
from ..config.settings import Config

_LVCMOS = {"IO_STANDARD": "SB_LVCMOS"}


def _input(m: Module, port: io.PortLike) -> Value:
    m.submodules += (buffer := io.Buffer("i", port))
    return buffer.i


def _output(m: Module, port: io.PortLike, value: Value | int, kind: type = io.Buffer) -> None:
    m.submodules += (buffer := kind("o", port))
    m.d.comb += buffer.o.eq(value)


def _open_drain(m: Module, port: io.PortLike, pull_low: Value | int) -> None:
    """For a pin that the FTDI can drive too."""
    m.submodules += (buffer := io.Buffer("o", port))
    m.d.comb += [buffer.o.eq(port.invert[0]), buffer.oe.eq(pull_low)]


class BoardTop(Elaboratable):
    """Joins the controller to a board's pins. It has no logic of its own."""

    def __init__(self, config: Config) -> None:
        self.config = config

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        config, board = self.config, self.config.board

        def request(name: str, number: int = 0) -> io.PortLike:
            return platform.request(name, number, dir="-")

        def add(name: str, pins: list[str], direction: str, **attrs: int) -> io.PortLike:
            resource = Resource(
                name, 0, Pins(" ".join(pins), dir=direction), Attrs(**_LVCMOS, **attrs)
            )
            platform.add_resources([resource])
            return request(name)

        m.domains.sync = ClockDomain()
        oscillator = request(platform.default_clk)
        # On the UP5K boards, the oscillator's pin belongs to the PLL.
        if board.has_spram:
            m.submodules.pll = Pll(oscillator.io)
        else:
            oscillator.io.metadata[0].attrs.pop("GLOBAL", None)
            m.submodules.pll = Pll(_input(m, oscillator))
        m.submodules.top = top = Top(config.design, description=config.description(), spram=Spram)
        uart = request("uart")
        m.submodules.rx = rx = io.DDRBuffer("i", uart.rx)
        m.d.comb += top.rx.eq(rx.i)
        _output(m, uart.tx, top.tx)
        chains = add("chains", [board.pins[pin] for pin in config.data_pins], "o")
        if config.fanout:
            clock, latch = (
                add(f"fanout_{name}", [board.pins[config.fanout[name]]], "o")
                for name in FANOUT_PINS
            )
            # All three leave from the pads' own registers, so that routing cannot skew them.
            _output(m, chains, top.dout, io.FFBuffer)
            _output(m, latch, top.latch, io.FFBuffer)
            _output(m, clock, top.shift_clock_ddr, io.DDRBuffer)
        else:
            _output(m, chains, top.dout)
        if board.button:
            m.d.comb += top.button.eq(_input(m, request(*board.button)))

        if config.spi:
            own = isinstance(config.spi, str)
            pins = board.ftdi_spi if own else [board.pins[config.spi[key]] for key in SPI_PINS]  # type: ignore[index]
            inputs = (top.spi_sck, top.spi_data, top.spi_cs_n)
            for name, pin, signal in zip(SPI_PINS, pins or (), inputs, strict=True):
                port = add(f"spi_{name}", [pin], "i", PULLUP=1)
                m.d.comb += signal.eq(_input(m, port))
                if name == "clock":
                    platform.add_clock_constraint(port.io, SPI_HZ)
        if config.spi == "ftdi":
            # The flash shares this bus, the red LED's pin is the select, and on v1.1a the green
            # LED's pin selects a PSRAM. The flash's select is also the first serial port's DTR, so
            # only a pull-up holds it.
            flash = platform.lookup("spi_flash_1x")
            select = next(sub for sub in flash.ios if sub.name == "cs").ios[0].names
            _open_drain(m, add("flash_cs_n", select, "o", PULLUP=1), 0)
            _output(m, request(*board.activity_led), 0)
        else:
            _output(m, request(*board.activity_led), top.activity)
            drive = _open_drain if board.ftdi_spi else _output
            drive(m, request(*board.error_led), top.error)
        return m
