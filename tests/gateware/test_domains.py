"""The `domain` argument of every public core."""

import inspect
from functools import partial

import pytest
from amaranth.back import rtlil
from amaranth.hdl import DomainRenamer, Module
from amaranth.lib import wiring

from pixelwire import gateware
from pixelwire.gateware import InputError, Matrix, MatrixScanner, WsFanOut, WsTx
from support.serializer import assert_sent, push, run

SK = "sk6812mini-c"
EVERY_OPTION = {"double_buffer": True, "free_running": True, "brightness": True, "fanout": True}


def scanner(domain):
    m = Module()
    m.submodules.tx = tx = WsTx(clock="12MHz", chains=2, domain=domain)
    m.submodules.scan = MatrixScanner(Matrix(width=3, height=1, chains=[1, 2]), tx)
    return m


CORES = {
    "CurrentLimit": partial(gateware.CurrentLimit, budget=9, leds=2),
    "CurrentMeter": partial(gateware.CurrentMeter, leds=2),
    "Dither": gateware.Dither,
    "ExtractWhite": gateware.ExtractWhite,
    "Gamma": gateware.Gamma,
    "MatrixScanner": scanner,
    "WsAxiLite": partial(gateware.WsAxiLite, clock="12MHz", leds=2),
    "WsDisplay": partial(
        gateware.WsDisplay, Matrix(width=2, height=1), clock="12MHz", dither=True, max_current="1A"
    ),
    "WsFanOut": partial(WsFanOut, clock="48MHz"),
    "WsRx": partial(gateware.WsRx, clock="48MHz", take=2),
    "WsRxChain": partial(gateware.WsRxChain, clock="48MHz", leds=2),
    "WsRxModel": partial(gateware.WsRxModel, clock="48MHz", chip="ws2813"),
    "WsTx": partial(WsTx, clock="12MHz", chains=2),
    "WsWishbone": partial(gateware.WsWishbone, clock="48MHz", leds=2, **EVERY_OPTION),
}


def clocks_of(design):
    """Amaranth makes a port for the clock of each domain that is used and not defined."""
    top = rtlil.convert(design, ports=[], emit_src=False).split("\nend\n")[0]
    inputs = (line.split()[-1] for line in top.splitlines() if " input " in line)
    return {name.strip("\\") for name in inputs if name.endswith("clk")}


def test_every_public_component_is_tried_here():
    classes = (
        value for value in map(vars(gateware).get, gateware.__all__) if inspect.isclass(value)
    )
    assert {each.__name__ for each in classes if issubclass(each, wiring.Component)} == set(CORES)


@pytest.mark.parametrize("make", CORES.values(), ids=CORES)
def test_all_of_a_core_runs_in_its_domain(make):
    assert clocks_of(make(domain="led")) == {"led_clk"}
    for bad in ("comb", "", 3):
        with pytest.raises(InputError, match=f"^domain is {bad!r}; give a clock domain's name"):
            make(domain=bad)


@pytest.mark.parametrize(
    ("domain", "stream_domain"), [("led", "sync"), ("stream", "sync"), ("led", "stream")]
)
def test_pixels_cross_from_the_stream_s_domain_to_the_core_s(domain, stream_domain):
    tx = WsTx(clock="12MHz", chip=SK, fifo_depth=0, domain=domain, stream_domain=stream_domain)
    pixels = [0x110001, 0x110002, 0x110003, 0x110004]

    async def source(ctx, _):
        await push(ctx, tx.i, pixels, domain=stream_domain)

    assert_sent(run(tx, source, domain=domain, clocks={stream_domain: 31e6}), SK, pixels)


def test_a_fan_out_s_stream_can_be_in_sync_too():
    assert clocks_of(WsFanOut(clock="48MHz", domain="led", stream_domain="sync")) == {
        "clk",
        "led_clk",
    }


@pytest.mark.parametrize("make", [WsTx, WsFanOut])
@pytest.mark.parametrize("domain", ["sync", "led"])
def test_a_stream_domain_that_is_the_core_s_own_works_and_warns(make, domain):
    with pytest.warns(UserWarning, match="no clock crossing.* domain='led', stream_") as caught:
        core = make(clock="48MHz", domain=domain, stream_domain=domain)
    assert [each.filename for each in caught if "crossing" in str(each.message)] == [__file__]
    assert len(clocks_of(core)) == 1


def test_a_domain_renamer_still_moves_either_side():
    core = DomainRenamer({"sync": "led", "video": "cpu"})(
        WsTx(clock="12MHz", stream_domain="video")
    )
    assert clocks_of(core) == {"led_clk", "cpu_clk"}


def test_a_scanner_in_another_domain_than_its_serializer_is_refused():
    with pytest.raises(InputError, match="give the serializer domain='led' too"):
        MatrixScanner(Matrix(width=1, height=1), WsTx(clock="12MHz"), domain="led")
