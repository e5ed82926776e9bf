"""The boards. Each is one entry over its amaranth-boards platform."""

from dataclasses import dataclass, field

from amaranth.build import Platform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar import ICESugarPlatform

from pixelwire.gateware.controller.design import MOST_FANOUT_CHAINS

Connector = tuple[str, int]
Resource = tuple[str, int]

FT2232H = "0403:6010"
_SET_JUMPERS = "Its jumpers must be set for flash, and not for SRAM."
_ICEPROG = ("iceprog",)
_OPENFPGALOADER = [
    (name, "-b", "ice40_generic", "-f", "--verify")
    for name in ("openFPGALoader", "openfpgaloader-cli")
]


@dataclass(frozen=True, kw_only=True)
class Board:
    """`headers` names connectors as the silkscreen does, in the order that chains take their pins.

    `chains` and `leds` are the default size; more chains share up to `most_leds`. Any
    `ftdi_spi` pins are clock, data and select. `fanout_chains` is the most that the FPGA has
    cells for. `notes` follow the build's table of pins, and `flash_check` a failed write.
    """

    platform: type[Platform]
    headers: dict[str, Connector]
    chains: int
    leds: int
    most_leds: int
    fanout_chains: int = MOST_FANOUT_CHAINS
    activity_led: Resource = ("led", 0)
    error_led: Resource = ("led", 1)
    button: Resource | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    ftdi_spi: tuple[str, str, str] | None = None
    flashers: tuple[tuple[str, ...], ...] = (_ICEPROG, *_OPENFPGALOADER)
    flash_advice: str = ""  # for when no flasher is installed, if the usual advice will not do
    flash_check: str = ""
    notes: tuple[str, ...] = ()
    usb_id: str = FT2232H
    most_baud: int = 12_000_000

    @property
    def is_ftdi(self) -> bool:
        return self.usb_id == FT2232H

    @property
    def has_spram(self) -> bool:
        return self.platform.device == "iCE40UP5K"

    @property
    def block_rams(self) -> int | None:
        """How many there are, where frames must be kept in them."""
        return None if self.has_spram else 16 if self.platform.device.endswith("1K") else 32

    @property
    def pins(self) -> dict[str, str]:
        """The FPGA pin of each header pin that can drive a chain, such as "pmod1a.1"."""
        connectors = {(c.name, c.number): c.mapping for c in self.platform.connectors}
        return {
            f"{header}.{number}": pin
            for header, connector in self.headers.items()
            for number, pin in connectors[connector].items()
        }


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
        fanout_chains=24,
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
}
