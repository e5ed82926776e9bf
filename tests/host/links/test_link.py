import os
import signal
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial
from pyftdi import spi
from pyftdi.ftdi import Ftdi

from pixelwire.host import Controller, LinkError
from pixelwire.host.links import port_locks, serial_port
from support.rig import QUERY
from support.senders import awa
from support.terminal import Terminal

fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")


def test_a_port_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(serial_port, "_ANSWER_SECONDS", 0.01)
    with Terminal() as terminal, Controller(terminal.port) as board:
        with pytest.raises(LinkError, match="no Pixelwire answers"):
            board.status()
        assert terminal.written() == QUERY * 3


def test_a_port_that_stops_draining_is_given_up(cli, monkeypatch):
    monkeypatch.setattr(serial_port, "_STALLED", 0.1)
    with Terminal() as terminal:
        done = cli("send", "rainbow", "--leds", 9000, "--seconds", 60, "--port", terminal.port)
    assert (done.code, done.out, "stopped taking data" in done.err) == (1, "", True)


def test_bytes_that_stay_in_the_kernel_are_a_stall_and_are_thrown_away(monkeypatch):
    monkeypatch.setattr(serial_port, "_STALLED", 0.01)
    monkeypatch.setattr(serial, "Serial", Mock(return_value=(port := Mock(out_waiting=9))))
    with Controller("no-port") as board, pytest.raises(LinkError, match="stopped taking data"):
        board.show([0])
    assert [call[0] for call in port.method_calls] == ["write", "reset_output_buffer", "close"]


@pytest.mark.parametrize(("seems_stalled", "code"), [(0.1, 1), (60, 130)])
def test_ctrl_c_before_any_frame_has_left_is_no_success(seems_stalled, code, cli, monkeypatch):
    def write(data):
        time.sleep(0.2)
        signal.default_int_handler(signal.SIGINT, None)

    monkeypatch.setattr(serial_port, "_SEEMS_STALLED", seems_stalled)
    monkeypatch.setattr(serial, "Serial", Mock(return_value=Mock(write=write)))
    done = cli("send", "red", "--leds", 1, "--port", "no-port")
    assert (done.code, done.out) == (code, "")


def test_a_port_that_is_only_slow_is_waited_for(monkeypatch):
    """The whole frame takes longer than a stall, but each piece of it far less."""

    def read_slowly():
        while len(received) < len(frame):
            time.sleep(0.08)
            received.extend(terminal.read())

    monkeypatch.setattr(serial_port, "_STALLED", 0.8)
    frame, received = awa(b"\1\2\3" * 21845), bytearray()
    with Terminal() as terminal, Controller(terminal.port, leds=21845) as board:
        (reader := threading.Thread(target=read_slowly, daemon=True)).start()
        board.fill(0x010203)
        reader.join(30)
    assert received == frame


def rate_of(descriptor):
    return termios.tcgetattr(descriptor)[5]


