"""Which channel is taken, and the rate that is guessed for it."""

from itertools import accumulate

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import check, read_capture
from pixelwire.sim.captures import channels, read_named
from support.sheets import train

NS = 10**6


def dump(names, body=""):
    """Each variable's identifier is its name."""
    variables = "".join(f"$var wire 1 {name} {name} $end\n" for name in names)
    return f"{variables}$enddefinitions $end\n{body}\n"


def toggling(*lengths):
    """A row at each change. The lengths between edges are in ns."""
    times = accumulate([0, 12_345, *lengths])
    return "Time (ns),A\n" + "".join(f"{time:.3f},{n % 2}\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    ("names", "wanted", "chosen"),
    [
        (["DIN", "din"], "din", "din"),
        (["top.din", "DIN"], " din ", "DIN"),
        (["d1", "top.1"], "1", "top.1"),
        (["D11", "D1"], "1", "D1"),
        (["xdin[0]", "top.din[0]"], "din", "top.din[0]"),
    ],
)
def test_the_closest_name_wins(names, wanted, chosen, file):
    other, own = names
    text = dump(names, f"#1 1{other} #2 0{other} #3 1{own} #4 0{own}")
    name, wave = read_named(file(text), wanted)
    assert (name, list(wave.edges / NS)) == (chosen, [3, 4])


@pytest.mark.parametrize(
    ("names", "ending"),
    [
        ([f"n{n}" for n in range(40)], "'n38', 'n39'"),
        ([f"n{n}" for n in range(41)], "'n38', 'n39' and 1 more"),
    ],
)
def test_forty_channels_are_listed(names, ending, file):
    with pytest.raises(InputError, match=f"from 'n0', .*{ending}$"):
        read_capture(file(dump(names)), "clk")


def test_a_long_name_is_cut_short(file):
    with pytest.raises(InputError, match=r"no pulse on 'n{200}';"):
        read_capture(file(f"Time (ns),{'n' * 300}\n0,0\n5,0\n"))


def test_of_a_signal_s_changes_at_one_time_only_the_last_counts(file):
    """So b has no pulse, and there is no doubt which channel is meant."""
    text = "$timescale 1ns $end\n" + dump("ab", "#0 0a 0b #10 1a #20 0a 1a 1b 0b #30 0a #50")
    assert (read_capture(file(text)).edges // 10**6).tolist() == [10, 30]


def test_one_edge_does_not_make_a_channel_active(file):
    assert read_named(file(dump("ab", "#0 0a 0b #1 1a 1b #2 0b")), None)[0] == "b"


@pytest.mark.parametrize(
    ("text", "channel", "message"),
    [
        (dump("ab", "#0 0a 1b #1 1a 0b #2 0a 1b"), None, "are active; .* 'a', 'b'$"),
        (dump("ab", "#0 0a 0b #1 1a 1b #2 0a #3 0b"), None, "are active; .* 'a', 'b'$"),
        (dump(["v[0]", "v[1]"], "#0 #1 1v[0] #2 0v[0]"), "v", "match 'v'"),
        ("Time (ns),A,B\n0,0,0\n5,1,1\n9,0,0\n", None, "are active; .* 'A', 'B'$"),
        ("Time (ns),A x,B x\n0,0,0\n5,1,0\n9,0,0\n", "x", "match 'x'; .* 'A x', 'B x'$"),
    ],
)
def test_channels_that_are_not_one_net(text, channel, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(text), channel)


def test_exactly_the_most_edges_are_read(file, monkeypatch):
    monkeypatch.setattr(channels, "MOST_EDGES", 3)
    assert len(read_capture(file(toggling(10, 20))).edges) == 3
    with pytest.raises(InputError, match="over 3 edges"):
        read_capture(file(toggling(10, 20, 30)))


USUAL_MHZ = "0.5 1 2 2.5 3 4 5 6 6.25 8 10 12 12.5 15 16 20 24 25 30 32 40 48 50 60 64 80 100 125"


@pytest.mark.parametrize("mhz", [*map(float, USUAL_MHZ.split()), 200, 250])
def test_each_usual_rate_is_guessed_from_whole_nanoseconds(mhz, file):
    wave = read_capture(file(toggling(*(round(n * 1000 / mhz) for n in range(1, 12)))))
    assert wave.resolution == round(1e9 / mhz)
    assert "that is a guess" in wave.notes[0]


@pytest.mark.parametrize(
    ("lengths", "step"),
    [
        ([1000, 3001.01], 1000),
        ([1000, 3001.02, 1, 2.5], 2),
        ([1000, 999_500], 500),
        ([1000, 1_000_500], 1000),
    ],
)
def test_a_guess_allows_a_nanosecond_and_ignores_a_millisecond_s_pause(lengths, step, file):
    assert read_capture(file(toggling(*lengths))).resolution == step * NS


@pytest.mark.parametrize(
    ("rate", "written", "read"),
    [
        ("10MHz", [101.01, 199], [100, 200]),
        ("10MHz", [101.02, 199], [101.02, 200]),
        ("240MHz", [101, 199], [100, 200]),
        ("250MHz", [101, 199], [101, 199]),
    ],
)
def test_rounded_lengths_become_whole_samples_if_those_are_over_4_ns(rate, written, read, file):
    wave = read_capture(file(toggling(*written)), sample_rate=rate)
    assert list(wave.edges / NS) == pytest.approx(list(accumulate([12_345, *read])), abs=0.001)
    assert wave.notes == ()


def test_the_end_is_never_before_a_moved_edge(file):
    assert read_capture(file(toggling(100, 199)), sample_rate="10MHz").end == 12_645 * NS


@pytest.mark.parametrize(("mhz", "digits"), [(7, 9), (9.6, 9), (13.5, 9), (27, 9), (100 / 3, 12)])
def test_a_legal_capture_at_an_odd_rate_does_not_fail(mhz, digits, file):
    edges = train(bytes(range(0, 240, 10)), t0h=378, t1h=645, period=1283)
    rows = (f"{int(ns * mhz / 1000) / mhz / 1e6:.{digits}f},{level}\n" for ns, level in edges)
    wave = read_capture(file("Time [s],D0\n0,0\n" + "".join(rows)))
    assert wave.resolution == pytest.approx(1e9 / mhz, rel=0.002)
    assert check(wave).verdict == "unknown"


def three_channels(rows):
    lines = (f"{n}e-7,{n % 2},{n // 5 % 2},{int(n == rows - 2)}\n" for n in range(rows))
    return "Time [s],clk,cs,leds\n" + "".join(lines)


def test_every_active_channel_is_offered(file):
    with pytest.raises(InputError, match=r"from 'clk', 'cs', 'leds'$"):
        read_capture(file(three_channels(30)))


def test_a_large_file_is_refused_early_and_its_other_channels_are_named(file, monkeypatch):
    monkeypatch.setattr(channels, "_ENOUGH_EDGES", 10)
    with pytest.raises(InputError, match=r"from 'clk', 'cs'\. .* may be active too: 'leds'$"):
        read_capture(file(three_channels(30)))


def test_an_analyzer_s_two_channels_are_never_taken_for_one_net(file, monkeypatch):
    monkeypatch.setattr(channels, "_ENOUGH_EDGES", 10)
    rows = "".join(f"{n}e-7,{n % 2},{n % 2},0\n" for n in range(30))
    with pytest.raises(InputError, match=r"Only its start was read, .* too: 'leds'$"):
        read_capture(file(f"Time [s],din,twin,leds\n{rows}"))
