"""Works out the settings that each LED program needs for a design."""

import math
import os
from dataclasses import dataclass

from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.pixels import RGB
from pixelwire.utilities.wording import table

from ..config.settings import Config
from ..links.ports import default_baud

_AWA_OVERHEAD = 9  # the bytes of a frame's header and checksums
_USUAL_BAUD = 2_000_000
_BAUDS = (_USUAL_BAUD, 3_000_000, 6_000_000)
_SMOOTH_FPS, _USABLE_FPS = 60, 25  # frames a second
# Use only this share of a link. A sender that uses all of it never catches up after a pause.
_USABLE_SHARE = 0.9
# OpenRGB writes a frame once, and loses what the kernel's buffer does not take.
_OPENRGB_SERIAL_LEDS, _OPENRGB_DDP_LEDS = 1400, 10_000


@dataclass(frozen=True)
class _Program:
    """How to set up one LED program.

    Attributes:
        serial: its settings for a serial port, with {} in place of the baud rate.
        ddp: its name for DDP.
        most_by_serial: the most LEDs that it can send through a serial port.
        most_by_ddp: the most LEDs that it can send by DDP. For more, it must use sACN.
        least_rate: the lowest update rate that it can be set to, in Hz.
    """

    serial: str
    ddp: str
    most_by_serial: float = math.inf
    most_by_ddp: float = math.inf
    least_rate: int = 0


_PROGRAMS = {
    # Hyperion's default latch time of 30 ms would allow only 33 frames a second.
    "Hyperion": _Program(
        "adalight, protocol HyperSerial, latch time 0 (level Expert), baud {} (as Custom)", "udpddp"
    ),
    "HyperHDR": _Program("adalight, AWA protocol on, baud {}", "DDP", least_rate=20),
    "LedFx": _Program("Adalight, baud {}", "DDP"),
    "OpenRGB": _Program(
        "serial device, protocol Adalight or TPM2, baud {}",
        "DDP",
        most_by_serial=_OPENRGB_SERIAL_LEDS,
        most_by_ddp=_OPENRGB_DDP_LEDS,
    ),
}


def _frame_bytes(config: Config) -> int:
    return RGB.colours * config.design.total_leds + _AWA_OVERHEAD


def _serial_rate(config: Config, baud: int) -> float:
    return baud / 10 / _frame_bytes(config)


def link_rates(config: Config) -> dict[str, float]:
    """Returns the frames a second that each link can carry, by the link's name."""
    design = config.design
    usual = _up_to(config.board.most_baud, (*_BAUDS, 12_000_000))
    rates = {
        f"{baud} baud": _serial_rate(config, baud)
        for baud in ([design.baud] if design.baud else usual)
    }
    return rates | ({"30 MHz SPI": SPI_HZ / 8 / _frame_bytes(config)} if design.spi else {})


def _bauds(config: Config) -> list[int]:
    """Returns the baud rates that suit both this computer and the board, slowest first."""
    most = min(default_baud(), config.board.most_baud)
    return [config.design.baud] if config.design.baud else _up_to(most, _BAUDS)


def _up_to(most: int, bauds: tuple[int, ...]) -> list[int]:
    return [baud for baud in bauds if baud <= most] or [most]


def _update_rate(config: Config, link_rate: float, least: int) -> str:
    rate = min(_USABLE_SHARE * link_rate, config.design.frame_rate)
    shown = math.floor(rate) or math.floor(100 * rate) / 100
    if rate < least:
        return f"update rate {least} Hz, its lowest, of which about {shown} are shown"
    return f"update rate at most {shown} Hz"


def link_flags(config: Config) -> str:
    """Returns the flags that `setup`, `send`, `status` and `bridge` need to reach this board."""
    baud = _bauds(config)[-1]
    # A ULX3S is recognised by its USB product name, which Windows does not report.
    is_found = config.board.is_ftdi or (config.board.is_named_on_usb and os.name != "nt")
    return " --port PORT" * (not is_found) + f" --baud {baud}" * (baud != default_baud())


def programs(config: Config) -> dict[str, str]:
    """Returns the settings for each LED program, by the program's name.

    If a serial port is too slow, a program queues its frames and falls further and further behind.
    In that case we advise the bridge, which drops the frames that do not fit.
    """
    total_leds, bauds = config.design.total_leds, _bauds(config)
    baud = next(
        (b for b in bauds if _USABLE_SHARE * _serial_rate(config, b) >= _SMOOTH_FPS), bauds[-1]
    )
    direct = _serial_rate(config, baud)
    flags, bridged = link_flags(config), _serial_rate(config, bauds[-1])
    if config.spi == "ftdi":
        flags, bridged = " --port ftdi://", link_rates(config)["30 MHz SPI"]
    advice = {}
    for name, program in _PROGRAMS.items():
        if total_leds <= program.most_by_serial and _USABLE_SHARE * direct >= _USABLE_FPS:
            link, rate, bridge = program.serial.format(baud), direct, ""
        else:
            by_ddp = total_leds <= program.most_by_ddp
            link, rate = f"{program.ddp if by_ddp else 'E1.31, universe 1,'} to 127.0.0.1", bridged
            protocol = "" if by_ddp else " --protocol sacn"
            bridge = f"; it needs `pixelwire bridge{protocol}{flags} --leds {total_leds}`"
        update_rate = _update_rate(config, rate, program.least_rate)
        advice[name] = f"{link}, {total_leds} LEDs, RGB order, {update_rate}{bridge}"
    return advice


def programs_text(config: Config) -> str:
    """Returns the settings for each LED program as a table, with the port and flags to use."""
    port = "second serial port" if config.board.is_ftdi else "serial port"
    lines = [f"In your LED software, where a serial port is asked for, choose the board's {port}:"]
    lines.append(table(programs(config).items()))
    if flags := link_flags(config):
        lines.append(f"Give `pixelwire setup`, `send` and `status` the flags{flags}.")
    return "\n".join(lines)
