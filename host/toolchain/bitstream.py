"""From a configuration to top.bin: the board's pins and PLL around the controller."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.hdl import ClockDomain, Elaboratable, Instance, Module, Signal, Value
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from pixelwire.gateware.controller.frames.spram import BlockRam, Spram
from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.top import Top
from pixelwire.sim.tools import run_tool

from ..config.settings import SPI_PINS, Config
from ..files import replacing
from .place import Routed, route, synthesize

# 12 MHz * (DIVF + 1) / (DIVR + 1) / 2**DIVQ is the design's clock. nextpnr times it from these.
PLL = {"DIVR": 0, "DIVF": 63, "DIVQ": 5, "FILTER_RANGE": 1}
_LVCMOS = {"IO_STANDARD": "SB_LVCMOS"}


def _input(m: Module, port: io.PortLike) -> Value:
    m.submodules += (buffer := io.Buffer("i", port))
    return buffer.i


def _output(m: Module, port: io.PortLike, value: Value | int) -> None:
    m.submodules += (buffer := io.Buffer("o", port))
    m.d.comb += buffer.o.eq(value)


class _OnBoard(Elaboratable):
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

        self._clock(m, platform, request(platform.default_clk))
        ram = Spram if board.has_spram else BlockRam
        m.submodules.top = top = Top(config.design, description=config.description(), ram=ram)
        uart = request("uart")
        m.submodules.rx = rx = io.DDRBuffer("i", uart.rx)
        m.d.comb += top.rx.eq(rx.i)
        _output(m, uart.tx, top.tx)
        _output(m, add("chains", [board.pins[pin] for pin in config.pins], "o"), top.dout)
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
            # LED's pin selects a PSRAM.
            flash = platform.lookup("spi_flash_1x")
            select = next(sub for sub in flash.ios if sub.name == "cs").ios[0].names
            _output(m, add("flash_cs_n", select, "o"), 1)
            _output(m, request(*board.activity_led), 0)
        else:
            _output(m, request(*board.activity_led), top.activity)
            _output(m, request(*board.error_led), top.error)
        return m

    def _clock(self, m: Module, platform: Platform, oscillator: io.PortLike) -> None:
        m.domains.sync = sync = ClockDomain()
        m.domains.start = start = ClockDomain(reset_less=True, local=True)
        locked = Signal()
        ports = {f"p_{name}": value for name, value in PLL.items()}
        ports |= {"i_RESETB": 1, "i_BYPASS": 0, "o_LOCK": locked, "o_PLLOUTGLOBAL": sync.clk}
        # On the UP5K boards, the oscillator's pin belongs to the PLL.
        if self.config.board.has_spram:
            kind, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": oscillator.io}
        else:
            oscillator.io.metadata[0].attrs.pop("GLOBAL", None)
            kind, source = "SB_PLL40_CORE", {"i_REFERENCECLK": _input(m, oscillator)}
        m.submodules.pll = Instance(kind, p_FEEDBACK_PATH="SIMPLE", **ports, **source)

        # Block RAMs read as zero for 3 us after configuration, so the reset lasts 10.
        steady = Signal()
        wait = Signal(9)
        m.submodules.lock_sync = FFSynchronizer(locked, steady, o_domain="start")
        m.d.comb += [start.clk.eq(sync.clk), sync.rst.eq(~wait[-1])]
        with m.If(~steady):
            m.d.start += wait.eq(0)
        with m.Elif(sync.rst):
            m.d.start += wait.eq(wait + 1)


def prepare(config: Config, folder: Path) -> tuple[str, ...]:
    """Synthesizes into `folder`, and returns the arguments that nextpnr needs."""
    platform = config.board.platform()
    plan = platform.prepare(_OnBoard(config), name="top")
    for name in ("top.il", "top.pcf"):
        (folder / name).write_text(plan.files[name], encoding="utf-8")
    synthesize(folder, "top.il", "top")
    device = platform.device.lower().removeprefix("ice40")
    return (f"--{device}", "--package", platform.package.lower(), "--pcf", "top.pcf")


def build(
    config: Config, out: Path, *, seed: int = 1, step: Callable[[str], None] = lambda text: None
) -> Routed:
    """Leaves the tools' logs in `out`, and top.bin too if timing is met."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        try:
            step("[1/3] Synthesizing")
            device = prepare(config, folder)
            step("[2/3] Placing and routing")
            routed = route(folder, *device, "--asc", "top.asc", seed=seed)
        finally:
            for log in folder.glob("*.log"):
                shutil.copyfile(log, out / log.name)
        if routed.timing_met:
            step("[3/3] Packing the bitstream")
            run_tool("icepack", "top.asc", "top.bin", cwd=folder)
            with replacing(out / "top.bin") as target:
                shutil.copyfile(folder / "top.bin", target)
    return routed
