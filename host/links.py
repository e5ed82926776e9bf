"""The ways to a board: its serial port, its FTDI's SPI, or Linux's spidev."""

import contextlib
import errno
import math
import os
import re
import time
from collections.abc import Iterator
from typing import Any, NoReturn

import serial

from pixelwire.gateware.controller.input.spi import SPI_HZ
from pixelwire.gateware.controller.input.status import QUERY
from pixelwire.gateware.units import InputError, Quantity, hertz, show_hertz, whole

from .board_protocol import read_status
from .port_locks import is_locked
from .ports import board_ports, default_baud, usb_ports

_TRIES, _ANSWER_SECONDS, _DRAIN_SECONDS = 3, 2, 2
# An open that is refused says this on Unix, and "Access is denied" on Windows.
_BUSY = (errno.EBUSY, errno.EAGAIN)
# Seconds in which a port takes nothing: before it is given up, and before Ctrl-C is a failure.
_STALLED, _SEEMS_STALLED = 5, 1
_PIECE = 4096  # bytes: what the slowest port takes in a third of a second
_FTDI_CHANNEL_A = "ftdi://ftdi:2232h/1"
BAUDS = 109_000, 12_600_000  # 115200 to 12 M, and the 5% by which a port may be off


class LinkError(OSError):
    """The board cannot be found, opened or written to, or does not answer."""


def find_port() -> str:
    """That of the only board that is plugged in."""
    if not (found := board_ports()):
        others = f" (perhaps {' or '.join(ports)})" if (ports := usb_ports()) else ""
        raise LinkError(
            "no board found (USB id 0403:6010, or a ULX3S). Plug it in, name its port with "
            f"--port{others}, or try `pixelwire virtual`"
        )
    if len(found) > 1:
        raise LinkError(f"several boards are plugged in; choose with --port: {', '.join(found)}")
    return found[0]


class Link:
    """`write` returns when the bytes have left. Every failure is a `LinkError`."""

    name: str
    advice = "check the cable"
    spi_hz: float | None = None

    @property
    def description(self) -> str:
        return f"{self.name} at {show_hertz(self.spi_hz)}" if self.spi_hz else self.name

    @contextlib.contextmanager
    def _trying(self, what: str) -> Iterator[None]:
        try:
            yield
        except LinkError:
            raise
        # pyserial, pyusb and termios each raise their own kinds, with no common base.
        except Exception as error:
            raise LinkError(f"cannot {what} {self.name}: {error}; {self.advice}") from None

    def write(self, data: bytes) -> None:
        with self._trying("write to"):
            self._write(data)

    def probe(self) -> None:
        """Fails if the board is gone, on links that can tell without sending."""

    def close(self) -> None:
        with contextlib.suppress(LinkError), self._trying("close"):
            self._close()

    def _write(self, data: bytes) -> None:
        raise NotImplementedError

    def _close(self) -> None:
        raise NotImplementedError


class SerialLink(Link):
    advice = "check the name and the cable, and on Linux that you are in the dialout group"

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        with self._trying("open"):
            port = self._open_if_free(baud)
        if port is None:
            raise LinkError(
                f"{name} is busy: another program has it. Close that, be it your LED software or "
                "`pixelwire bridge`"
            )
        self._port = port

    def _open_if_free(self, baud: int) -> serial.Serial | None:
        if is_locked(self.name):
            return None
        try:
            # pyserial takes its lock before it sets the rate.
            return serial.Serial(self.name, baud, write_timeout=_STALLED, exclusive=True)
        except serial.SerialException as error:
            if error.errno in _BUSY or (os.name == "nt" and "PermissionError" in str(error)):
                return None
            raise

    def _write(self, data: bytes) -> None:
        """In pieces, so that a port that is only slow is not taken for one that has stalled."""
        moved = time.monotonic()
        try:
            for at in range(0, len(data), _PIECE):
                self._port.write(data[at : at + _PIECE])
                moved = time.monotonic()
            self._drain()
        except serial.SerialTimeoutException:
            self._give_up(time.monotonic() - moved)
        except KeyboardInterrupt:
            if (waited := time.monotonic() - moved) >= _SEEMS_STALLED:
                self._give_up(waited)
            raise

    def _drain(self) -> None:
        deadline = time.monotonic() + _STALLED
        while self._port.out_waiting:  # `flush` alone would wait for ever
            if time.monotonic() > deadline:
                raise serial.SerialTimeoutException
            time.sleep(0.001)
        self._port.flush()

    def _give_up(self, seconds: float) -> NoReturn:
        self._port.reset_output_buffer()  # or closing would wait for it
        raise LinkError(
            f"{self.name} stopped taking data {seconds:.0f} s ago. Plug the board in again, or if "
            "it is a virtual one, check that it is running"
        ) from None

    def _close(self) -> None:
        self._port.close()

    def probe(self) -> None:
        with self._trying("reach"):
            _ = self._port.in_waiting

    def status(self, *, patient: bool = True) -> dict[str, Any]:
        with self._trying("ask"):
            self._port.timeout = _ANSWER_SECONDS if patient else _ANSWER_SECONDS / 4
            for _ in range(_TRIES if patient else 1):
                self._port.reset_input_buffer()
                self._write(QUERY)
                if status := read_status(self._port.read):
                    return status
        raise LinkError(
            f"no Pixelwire answers on {self.name}. Flash it with `pixelwire build --flash`, close "
            "other programs that use the port, and give the --baud that the build advised"
        )


