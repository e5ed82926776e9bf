"""From a design's ports to a board's pins, as far as the tools' constraint files."""

import re
from fractions import Fraction

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import InputError, WsFanOut
from pixelwire.host.boards import BOARDS
from pixelwire.host.config.board_file import find_board
from pixelwire.host.toolchain.bitstream import Job
from pixelwire.host.toolchain.wires import wires_for
from support.builds import prepared
from support.extras import need_extra

ICEBREAKER = BOARDS["icebreaker"]


class Ports(wiring.Component):
    def __init__(self, inside=None, **members):
        self._inside = inside
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        m.submodules += [self._inside] if self._inside else []
        outputs = [port for _, kind, port in self.signature.flatten(self) if kind.flow == Out]
        m.d.comb += [port.eq(0) for port in outputs if isinstance(port, Signal)]
        return m


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    def run(design, pins, board=ICEBREAKER):
        wires = wires_for(design, board, pins)
        job = Job(design=design, board=board, rate=Fraction(48_000_000), wires=wires)
        return prepared(job, tmp_path, monkeypatch)

    return run


def test_each_kind_of_port_and_pin(prepare):
    serial = wiring.Signature({"rx": In(1), "tx": Out(1)})
    design = Ports(
        dout=Out(3),
        button=In(1),  # the platform has a resource of this name, and of the next
        led=Out(1).array(2),
        uart=Out(serial),
        flags=In(data.StructLayout({"a": 1, "b": 1})),
        spare=In(8),
        nothing=Out(0),
        i=In(stream.Signature(1, always_ready=True, always_valid=True)),
    )
    pins = {"dout": ("PMOD1A.1", None, " pmod1b.10 "), "button": "button", "led": ["led1", "led0"]}
    pins |= {"uart.rx": "rx", "uart.tx": ["tx"], "flags": ["pmod2.1", "pmod2.2"], "spare": None}
    assert prepare(design, pins | {"i.payload": "pmod2.3"}).pins == {
        **{"clk12_0": "35", "dout_0": "4", "dout_2": "28", "button_0": "10"},
        **{"led_0": "37", "led_1": "11", "uart__rx_0": "6", "uart__tx_0": "9"},
        **{"flags_0": "27", "flags_1": "25", "i__payload_0": "21"},
    }


@pytest.mark.parametrize(
    ("board", "pins"),
    [
        ("icebreaker", "button=10 led0=11 led1=37 rx=6 tx=9"),
        ("icesugar", "led0=40 led1=41 led2=39 rx=4 tx=6"),
        ("icestick", "led0=99 led1=98 led2=97 led3=96 led4=95 rx=9 tx=8"),
        ("tang-nano-9k", "button=3 led0=10 led1=11 led2=13 led3=14 led4=15 led5=16 rx=18 tx=17"),
        (
            "ulx3s-85f",
            "button=R1 led0=B2 led1=C2 led2=C1 led3=D2 led4=D1 led5=E2 led6=E1 led7=H3 rx=M1 tx=L4",
        ),
    ],
)
def test_the_boards_own_parts_are_on_the_schematics_pins(board, pins, cli):
    assert pins in " ".join(cli("boards", board).out.split())


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        ({"dout": ["pmod1a.1", "pmod1a.2"]}, 'port mode has no pin; .* with "mode": None'),
        ({}, "the ports dout, mode have no pin"),
        (None, 'give a pin for each port, like {"dout": "pmod1a.1"}'),
        ({"din": "pmod1a.1"}, "'din', which is no port of the design; its ports are dout, mode"),
        ({"dout": "pmod1a.1", "mode": None}, "dout has 2 bits, and is given 1 pin; list 2,.*pin$"),
        ({"dout": None, "mode": []}, "mode has 1 bit, and is given 0 pins"),
        ({"dout": ["tx", "tx"], "mode": None}, r"tx is used twice, by dout\[0\] and dout\[1\]"),
        ({"dout": ["pmod2.1", None], "mode": "pmod2.1"}, r"twice, by dout\[0\] and mode;"),
        (
            {"dout": ["button", None], "mode": None},
            "dout is an output, and button can only be an in",
        ),
        ({"dout": [None, "rx"], "mode": None}, "dout is an output, and rx can only be an input"),
        ({"dout": None, "mode": "led0"}, "mode is an input, and led0 can only be an output"),
        ({"dout": None, "mode": "tx"}, "mode is an input, and tx can only be an output"),
        (
            {"dout": None, "mode": "buton"},
            "the port mode: unknown pin 'buton'. Did you mean 'button'",
        ),
        ({"dout": None, "mode": "pmod1a.5"}, "outputs of pmod1a are 1, 2, 3, 4, 7, 8, 9, 10"),
        ({"dout": None, "mode": 44}, "the port mode: unknown pin 44"),
    ],
)
def test_refusals(pins, words):
    with pytest.raises(InputError, match=words):
        wires_for(Ports(dout=Out(2), mode=In(1)), ICEBREAKER, pins)


def test_a_pin_behind_a_buffer_is_no_input(root):
    _, board = find_board(str(root / "examples/boards/colorlight-5a-75b-v8.toml"))
    with pytest.raises(InputError, match=r"j1.1 cannot be one, as its outputs are buffered"):
        wires_for(Ports(mode=In(1)), board, {"mode": "j1.1"})


def pads(rtlil):
    """The kind of each iCE40 pad's output, and whether it is pulled up, by the port's name."""
    kinds = {"0000": "input", "1010": "plain", "1101": "register", "1100": "ddr"}
    cells = re.findall(r"(?s)cell \\SB_IO .*?\n  end", rtlil)
    return {
        re.search(r"PACKAGE_PIN \\port_(\w+)__io", cell)[1]: kinds[
            re.search(r"PIN_TYPE 6'(\d{4})", cell)[1]
        ]
        + ", up" * ("PULLUP" in cell)
        for cell in cells
    }


def test_only_inputs_on_headers_are_pulled_up(prepare):
    made = prepare(Ports(o=Out(1), i=In(1)), {"o": "pmod1a.1", "i": "pmod1a.2"})
    assert pads(made.rtlil) == {"o_0": "plain", "i_0": "input, up"}


@pytest.mark.parametrize("ddr", [False, True])
def test_a_fan_out_s_pins_leave_through_the_pads_registers(ddr, prepare):
    core, clock = WsFanOut(clock="48MHz", ddr=ddr), "clock_ddr" if ddr else "clock"
    design = Ports(core, data=Out(1), lit=Out(1), **{clock: Out(1 + ddr)})
    made = prepare(design, {"data": "pmod1a.1", clock: "pmod1a.2", "lit": "led1"})
    kind = "ddr" if ddr else "register"
    assert pads(made.rtlil) == {"data_0": "register", f"{clock}_0": kind, "lit_0": "plain"}


def test_a_ddr_clock_under_another_name_is_told_how_to_get_one_pin():
    with pytest.raises(InputError, match="shift_clock_ddr, end the port's name in _ddr"):
        wires_for(Ports(srclk=Out(2)), ICEBREAKER, {"srclk": "pmod1a.1"})


def test_a_fan_out_is_kept_off_pads_with_no_clock(prepare):
    need_extra("gowin")
    board = BOARDS["tang-nano-9k"]
    assert prepare(Ports(data=Out(1)), {"data": "io.35"}, board).pins["data_0"] == "35"
    with pytest.raises(InputError, match=r"data is on io.35, whose pad has no clock"):
        prepare(Ports(WsFanOut(clock="48MHz"), data=Out(1)), {"data": "io.35"}, board)
