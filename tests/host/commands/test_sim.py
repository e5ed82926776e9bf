"""What `sim` asks of its bench, and reports. A stand-in for the bench plays chosen waveforms."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from pixelwire.host.commands import sim
from pixelwire.sim import Waveform, read_capture
from pixelwire.sim.board.bench import Latch
from pixelwire.sim.board.harness import ACTIVITY, ERROR
from support.sheets import train


def wire(**timing):
    return Waveform.from_edges(train(b"\x0f\0\0", **timing))


class StandIn:
    """Four frames, 1 ms apart, in which every colour of chain n is n."""

    seconds = 0.0125

    def __init__(self):
        self.calls, self.timings, self.faults, self.lights = [], {}, [], {ACTIVITY}

    def __call__(self, design, **_):
        self.design = design
        return self

    def run_pattern(self, frames):
        self.calls.append(frames)

    def serial(self, data, baud):
        self.calls.append((len(data), baud))

    def settle(self):
        pass

    def lit(self, pin):
        return pin in self.lights

    def waveform(self, pin=None):
        return wire()

    shift_clock = waveform

    def wires(self):
        return [wire(**self.timings.get(n, {})) for n in range(len(self.design.chains))]

    def registers(self, duty):
        return [SimpleNamespace(violations=faults.get(duty, []).copy) for faults in self.faults]

    def latches(self, wires):
        chains = [np.full((c.leds, 3), n, np.uint8) for n, c in enumerate(self.design.chains)]
        return [Latch(ms / 1000, chains) for ms in (1, 2, 3, 4)]


@pytest.fixture
def bench(monkeypatch):
    def draw(frames, labels, *, group):
        stand_in.drawn = [title for title, _ in frames], labels, group
        return SimpleNamespace(save=lambda path, kind: path.write_bytes(b""))

    monkeypatch.setattr(sim, "Bench", stand_in := StandIn())
    monkeypatch.setattr(sim, "draw_strips", draw)
    return stand_in


def test_a_clean_run(bench, cli):
    Path("two.toml").write_text("[[chain]]\nleds = 8\n[[chain]]\nleds = 9\n")
    bench.lights = {ERROR}  # of no interest, as no file is played
    done = cli("sim", "two.toml")
    first, *lines = done.out.splitlines()
    assert (done.code, bench.calls) == (0, [3])
    assert first == "2 chains of universal latched 4 frames in 12.5 ms, with 0 violations."
    assert lines[-4].endswith("pass")  # the table of times
    assert lines[-3:] == [
        "chain 0  ends showing" + " 000000" * 8,
        "chain 1  ends showing" + " 010101" * 8 + " ...",
        f"Wrote {Path('out/sim.png')} and {Path('out/sim.vcd')}",
    ]
    titles = ["frame 1, at 2.00 ms", "frame 2, at 3.00 ms", "frame 3, at 4.00 ms"]
    assert bench.drawn == (titles, [" 0  pmod1a.1", " 1  pmod1a.2"], None)


@pytest.mark.parametrize("bad", range(3))
def test_one_bad_chain_fails_the_run_and_shows_its_first_three_faults(bad, bench, cli):
    bench.timings = {bad: {"t1h": 620}, (bad + 1) % 3: {"t1h": 690}}
    flags = ("sim", "--chains", 3, "--leds", 1)
    done = cli(*flags, "--json")
    t0h, t1h = (done.json["timings"][kind] for kind in ("t0h", "t1h"))
    assert (done.code, done.json["violations"], t0h["verdict"]) == (1, 4, "pass")
    assert [t1h[key] for key in ("count", "min_ns", "max_ns", "verdict")] == [12, 620, 690, "fail"]
    assert cli(*flags).out.count(f"chain {bad}: frame 0") == 3


def test_each_chain_is_judged_by_its_own_sheet(bench, cli):
    Path("two.toml").write_text('[[chain]]\nleds = 1\n[[chain]]\nleds = 1\nchip = "ws2815"')
    done = cli("sim", "two.toml", "--json")
    verdicts = {name: own["t1l"]["verdict"] for name, own in done.json["timings_by_chip"].items()}
    assert (done.code, verdicts) == (1, {"universal": "pass", "ws2815": "fail"})
    bench.timings = {1: {"t1h": 950}}
    done = cli("sim", "two.toml")
    assert (done.code, done.out.count("Against the datasheet of ")) == (0, 2)


@pytest.mark.parametrize(("duty", "code"), [(0.5, 0), (0.4, 1), (0.6, 1)])
def test_a_fan_out_s_registers_are_judged_at_both_duty_cycles_and_dumped(duty, code, bench, cli):
    bench.faults = [{}, {duty: ["too soon"]}]
    done = cli("sim", "--fanout", "--chains", 9, "--leds", 1)
    assert (done.code, f"with {code} violation" in done.out) == (code, True)
    assert (f"register 1, with a duty cycle of {duty:.0%}: too soon" in done.out) == bool(code)
    assert ("The pins of 2 shift registers meet" in done.out) == (not code)
    assert (bench.drawn[1][8], bench.drawn[2]) == (" 8  pmod1a.4 QA", 8)
    assert len(read_capture("out/sim.vcd", "data1").edges) == 48


@pytest.mark.parametrize(
    ("chains", "listed", "frames"), [(24, range(24), 3), (25, [*range(8), *range(17, 25)], 1)]
)
def test_less_is_shown_of_over_24_chains(chains, listed, frames, bench, cli):
    out = cli("sim", "--fanout", "--chains", chains, "--leds", 1).out
    assert [int(line.split()[1]) for line in out.splitlines() if "ends showing" in line] == [
        *listed
    ]
    assert ("... 9 more chains" in out, len(bench.drawn[0])) == (chains == 25, frames)


@pytest.mark.parametrize(
    ("settings", "flags", "baud"),
    [("", [], 2e6), ("baud = 1e6", [], 1e6), ("baud = 1e6", ["--baud", 3e6], 3e6)],
)
def test_a_file_is_played_after_one_frame_of_the_pattern(settings, flags, baud, bench, cli):
    Path("one.toml").write_text(f"{settings}\n[[chain]]\nleds = 1")
    Path("bytes").write_bytes(b"hello")
    assert cli("sim", "one.toml", "--serial", "bytes", *flags).code == 0
    assert bench.calls == [1, (5, baud)]


@pytest.mark.parametrize("lights", [set(), {ERROR}, {ACTIVITY}, {ERROR, ACTIVITY}])
def test_the_board_s_two_leds_are_put_into_words(lights, bench, cli):
    bench.lights = lights
    Path("bytes").write_bytes(b"hello")
    out = cli("sim", "--chains", 1, "--leds", 1, "--serial", "bytes").out
    assert ("error LED lit" in out) == (ERROR in lights)
    assert ("No good frame" in out) == (ACTIVITY not in lights)


@pytest.mark.parametrize(
    ("settings", "frames", "size"),
    [("", 300, 345_600), ("fanout = true", 60, 34_560), ("fanout = true\ndither = true", 10, 5760)],
)
def test_how_long_a_run_may_be(settings, frames, size, bench, cli):
    """30, 3 and 0.5 seconds of a file, at 11,520 bytes a second."""
    Path("one.toml").write_text(f"{settings}\n[[chain]]\nleds = 1")
    Path("bytes").write_bytes(bytes(size + 1))
    assert f"from 1 to {frames}\n" in cli("sim", "one.toml", "--frames", 0).err
    assert (
        f"over {size:,} bytes" in cli("sim", "one.toml", "--serial", "bytes", "--baud", 115200).err
    )
