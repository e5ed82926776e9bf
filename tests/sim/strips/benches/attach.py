"""A cocotb test of `Strip.attach_cocotb`, which drives the pins itself."""

import cocotb
import pytest
from cocotb.triggers import Timer

from pixelwire.gateware import InputError
from pixelwire.sim import Strip

OPTIONS = {"chip": "sk6812mini-c", "leds": 1}


async def send(signal, low, high, wire_bytes, t0h=300):
    for bit in f"{wire_bytes:024b}":
        width = 700 if bit == "1" else t0h
        signal.value = high
        await Timer(width, "ns")
        signal.value = low
        await Timer(1250 - width, "ns")


@cocotb.test()
async def any_signal_or_bit(dut):
    """The other bits are unknown, and so is each pin until it is first driven."""
    await Timer(5, "us")
    for signal, bit, low, high in [
        (dut.single, None, "0", "1"),
        (dut.narrow, 0, "0", "1"),
        (dut.falling, 2, "XX0Z", "X01Z"),
        (dut.rising, 0, "0X1", "1X0"),
    ]:
        strip = Strip.attach_cocotb(signal, bit, **OPTIONS)
        assert strip.colours == [0]
        await Timer(100, "us")
        await send(signal, low, high, 0x8012FF)
        assert strip.frames == []
        await Timer(100, "us")
        strip.assert_timing()
        strip.assert_colours([0x1280FF])

    await send(dut.rising, "000", "100", 0, t0h=401)
    with pytest.raises(AssertionError, match="T0H is 401 ns"):
        strip.assert_timing()

    for arguments, message in [
        ((dut.falling,), "4 bits wide; pick one, like bit=1"),
        ((dut.falling, 0), "has no bit 0; use 1 to 4"),
        ((dut.falling.value,), "expected a signal"),
    ]:
        with pytest.raises(InputError, match=message):
            Strip.attach_cocotb(*arguments, **OPTIONS)
