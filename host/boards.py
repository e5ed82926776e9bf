"""The boards that have a name. Others come from files: see `config/board_file.py`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from amaranth.build import Platform, Subsignal
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar import ICESugarPlatform
from amaranth_boards.ulx3s import ULX3S_12F_Platform

from pixelwire.gateware.controller.design import MOST_CHAINS_A_BOARD

from .pinout import Pad, Pinout
from .toolchain.families.fpga import Fpga
from .toolchain.families.ice40 import SMALL_FANOUT_CHAINS
from .toolchain.families.parts import fpga_named, part_of

Connector = tuple[str, int]
Resource = tuple[str, int]

FT2232H, FT231X = "0403:6010", "0403:6015"
FULL_SPEED_BAUD = 3_000_000  # the most that the Tang Nano's and the ULX3S's serial ports take
_SET_JUMPERS = "Its jumpers must be set for flash, and not for SRAM."
_ICEPROG = ("iceprog",)


def openfpgaloader(*arguments: str) -> tuple[tuple[str, ...], ...]:
    """Under each of its names."""
    names = ("openFPGALoader", "openfpgaloader-cli")
    return tuple((name, *arguments, "-f", "--verify") for name in names)


class BoardPin(NamedTuple):
    """A pin, and how its pad is set up. `name` is like "pmod1a.1" or "button".

    `open_drain` is for a pin that another chip can drive, and which must so never be driven high.
    """

    name: str
    fpga_pin: str
    direction: Literal["i", "o"]
    attributes: Mapping[str, object]
    active_low: bool = False
    open_drain: bool = False


@dataclass(frozen=True, kw_only=True)
class Board:
    """`headers` names connectors as the silkscreen does, in the order that chains take their pins.

    `chains` and `leds` are the default size; more chains share up to `most_leds`. Any
    `ftdi_spi` pins are clock, data and select. `fanout_chains` is the most that the FPGA has
    cells for. `notes` follow the build's table of pins, and `flash_check` a failed write.
    `output_only` says, of each header pin that cannot be an input, why not. `unclocked` has
    those whose pads have no clock, which fan-out and SPI's clock need.
    """

    platform: type[Platform]
    headers: dict[str, Connector]
    chains: int
    leds: int
    most_leds: int
    fanout_chains: int = MOST_CHAINS_A_BOARD
    activity_led: Resource | None = ("led", 0)
    error_led: Resource | None = ("led", 1)
    button: Resource | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    ftdi_spi: tuple[str, str, str] | None = None
    flashers: tuple[tuple[str, ...], ...] = (_ICEPROG, *openfpgaloader("-b", "ice40_generic"))
    flash_advice: str = ""  # for when no flasher is installed, if the usual advice will not do
    flash_check: str = ""
    notes: tuple[str, ...] = ()
    usb_id: str = FT2232H
    most_baud: int = 12_000_000
    is_named_on_usb: bool = False  # so that its one serial port can be told from an adapter's
    output_only: dict[str, str] = field(default_factory=dict)
    unclocked: tuple[str, ...] = ()
    pinout: Pinout | None = None  # if `platform` was made from one

    @property
    def is_ftdi(self) -> bool:
        return self.usb_id == FT2232H

    @cached_property
    def fpga(self) -> Fpga:
        return fpga_named(*part_of(self.platform))

    @property
    def pins(self) -> dict[str, str]:
        """The FPGA pin of each header pin that can drive a chain, such as "pmod1a.1"."""
        connectors = {(c.name, c.number): c.mapping for c in self.platform.connectors}
        return {
            f"{header}.{number}": pin
            for header, connector in self.headers.items()
            for number, pin in connectors[connector].items()
        }

    @property
    def oscillator(self) -> Fraction:
        """Its frequency."""
        return Fraction(self._resources[self.platform.default_clk, 0].clock.frequency)

    def nearest_rate(self, rate: Fraction) -> Fraction:
        """The nearest to `rate` that `sync` can have on this board."""
        return self.fpga.target.pll.nearest_rate(self.oscillator, rate)

    @cached_property
    def _resources(self) -> dict[Resource, Subsignal]:
        return {(each.name, each.number): each for each in self.platform.resources}

    @property
    def fitted_pins(self) -> dict[str, BoardPin]:
        """The pins of the parts on the board: "button", "led0" and so on, "rx" and "tx"."""
        pins = [self.resource_pin("button", self.button)] if self.button else []
        pins += [self.resource_pin(f"led{n}", (kind, n)) for kind, n in self._numbered("led")]
        for uart in self._numbered("uart")[:1]:
            pins += [self.resource_pin(name, uart, name) for name in ("rx", "tx")]
        return {pin.name: pin for pin in pins}

    @property
    def pull_ups(self) -> list[BoardPin]:
        """Pins of other chips, which every design must keep pulled up."""
        return [self.resource_pin("pull_up", each) for each in self._numbered("pull_up")]

    def _numbered(self, kind: str) -> list[Resource]:
        return [resource for resource in self._resources if resource[0] == kind]

    def resource_pin(self, name: str, resource: Resource, signal: str | None = None) -> BoardPin:
        """The pin of one of the platform's resources, or of one `signal` in it."""
        whole = self._resources[resource]
        part = next(each for each in whole.ios if each.name == signal) if signal else whole
        (pins,) = part.ios
        (pin,) = pins.names
        is_shared = resource[0] == "pull_up" or pin in (self.ftdi_spi or ())
        return BoardPin(name, pin, pins.dir, {**whole.attrs, **part.attrs}, pins.invert, is_shared)

    def header_pin(self, name: str, direction: Literal["i", "o"]) -> BoardPin:
        """An input is pulled up, so that it does not float while nothing is plugged in."""
        attributes = self.fpga.attributes(pull="up" if direction == "i" else "none")
        return BoardPin(name, self.pins[name], direction, attributes)

    def warnings_for(self, pins: Iterable[str]) -> list[str]:
        """The warnings for the headers that these pins are on."""
        headers = {pin.partition(".")[0] for pin in pins}
        return [text for header, text in self.warnings.items() if header in headers]