@pytest.mark.parametrize("lock", ["flock", "exclusive mode", "lock file"])
def test_a_locked_port_is_named_as_busy_and_keeps_its_rate(lock, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(port_locks, "LOCK_FOLDERS", [tmp_path])
    with (
        Terminal() as terminal,
        serial.Serial(terminal.port, 115200, exclusive=lock == "flock") as other,
    ):
        if lock == "exclusive mode":
            fcntl.ioctl(other, termios.TIOCEXCL)
        if lock == "lock file":
            (tmp_path / f"LCK..{Path(terminal.port).name}").write_text(
                f"{os.getpid():>10}\nhyperiond\n"
            )
        done = cli("send", "red", "--leds", 1, "--port", terminal.port)
        assert (done.code, f"{terminal.port} is busy" in done.err) == (1, True)
        assert (rate_of(other), terminal.written()) == (termios.B115200, b"")


@pytest.mark.parametrize("text", ["99999999", "", "junk", "0"])
def test_a_lock_file_that_nobody_holds_is_no_lock(text, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(port_locks, "LOCK_FOLDERS", [tmp_path])
    with Terminal() as terminal:
        (tmp_path / f"LCK..{Path(terminal.port).name}").write_text(text)
        assert cli("send", "red", "--leds", 1, "--port", terminal.port).code == 0


@pytest.mark.parametrize(("system", "baud"), [("darwin", 3_000_000), ("linux", 6_000_000)])
def test_the_default_baud(system, baud, monkeypatch):
    monkeypatch.setattr(serial, "Serial", opened := Mock())
    monkeypatch.setattr("pixelwire.host.links.ports.sys", SimpleNamespace(platform=system))
    Controller("no-port").close()
    assert opened.call_args.args == ("no-port", baud)


def test_what_pyftdi_would_put_on_the_pins(monkeypatch):
    """pyftdi's own SPI code runs; only the USB device is a mock."""
    chip = Mock(has_wide_port=True, frequency_max=30e6, is_connected=True)
    chip.open_mpsse_from_url.return_value = 30e6
    chip.read_data_bytes.side_effect = [b"", b"\0\0"]  # still sending at the first read
    monkeypatch.setattr(
        spi,
        "Ftdi",
        Mock(wraps=Ftdi, return_value=chip, **{k: v for k, v in vars(Ftdi).items() if k.isupper()}),
    )
    with Controller("ftdi://", leds=21845) as board:
        board.fill(0x010203)
    (url,), settings = chip.open_mpsse_from_url.call_args
    assert (url, settings["frequency"]) == ("ftdi://ftdi:2232h/1", 30e6)

    assert [call[0] for call in chip.method_calls[-2:]] == ["read_data_bytes", "close"]
    assert chip.read_data_bytes.call_count == 2

    commands, sent, pins = (
        b"".join(call.args[0] for call in chip.write_data.call_args_list),
        b"",
        None,
    )
    while commands:
        if commands[0] == 0x80:  # set ADBUS: only clock, data and ADBUS3 may be outputs
            assert commands[2] == 0b1011
            pins, commands = commands[1] & commands[2], commands[3:]
        elif commands[0] in (0x81, 0x83, 0x87):  # read the pins, and flush
            commands = commands[1:]
        else:  # bytes out, top bit first, changing as the clock falls: mode 0
            assert (commands[0], pins) == (0x11, 0)
            end = 4 + int.from_bytes(commands[1:3], "little")
            sent, commands = sent + commands[3:end], commands[end:]
    assert sent == awa(b"\1\2\3" * 21845)
    assert pins == 0b1000


@pytest.mark.parametrize(
    ("asked", "used"),
    [(30, 30), (29.9, 15), (21, 15), (15, 15), (14, 10), (7, 6), (4.3, 30 / 7), (0.11, 30 / 273)],
)
def test_the_ftdi_s_clock_is_never_faster_than_asked(asked, used, cli, monkeypatch):
    """pyftdi's own code turns the rate into a divisor."""
    monkeypatch.setattr(spi, "SpiController", made := Mock())
    made().PAYLOAD_MAX_LENGTH = 0xFF00
    done = cli("send", "red", "--leds", 1, "--port", "ftdi://", "--spi-clock", f"{asked}MHz")
    chip = Mock(frequency_max=30e6, is_H_series=True, read_data=lambda _: b"")
    for hz in (made().configure.call_args.kwargs["frequency"], made().get_port.call_args.args[1]):
        assert Ftdi._set_frequency(chip, hz) == pytest.approx(used * 1e6)
    assert done.out.endswith(f"at {used:.6g} MHz\n" if used > 1 else f"at {used * 1e3:.6g} kHz\n")


def test_spidev(monkeypatch, cli):
    device = Mock()
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: device))
    assert "--leds" in cli("send", "red", "--port", "/dev/spidev0.1").err
    assert (
        cli("send", "red", "--port", "/dev/spidev0.1", "--leds", 2, "--spi-clock", "20MHz").code
        == 0
    )
    device.open.assert_called_with(0, 1)
    device.writebytes2.assert_called_once_with(awa(b"\xff\0\0" * 2))
    assert (device.mode, device.max_speed_hz) == (0, 20_000_000)


@pytest.mark.parametrize(
    ("clock", "code"), [("99999Hz", 2), ("100kHz", 0), ("30MHz", 0), ("30000001Hz", 2)]
)
def test_the_spi_clock_s_limits(clock, code, monkeypatch, cli):
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=Mock))
    flags = ["--port", "/dev/spidev0.0", "--leds", 1, "--spi-clock", clock]
    assert cli("send", "red", *flags).code == code
