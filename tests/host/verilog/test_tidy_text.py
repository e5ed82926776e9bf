"""What tidying makes of Yosys's lines, for the reader."""

import pytest

from pixelwire.host.verilog.tidy import tidy

HEAD = "module core(a, y);\n  input [3:0] a;\n  output [3:0] y;\n"


def tidied(*lines):
    text = tidy(HEAD + "".join(f"  {line}\n" for line in lines))
    return [line.removeprefix("  ") for line in text.removeprefix(HEAD).splitlines()]


@pytest.mark.parametrize(
    ("net", "alias", "name"),
    [
        ("core.count$12", None, "count"),
        ("core.input", None, "input_"),
        ("core.a", None, "a_"),
        ("core.x.count$1", "core.i__total", "i_total"),
        ("core.x.i__count", "core.total", "total"),
        ("core.count", "core.x.total", "x_total"),
    ],
)
def test_a_net_takes_its_plainest_and_innermost_name(net, alias, name):
    aliased = [f"wire [3:0] \\{alias} ;", f"assign \\{alias}  = \\{net} ;"] if alias else []
    lines = [f"reg [3:0] \\{net} ;", *aliased, f"assign y = ~ \\{net} ;"]
    assert tidied(*lines) == [f"reg [3:0] {name};", f"assign y = ~{name};"]


def test_of_two_nets_with_one_name_the_more_widely_known_keeps_it():
    lines = [r"reg \n$1 ;", r"reg \n$2 ;", r"wire \n$3 ;", r"assign \n$3  = \n$2 ;"]
    assert tidied(*lines, r"assign y = \n$1  - \n$2 ;")[-1] == "assign y = n_ - n;"


def test_nets_at_a_port_become_the_port():
    lines = [r"wire [3:0] \i ;", r"wire [3:0] \o ;", r"assign \i  = a;", r"assign \o  = ~ \i ;"]
    assert tidied(*lines, r"assign y = \o ;") == ["wire [3:0] y;", "assign y = ~a;"]


def test_wires_that_nothing_reads_go_but_registers_stay():
    lines = ["wire _1_;", "wire _2_;", "reg kept;", "assign _1_ = a[0];", "assign _2_ = _1_;"]
    assert tidied(*lines) == ["reg kept;"]


@pytest.mark.parametrize(
    ("driven", "source", "result"),
    [("[3:0]", "a + a", "a + a"), ("[0]", "a[0] + a[1]", "{a[0] + a[1]}")],
)
def test_a_sum_loses_its_unused_carry(driven, source, result):
    lines = ["wire [4:0] _1_;", f"assign _1_{driven} = {source};", f"assign y = _1_{driven};"]
    assert tidied(*lines) == [f"assign y = {result};"]


@pytest.mark.parametrize("copy", ["_1_[4] = _1_[3]", "_1_[5:4] = { _1_[3], _1_[3] }"])
@pytest.mark.parametrize(("read", "kept"), [("_1_[3:0]", False), ("_1_[4:1]", True), ("_1_", True)])
def test_copies_of_a_wire_s_sign_go_unless_they_are_read(copy, read, kept):
    lines = [
        "wire [5:0] _1_;",
        "assign _1_[3:0] = a - a;",
        f"assign y = {read};",
        f"assign {copy};",
    ]
    assert (
        any(line.startswith("assign _1_[") and "-" not in line for line in tidied(*lines)) == kept
    )


def test_a_wire_that_is_read_twice_stays_and_is_named_after_its_register():
    lines = ["wire _1_;", "reg n;", "assign _1_ = ! a;", "  n <= _1_;", "assign y = _1_;"]
    assert tidied(*lines) == [line.replace("_1_", "n_next").replace("! ", "!") for line in lines]


@pytest.mark.parametrize(("columns", "count"), [(100, 1), (101, 2)])
def test_a_line_is_wrapped_past_100_columns(columns, count):
    name = "n" * (columns - len("  assign y = a[0] ?  : a;"))
    assert len(tidied(f"reg [3:0] {name};", f"assign y = a[0] ? {name} : a;")[1:]) == count


def test_a_long_chain_of_choices_has_one_on_each_line():
    name = "n" * 40
    lines = [f"reg [3:0] {name};", "wire [3:0] _1_;", "wire [3:0] _2_;"]
    lines += [f"assign _1_ = a[1] ? {name} : a;", f"assign _2_ = a[2] ? {name} : 4'h0;"]
    assert tidied(*lines, "assign y = a[0] ? _1_ : _2_;")[1:] == [
        f"assign y = a[0] ? (a[1] ? {name} : a)",
        f"    : a[2] ? {name}",
        "    : 4'h0;",
    ]


@pytest.mark.parametrize(("depth", "loops"), [(2, [(0, 2)]), (4097, [(0, 4096), (4096, 4097)])])
def test_a_memory_is_zeroed_by_loops_that_are_short_enough_for_quartus(depth, loops):
    assert tidied("initial begin", *(f"  ram[{n}] = 8'h00;" for n in range(depth)), "end") == [
        "initial begin : zero_ram",
        "  integer at;",
        *(f"  for (at = {a}; at < {b}; at = at + 1) ram[at] = 8'h0;" for a, b in loops),
        "end",
    ]