class FtdiLink(Link):
    advice = "check the cable, that libusb is installed, and on Linux the udev rule"

    def __init__(self, url: str, hz: int) -> None:
        self.name = _FTDI_CHANNEL_A if url in ("ftdi", "ftdi://") else url
        # The chip divides 30 MHz by a whole number. pyftdi would take the nearest, even if faster.
        self.spi_hz = SPI_HZ / math.ceil(SPI_HZ / hz)
        try:
            from pyftdi.spi import SpiController, SpiIOError
            from pyftdi.usbtools import UsbTools
        except ImportError:
            raise InputError(
                "SPI needs pyftdi; in the checkout, run: pip install -e '.[ftdi]'"
            ) from None
        # One select is ADBUS3. ADBUS4 (the flash) and ADBUS7 (the FPGA's reset) stay inputs.
        self._controller = SpiController(cs_count=1)
        self._no_answer: type[Exception] = SpiIOError
        with self._trying("open"):
            UsbTools.flush_cache()  # or a board that was plugged in again is not found
            self._controller.configure(self.name, frequency=self.spi_hz)
            self._port = self._controller.get_port(0, self.spi_hz, 0)

    def _write(self, data: bytes) -> None:
        most = self._controller.PAYLOAD_MAX_LENGTH
        for at in range(0, len(data), most):
            self._port.write(data[at : at + most])

    def _close(self) -> None:
        # Closing resets the chip, with up to 4 kB unsent. It answers a read only after those.
        deadline = time.monotonic() + _DRAIN_SECONDS
        try:
            while time.monotonic() < deadline:
                with contextlib.suppress(self._no_answer):
                    self._controller.read_gpio()
                    break
        finally:
            self._controller.close()


class SpidevLink(Link):
    advice = "check that SPI is enabled, and that you are in the spi group"

    @property
    def description(self) -> str:
        return f"{super().description} or the next rate below"  # the kernel does not tell which

    def __init__(self, name: str, hz: int) -> None:
        self.name, self.spi_hz = name, hz
        if not (numbers := re.fullmatch(r"/dev/spidev(\d+)\.(\d+)", name)):
            raise InputError(f"port is {name!r}; write it like /dev/spidev0.0")
        try:
            from spidev import SpiDev
        except ImportError:
            raise InputError(
                "SPI needs spidev; in the checkout, run: pip install -e '.[pi]'"
            ) from None
        self._device = SpiDev()
        with self._trying("open"):
            self._device.open(int(numbers[1]), int(numbers[2]))
            self._device.mode, self._device.max_speed_hz = 0, hz

    def _write(self, data: bytes) -> None:
        self._device.writebytes2(data)  # splits at the kernel's buffer size

    def _close(self) -> None:
        self._device.close()


def open_link(port: str | None, baud: int | None, spi_clock: Quantity) -> Link:
    if not 10**5 <= (hz := round(hertz(spi_clock, "the SPI clock"))) <= SPI_HZ:
        raise InputError(f"the SPI clock is {spi_clock!r}; use 100kHz to 30MHz")
    baud = None if baud is None else whole(baud, "baud", *BAUDS)
    name = port or find_port()
    if name == "ftdi" or name.startswith("ftdi://"):
        return FtdiLink(name, hz)
    if name.startswith("/dev/spidev"):
        return SpidevLink(name, hz)
    return SerialLink(name, baud or default_baud(name))
