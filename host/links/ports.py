"""Finds a board's serial port, and a baud rate that the port supports."""

import os
import re
import sys
from typing import Any

from serial.tools import list_ports

from ..boards.board import FT231X, FT2232H, FULL_SPEED_BAUD


def _usb_id(port: Any) -> str:
    return f"{port.vid or 0:04x}:{port.pid or 0:04x}"


def _is_ulx3s(port: Any) -> bool:
    """Checks the product name too, as many adapters share the USB id. Windows hides that name."""
    return _usb_id(port) == FT231X and "ULX3S" in (port.product or "")


def _is_tang_nano(port: Any) -> bool:
    """Recognises a Tang Nano by its maker's name, because it uses the USB id of an FT2232H.

    Windows reports only the serial number, but that is the same on every Tang Nano.
    """
    names = f"{port.manufacturer} {port.serial_number}".lower()
    return _usb_id(port) == FT2232H and ("sipeed" in names or "factoryaiot" in names)


def default_baud(device: str | None = None) -> int:
    """Returns the fastest baud rate that is safe for the serial port `device`.

    pyftdi's author advises at most 6 Mbaud for the FT2232H. Apple's driver stops at 3 Mbaud.
    """
    if sys.platform == "darwin":
        return FULL_SPEED_BAUD
    for port in list_ports.comports() if device else ():
        if port.device in (device, os.path.realpath(device or "")):
            if _usb_id(port) == FT231X or _is_tang_nano(port):
                return FULL_SPEED_BAUD
    return 6_000_000


def board_ports() -> list[str]:
    """Returns the second port of each FT2232H. If there are none, returns each ULX3S's port."""
    ports = list_ports.comports()
    boards: dict[str, list[Any]] = {}
    for port in ports:
        if _usb_id(port) == FT2232H:
            # An FT2232H has two ports. On Linux, their locations differ after the colon.
            # On Windows, their serial numbers end in A and B.
            board = (port.location or "").partition(":")[0] or (port.serial_number or "")[:-1]
            if not re.search(r":\w\.0$", port.location or ""):
                boards.setdefault(board, []).append(port)
    second_ports = [
        max(both, key=lambda p: (p.serial_number or "", len(p.device), p.device))
        for both in boards.values()
    ]
    return sorted(port.device for port in second_ports or filter(_is_ulx3s, ports))


def usb_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid)
