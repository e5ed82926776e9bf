"""VCDs of a few words, whose every edge is known."""

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.sim import Simulator

from pixelwire.gateware import InputError
from pixelwire.sim import read_capture
from pixelwire.sim.captures import lines, read_named

NS = 10**6
DIN = "$var wire 1 ! din $end"
PULSE = "#0 0! #10 1! #20 0! #30"


def vcd(body=PULSE, variables=DIN, timescale="1 ns"):
    return f"$timescale {timescale} $end {variables} $enddefinitions $end\n{body}\n"


@pytest.fixture(params=["whole", "a line at a time"])
def read(request, file, monkeypatch):
    """Gives the first level, the start, the edges and the end, in ns."""
    if request.param != "whole":
        monkeypatch.setattr(lines, "_PIECE", 200)

    def read(text):
        wave = read_capture(file("".join(f"{line:200}\n" for line in text.splitlines())))
        return wave.initial, wave.start / NS, list(wave.edges / NS), wave.end / NS

    return read


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("#5 0!\n#10 1!\n#20 0!\n#30", (0, 5, [10, 20], 30)),
        ("#5\n1!\n#10 0! #20 1! #30", (1, 5, [10, 20], 30)),
        ("1!\n#10 0! #20 1! #30", (1, 0, [10, 20], 30)),
        ("1! #10 0!\n#20 1!", (1, 0, [10, 20], 20)),
        ("#5 #10 1! #20 0!", (0, 5, [10, 20], 20)),
        ("#0 #1 1! #2 0!", (0, 0, [1, 2], 2)),
        ("#0 0! #5 1! #5 0! #10 0! 1! #20 0! #29 0!", (0, 0, [10, 20], 29)),
        ("#0 0! #10 b1\n! #20 b0\n!", (0, 0, [10, 20], 20)),
        ("#0 0! $comment\n#5 1!\n$end #10 1! $comment 0! $end #20 0!", (0, 0, [10, 20], 20)),
        (f"#0 0! #10 1! #{20:019} 0!", (0, 0, [10, 20], 20)),
    ],
)
def test_the_first_level_the_start_the_edges_and_the_end(body, expected, read):
    assert read(vcd(body)) == expected


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("#29", "at '#29', after #30;"),
        ("#40 # 1!", "at '#', after #40;"),
        ("#4:", "at '#4:', after #30;"),
        ("#x40", "at '#x40', after #30;"),
        (f"#{40:020}", "after #30;"),
        ("1? #40 2!", r"at '1\?', after #30;"),
        ("2! #40", "at '2!', after #30;"),
        ("1", "at '1', after #30;"),
        ("b !", "at 'b', after #30;"),
        ("#40 b1", "at 'b1', after #40;"),
        ("q" * 99, "at 'q{40}', after"),
        ("$comment cut", r"cut inside a \$comment"),
        ("#7200000000001", "limit of 2 hours"),
    ],
)
def test_the_first_damage_is_shown_with_its_time(tail, message, read):
    with pytest.raises(InputError, match=message):
        read(vcd(f"{PULSE}\n{tail}"))


@pytest.mark.parametrize(
    ("variable", "high", "name"),
    [
        ("4 ! v [3:0]", "0100", "v[2]"),
        ("4 ! v[0:3]", "0100", "v[1]"),
        ("4 ! v [7:4]", "1", "v[4]"),
        ("4 ! v [1:-2]", "1000", "v[1]"),
        ("2 ! v", "10", "v[1]"),
        ("1 ! v [5]", "1", "v[5]"),
        ("1 ! v [0:0]", "1", "v"),
        ("4 ! v[1]", "0100", "v[1][2]"),
        ("4 ! \\v[1] [7:4]", "0100", "v[1][6]"),
        pytest.param("1024 ! v", "10", "v[1]", id="the widest"),
    ],
)
def test_a_bit_is_named_by_its_declared_index(variable, high, name, file):
    text = vcd(f"#0 b0 ! #1 b{high} ! #2 b0 !", f"$var wire {variable} $end")
    assert read_named(file(text), None)[0] == name


