"""The search for a board's port, among USB devices that are made up."""

from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from pixelwire.host import Controller, LinkError, links


def port(device, location=None, serial_number=None, vid=0x0403, pid=0x6010, **names):
    told = {"manufacturer": None, "product": None} | names
    return SimpleNamespace(
        device=device, location=location, serial_number=serial_number, vid=vid, pid=pid, **told
    )


def tang_nano(device, location):
    return port(device, location, "FactoryAIOT Pro", manufacturer="SIPEED", product="JTAG Debugger")


ULX3S = port("/dev/ttyUSB4", "1-3", "K00123", pid=0x6015, product="ULX3S FPGA 85K v3.0.8")
ADAPTER = port("/dev/ttyUSB5", "1-4", "DN05", pid=0x6015, product="FT231X USB UART")


@pytest.mark.parametrize(
    ("ports", "found"),
    [
        (
            [
                port("/dev/ttyUSB10", "1-2:1.1"),
                port("/dev/ttyUSB9", "1-2:1.0"),
                port("/dev/ttyACM0", vid=1),
            ],
            "/dev/ttyUSB10",
        ),
        ([port("/dev/ttyUSB0", "1-2:1.1")], "/dev/ttyUSB0"),  # flashing took the first away
        ([port("COM3", None, "ib1B"), port("COM4", None, "ib1A")], "COM3"),
        (
            [port(f"/dev/cu.usbserial-ib1{n}", "20-1.1", "ib1") for n in (1, 0)],
            "/dev/cu.usbserial-ib11",
        ),
    ],
)
def test_finds_the_second_port(ports, found, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert links.find_port() == found


@pytest.mark.parametrize(
    ("ports", "message"),
    [([], "no board found"), ([port("a", "1-1:1.1"), port("b", "1-2:1.1")], "--port: a, b")],
)
def test_none_or_several_boards(ports, message, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(LinkError, match=message):
        links.find_port()


def test_an_adapter_with_the_ulx3s_s_usb_id_is_only_suggested(monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: [ADAPTER, port("/dev/ttyS0", vid=None)])
    with pytest.raises(LinkError, match=r"no board found .* --port \(perhaps /dev/ttyUSB5\), or"):
        links.find_port()


@pytest.mark.parametrize(
    ("ports", "named", "opened"),
    [
        ([tang_nano("a", "1-2:1.0"), tang_nano("b", "1-2:1.1")], None, ("b", 3_000_000)),
        (
            [port(f"COM{n}", None, f"FACTORYAIOT_PRO{side}") for n, side in enumerate("BA")],
            None,
            ("COM0", 3_000_000),
        ),
        ([ADAPTER, ULX3S], None, ("/dev/ttyUSB4", 3_000_000)),
        # A script that found its iCEBreaker beside a ULX3S still does.
        ([ULX3S, port("ice", "1-2:1.1")], None, ("ice", 6_000_000)),
        ([ULX3S, port("ice", "1-2:1.1")], "/dev/ttyUSB4", ("/dev/ttyUSB4", 3_000_000)),
        ([ULX3S], "virtual", ("virtual", 6_000_000)),
    ],
)
def test_the_rate_is_one_that_the_board_takes(ports, named, opened, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    monkeypatch.setattr("pixelwire.host.links.ports.sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(links, "SerialLink", lambda *args: SimpleNamespace(name=args))
    assert Controller(named).port == opened
    assert Controller(named, baud=115200).port == (opened[0], 115200)