def wired_board(fpga: Fpga, pinout: Pinout, **others: Any) -> Board:
    def led(pad: Pad | None) -> Resource | None:
        return ("led", pinout.all_leds.index(pad)) if pad else None

    return Board(
        platform=pinout.platform(fpga),
        pinout=pinout,
        headers={name: (name, 0) for name in pinout.headers},
        activity_led=led(pinout.activity),
        error_led=led(pinout.error),
        button=("button", 0) if pinout.button else None,
        **others,
    )


# amaranth-boards has no headers for this board, and takes its 1.8 V bank for 3.3 V.
# Header pins that are not here are in that bank, or serve HDMI or the FPGA's configuration.
# The last four are shared with the SD card's socket.
_TANG_NANO_FREE = "25 26 27 28 29 30 33 34 40 35 41 42 51 53 63 77 76 48 49 31 32 38 37 36 39"
TANG_NANO_9K = Pinout(
    oscillator=Pad("52"),
    frequency=Fraction(27_000_000),
    rx=Pad("18"),
    tx=Pad("17"),
    activity=Pad("10", Fraction("1.8"), active_low=True),
    error=Pad("11", Fraction("1.8"), active_low=True),
    button=Pad("3", Fraction("1.8"), active_low=True),
    leds=tuple(Pad(pin, Fraction("1.8"), active_low=True) for pin in "10 11 13 14 15 16".split()),
    headers={"io": {pin: pin for pin in _TANG_NANO_FREE.split()}},
)


def _ulx3s_header(numbers: range) -> dict[str, str]:
    (gpio,) = ULX3S_12F_Platform.connectors
    rows = {"gp": "+", "gn": "-"}
    return {f"{row}{n}": gpio.mapping[f"{n}{sign}"] for n in numbers for row, sign in rows.items()}


