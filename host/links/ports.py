"""Finds a board's serial port, and a rate that it takes."""

import os
import re
import sys
from typing import Any

from serial.tools import list_ports

from ..boards.board import FT231X, FT2232H, FULL_SPEED_BAUD


def _usb_id(port: Any) -> str:
    return f"{port.vid or 0:04x}:{port.pid or 0:04x}"


def _is_ulx3s(port: Any) -> bool:
    """Many adapters have its USB id. Windows does not tell the product's name."""
    return _usb_id(port) == FT231X and "ULX3S" in (port.product or "")


def _is_tang_nano(port: Any) -> bool:
    """It passes for an FT2232H. Windows tells only the serial number, which all of them share."""
    names = f"{port.manufacturer} {port.serial_number}".lower()
    return _usb_id(port) == FT2232H and ("sipeed" in names or "factoryaiot" in names)


def default_baud(device: str | None = None) -> int:
    """pyftdi's author advises 6 Mbaud at most for the FT2232H, and Apple's driver stops at 3."""
    if sys.platform == "darwin":
        return FULL_SPEED_BAUD
    for port in list_ports.comports() if device else ():
        if port.device in (device, os.path.realpath(device or "")):
            if _usb_id(port) == FT231X or _is_tang_nano(port):
                return FULL_SPEED_BAUD
    return 6_000_000


def board_ports() -> list[str]:
    """The second port of each FT2232H that is plugged in; or if there is none, each ULX3S's."""
    ports = list_ports.comports()
    boards: dict[str, list[Any]] = {}
    for port in ports:
        if _usb_id(port) == FT2232H:
            # Linux ends the location in the interface; Windows, the serial number in A or B.
            board = (port.location or "").partition(":")[0] or (port.serial_number or "")[:-1]
            if not re.search(r":\w\.0$", port.location or ""):
                boards.setdefault(board, []).append(port)
    seconds = [
        max(both, key=lambda p: (p.serial_number or "", len(p.device), p.device))
        for both in boards.values()
    ]
    return sorted(port.device for port in seconds or filter(_is_ulx3s, ports))


def usb_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid)
