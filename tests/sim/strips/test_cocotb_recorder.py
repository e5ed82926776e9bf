import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace, coroutine

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import Strip
from support.icarus import run_cocotb

BENCHES = Path(__file__).parent / "benches"


@pytest.mark.slow
def test_a_strip_on_any_signal_or_bit_in_icarus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_cocotb(BENCHES / "attach.py", "any_signal_or_bit", BENCHES / "pins.v")


def test_the_optional_libraries_are_not_imported():
    code = "import sys, pixelwire.sim, pixelwire.host.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pixelwire.sim.strip" in loaded
    assert not {"cocotb", "amaranth_soc"} & set(loaded)


class Pins:
    """Stands in for a signal whose bits have `numbers`, or for a scalar."""

    _name = "dout"

    def __init__(self, value, numbers=None):
        self.value = value
        if numbers:
            self.range = numbers

    @property
    @coroutine
    def value_change(self):
        yield


@pytest.fixture
def scheduler(monkeypatch):
    """Stands in for cocotb, on a simulator with steps of 1 ps."""
    module = pytest.importorskip("pixelwire.sim.strips.cocotb_recorder")
    fake = SimpleNamespace(now=0, time_precision=-12, tasks=[])
    fake.get_sim_time, fake.start_soon = lambda: fake.now, fake.tasks.append
    for name, stand_in in (("cocotb", fake), ("simtime", fake), ("LogicObject", Pins)):
        monkeypatch.setattr(module, name, stand_in)
    return fake


@pytest.mark.parametrize(
    ("numbers", "bit", "digits"),
    [
        (None, None, "{}"),
        (None, 0, "{}"),
        ([5], None, "{}"),
        ([4, 3, 2], 2, "X1{}"),
        ([0, 1], 0, "{}1"),
    ],
)
def test_a_pin_is_high_at_1_and_h_from_when_it_is_attached(numbers, bit, digits, scheduler):
    pins, scheduler.now = Pins(digits.format("X"), numbers), 5
    strip = Strip.attach_cocotb(pins, bit, leds=1)
    for time, digit in zip(range(10, 80, 10), "01HZHL1", strict=True):
        scheduler.now, pins.value = time, digits.format(digit)
        scheduler.tasks[0].send(None)
    scheduler.now = 90
    din = strip.din
    assert din.edges.tolist() == [20_000, 40_000, 50_000, 60_000, 70_000]
    assert (din.initial, din.start, din.end, din.tick) == (0, 5000, 90_000, 1000)


@pytest.mark.parametrize(
    ("signal", "bit", "message"),
    [
        (Pins("00", [2, 1]), None, "dout is 2 bits wide; pick one, like bit=1"),
        (Pins("000", [3, 2, 1]), None, "3 bits wide; pick one, like bit=1"),
        (Pins("000", [3, 2, 1]), 0, "dout has no bit 0; use 1 to 3"),
        ("1", None, "expected a signal"),
    ],
)
def test_what_is_not_one_pin_is_refused(signal, bit, message, scheduler):
    with pytest.raises(InputError, match=message):
        Strip.attach_cocotb(signal, bit, leds=1)