ULX3S = Pinout(
    oscillator=Pad("G2"),
    frequency=Fraction(25_000_000),
    rx=Pad("M1"),
    tx=Pad("L4"),
    activity=Pad("C1"),
    error=Pad("B2"),
    button=Pad("R1"),
    leds=tuple(map(Pad, "B2 C2 C1 D2 D1 E2 E1 H3".split())),
    pull_up=(Pad("L2"),),  # before v3.1, the ESP32's GPIO0, which may restart the FPGA if it is low
    # Pairs 11 to 13 are the ESP32's, and 14 to 17 the ADC's.
    headers={"j1": _ulx3s_header(range(11)), "j2": _ulx3s_header(range(18, 28))},
)


def _ulx3s(size: int, *, leds: int, most_leds: int) -> Board:
    return wired_board(
        fpga_named(f"LFE5U-{size}F-6BG381"),
        ULX3S,
        chains=16,
        leds=leds,
        most_leds=most_leds,
        flashers=openfpgaloader("-b", "ulx3s"),
        flash_check="Use its socket US1, and close any program that has its serial port open.",
        notes=(
            "GP and GN are as marked for angled female headers. With male headers, each pair's "
            "two rows change places.",
        ),
        usb_id=FT231X,
        is_named_on_usb=True,
        most_baud=FULL_SPEED_BAUD,
    )


BOARDS = {
    "icebreaker": Board(
        platform=ICEBreakerPlatform,
        headers={"pmod1a": ("pmod", 0), "pmod1b": ("pmod", 1), "pmod2": ("pmod", 2)},
        chains=16,
        leds=1024,
        most_leds=21600,
        activity_led=("led_g", 0),
        error_led=("led_r", 0),
        button=("button", 0),
        warnings={
            "pmod2": "PMOD2 is in use. Snap off the board's button section first: its buttons tie "
            "FPGA pins 18, 19 and 20 to 3.3 V through only 33 ohm."
        },
        ftdi_spi=("15", "14", "11"),
    ),
    "icestick": Board(
        platform=ICEStickPlatform,
        headers={"j2": ("pmod", 0), "j1": ("j", 1), "j3": ("j", 3)},
        chains=4,
        leds=128,
        most_leds=960,
        fanout_chains=SMALL_FANOUT_CHAINS,
        activity_led=("led", 4),
        error_led=("led", 0),
    ),
    "icesugar": Board(
        platform=ICESugarPlatform,
        # PMOD1 shares its pins with USB and the serial port, and PMOD4 with the switches.
        headers={"pmod2": ("pmod", 1), "pmod3": ("pmod", 2)},
        chains=16,
        leds=1024,
        most_leds=21600,
        activity_led=("led_g", 0),
        error_led=("led_r", 0),
        flashers=(("icesprog",),),
        flash_advice="Copy the file to the board's iCELink drive instead.",
        notes=(
            "The iCESugar's maker numbers a header's second row 12, 11, 10, 9, where this table "
            "has the PMOD standard's 7, 8, 9, 10. Go by the FPGA's pin.",
        ),
        usb_id="1d50:602b",
        most_baud=2_250_000,
    ),
    "ice40-hx8k": Board(
        platform=ICE40HX8KBEVNPlatform,
        headers={"j2": ("j", 2)},
        chains=16,
        leds=128,
        most_leds=2304,
        flash_check=_SET_JUMPERS,
        notes=(f"This board starts from its flash. {_SET_JUMPERS}",),
    ),
    "tang-nano-9k": wired_board(
        fpga_named("GW1NR-LV9QN88PC6/I5", "GW1NR-9C"),
        TANG_NANO_9K,
        chains=16,
        leds=256,
        most_leds=7680,
        unclocked=("io.35", "io.36"),
        flashers=openfpgaloader("-b", "tangnano9k"),
        notes=(
            "Leave the LCD and SD card sockets empty, as they share these pins.",
            "On some Linux systems, this board's USB chip does not always start properly. If its "
            "serial port is missing or garbled, plug it in again. A lower baud does not help.",
        ),
        most_baud=FULL_SPEED_BAUD,
    ),
    "ulx3s-12f": _ulx3s(12, leds=384, most_leds=9600),
    "ulx3s-85f": _ulx3s(85, leds=1024, most_leds=43008),
}
