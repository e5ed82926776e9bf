"""A core must have the clock that it was made for, wherever it is in a design."""

from fractions import Fraction

import pytest
from amaranth.hdl import ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Signal
from amaranth.lib import wiring

from pixelwire.gateware import (
    InputError,
    Matrix,
    WsAxiLite,
    WsDisplay,
    WsFanOut,
    WsRx,
    WsRxChain,
    WsTx,
    WsWishbone,
)
from pixelwire.host.boards import BOARDS
from pixelwire.host.toolchain.bitstream import Job
from support.builds import prepared


class Holder(wiring.Component):
    """Holds `core`. `clock` returns the clock of a domain named led, if there is one."""

    def __init__(self, core, clock=None, name="led"):
        self._core, self._clock, self._name = core, clock, name
        super().__init__({})

    def elaborate(self, platform):
        m = Module()
        m.submodules.inner = self._core
        if self._clock:
            m.domains += (domain := ClockDomain(self._name))
            m.d.comb += domain.clk.eq(self._clock(m, platform, domain))
        return m


def divided(by):
    def clock(m, *_):
        count, pulse = Signal(range(by)), Signal()
        m.d.sync += [count.eq((count + 1) % by), pulse.eq(count == 0)]
        return pulse

    return clock


def same(*_):
    return ClockSignal()


def uneven(m, *_):
    phase = Signal(8)
    m.d.sync += phase.eq(phase + 60)
    return phase[-1]


def own_oscillator(stated=None):
    def clock(m, platform, domain):
        m.submodules += Instance("SB_HFOSC", o_CLKHF=(out := Signal()))
        if stated:
            platform.add_clock_constraint(domain.clk, stated)
        return out

    return clock


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    def run(design, rate=48_000_000):
        job = Job(design=design, board=BOARDS["icebreaker"], rate=Fraction(rate), wires=[])
        return prepared(job, tmp_path, monkeypatch).rtlil

    return run


@pytest.mark.parametrize(
    ("kind", "options", "named"),
    [
        (WsTx, {}, "WsTx at inner.inner"),
        (WsFanOut, {}, "WsFanOut at inner.inner"),
        (WsWishbone, {"leds": 2}, "WsWishbone at inner.inner"),
        (WsAxiLite, {"leds": 2, "fanout": True}, "WsAxiLite at inner.inner"),
        (WsDisplay, {"matrix": Matrix(width=1, height=1)}, "WsDisplay at inner.inner"),
        (WsRx, {}, "WsRx at inner.inner"),
        (WsRxChain, {"leds": 1}, "WsRxModel at inner.inner.led0"),
    ],
)
def test_each_kind_of_core_at_the_wrong_rate(kind, options, named, prepare):
    with pytest.raises(InputError) as refusal:
        prepare(Holder(Holder(kind(clock="24MHz", **options))))
    assert str(refusal.value) == (
        f"the {named} was made for 24 MHz, but its domain sync runs at 48 MHz, so its times would "
        'be wrong; give the core clock="48MHz", or build with clock="24MHz"'
    )


@pytest.mark.parametrize(
    ("options", "rate", "suits"),
    [
        ({"clock": "48MHz"}, 48_000_000, True),
        ({"clock": "48.01MHz"}, 48_000_000, False),
        ({"clock": "50MHz"}, 50_250_000, False),
        ({"clock": "50MHz", "tolerance": "0.5%"}, 50_250_000, True),
        ({"clock": "50MHz", "tolerance": "0.4%"}, 50_250_000, False),
        ({"clock": "16.3126MHz"}, 16_312_500, True),
    ],
)
def test_how_near_the_rate_must_be(options, rate, suits, prepare):
    if suits:
        assert "line_driver.py" in prepare(WsTx(**options), rate)
    else:
        with pytest.raises(InputError, match="the WsTx was made for"):
            prepare(WsTx(**options), rate)


def test_no_rate_is_advised_that_the_board_cannot_make(prepare):
    with pytest.raises(InputError, match=r'give the core clock="48MHz"$'):
        prepare(WsTx(clock="25MHz"))


def in_led(how, clock):
    if how == "renamed":
        return DomainRenamer("led")(WsTx(clock=clock, fifo_depth=0))
    if how == "peripheral":
        return WsWishbone(clock=clock, leds=1, domain="led")
    return WsTx(clock=clock, fifo_depth=0, domain="led", stream_domain="sync")


@pytest.mark.parametrize("how", ["renamed", "peripheral", "crossing"])
@pytest.mark.parametrize(
    ("clock", "real"),
    [(same, "48"), (divided(3), "16"), (divided(8), "6"), (own_oscillator(6e6), "6")],
    ids=["same", "third", "eighth", "stated"],
)
def test_a_domain_of_the_design_s_own(how, clock, real, prepare):
    assert "line_driver.py" in prepare(Holder(in_led(how, f"{real}MHz"), clock))
    with pytest.raises(InputError, match=f'its domain led runs at {real} MHz, .*"{real}MHz"$'):
        prepare(Holder(in_led(how, "12MHz"), clock))


@pytest.mark.parametrize("clock", [uneven, own_oscillator()], ids=["uneven", "unstated"])
def test_a_clock_of_unknown_rate_is_refused(clock, prepare):
    with pytest.raises(InputError, match=r"no steady fraction .*add_clock_constraint"):
        prepare(Holder(in_led("renamed", "12MHz"), clock))


def test_a_domain_that_nothing_makes(prepare):
    with pytest.raises(InputError, match=r"'led'.* The build makes only sync"):
        prepare(Holder(in_led("renamed", "12MHz")))


@pytest.mark.parametrize("core", [True, False])
def test_a_domain_whose_clock_nothing_drives(core, prepare):
    m = Module()
    m.domains.led = ClockDomain()
    m.d.led += (bit := Signal()).eq(~bit)
    m.submodules += [in_led("crossing", "12MHz")] if core else []
    with pytest.raises(InputError, match="nothing drives the clock of the domain 'led'"):
        prepare(Holder(m))


def test_a_design_that_makes_its_own_sync(prepare):
    with pytest.raises(InputError, match="defines the domain sync, which the build makes"):
        prepare(Holder(Holder(Module(), own_oscillator(), "sync")))


def test_a_fan_out_must_be_in_sync(prepare):
    with pytest.raises(InputError, match="its pins leave through registers in sync"):
        prepare(Holder(WsFanOut(clock="48MHz", domain="led"), same))
