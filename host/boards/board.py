"""Describes a board: its FPGA, its pins, and how it is flashed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from amaranth.build import Platform, Subsignal

from pixelwire.gateware.controller.design import MOST_CHAINS_A_BOARD

from ..fpgas.fpga import Fpga
from ..fpgas.parts import fpga_named, part_of
from .pinout import Pad, Pinout

Connector = tuple[str, int]
Resource = tuple[str, int]

FT2232H, FT231X = "0403:6010", "0403:6015"
FULL_SPEED_BAUD = 3_000_000  # the most that the Tang Nano's and the ULX3S's serial ports take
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
    def has_spram(self) -> bool:
        """Whether the FPGA keeps its frames in SPRAM, as an iCE40 UltraPlus does."""
        return self.fpga.target.spram_bytes > 0

    @property
    def block_rams(self) -> int | None:
        """The FPGA's number of block RAMs, or None if it keeps its frames in SPRAM instead."""
        return None if self.has_spram else self.fpga.target.block_rams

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