@pytest.fixture
def amaranth_dump(tmp_path):
    """Bit n of each signal is high from n + 1 us until 20 us."""
    ports = Signal(ArrayLayout(4, 2))
    flags = Signal(ArrayLayout(1, 8))
    lanes = Signal(ArrayLayout(StructLayout({"on": 1, "dout": 3}), 2))
    m, source = Module(), Signal(8)
    m.d.comb += [each.eq(source) for each in (ports, flags, lanes)]

    async def bench(ctx):
        for n in range(1, 21):
            await ctx.delay(1e-6)
            ctx.set(source, 2 ** min(n, 8) - 1 if n < 20 else 0)

    sim = Simulator(m)
    sim.add_testbench(bench)
    with sim.write_vcd(str(tmp_path / "dump.vcd")):
        sim.run()
    return tmp_path / "dump.vcd"


@pytest.mark.parametrize(
    ("channel", "bit"),
    [
        ("ports[6]", 6),
        ("ports[1][2]", 6),
        ("top.ports[0][2]", 2),
        ("\\ports[1][0]", 4),
        ("flags[3]", 3),
        ("lanes[1].on", 4),
        ("lanes[1].dout[2]", 7),
    ],
)
def test_an_element_of_an_amaranth_array_can_be_chosen(channel, bit, amaranth_dump):
    assert list(read_capture(amaranth_dump, channel).edges / NS) == [1000 * (bit + 1), 20_000]


def test_each_name_is_offered_once_and_picks_its_channel(amaranth_dump):
    with pytest.raises(InputError, match="several channels match") as refusal:
        read_capture(amaranth_dump, "flags")
    offered = str(refusal.value).split("'")[3::2]
    assert offered == [f"bench.top.flags[{n}]" for n in range(8)]
    assert [read_named(amaranth_dump, name)[0] for name in offered] == offered


def test_a_name_has_the_scopes_that_are_open(file):
    scopes = "$scope module a $end $scope module b $end $scope task c $end $upscope $end"
    assert read_named(file(vcd(variables=f"{scopes} stray {DIN}")), None)[0] == "a.b.din"


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        *((f"$var {kind} 1 ! v $end", "no logic channel") for kind in ("real", "string", "event")),
        ("$var wire 1025 ! v $end", "no logic channel"),
        ("$var wire 1 ! $end", "a variable is damaged: 'wire 1 !'"),
        (f"$var wire one ! {'v' * 99} $end", "a variable is damaged: 'wire one ! v{69}'"),
        (f"{DIN} $var wire 1 {'c' * 65} v $end", "identifier is damaged"),
    ],
)
def test_variables_that_cannot_be_read(variables, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(vcd(variables=variables)))


def test_the_longest_identifier_is_matched_in_full(read):
    text = vcd().replace("!", "c" * 64)
    assert read(text.replace(" #", "\n#")) == (0, 0, [10, 20], 30)
    with pytest.raises(InputError, match="cut or damaged"):
        read(text.replace(" #", "\n#") + "1" + "c" * 65)


@pytest.mark.parametrize(("timescale", "fs"), [("1fs", 1), ("100 PS", 10**5), ("1.0 us", 10**9)])
def test_the_timescale_is_the_unit_and_the_tick(timescale, fs, file):
    wave = read_capture(file(vcd(timescale=timescale)))
    assert (list(wave.edges), wave.tick, wave.resolution) == ([10 * fs, 20 * fs], fs, 0)


@pytest.mark.parametrize("timescale", ["0 ns", "soon", "7201 s"])
def test_a_damaged_timescale(timescale, file):
    with pytest.raises(InputError, match="timescale is damaged"):
        read_capture(file(vcd(timescale=timescale)))


def test_a_stated_rate_puts_the_edges_back_on_its_samples(file):
    wave = read_capture(file("$comment channels at 80 MHz $end " + vcd("#0 0! #12 1! #38 0! #50")))
    assert (list(wave.edges / NS), wave.resolution / NS, wave.tick) == ([12.5, 37.5], 12.5, 0)


def test_a_header_may_fill_eight_pieces(file, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 200)
    piece = f"{'$date today $end':200}\n"
    assert len(read_capture(file(piece * 7 + vcd())).edges) == 2
    with pytest.raises(InputError, match="cut before"):
        read_capture(file(piece * 8 + vcd()))
