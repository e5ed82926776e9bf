"""Random designs and benches give the same values at the same times on both simulators."""

import io
import os
import random
import re

import pytest
from amaranth.sim import Simulator

from pixelwire.sim import Recorder, Waveform, play
from pixelwire.sim.fast.pins import now
from support import random_designs
from support.simulators import compiled

# PIXELWIRE_SEEDS=300 tries more.
SEEDS = range(int(os.environ.get("PIXELWIRE_SEEDS", 16)))
QUICK = 1
BENCHES = 6


def by_time(vcd):
    """Amaranth writes the changes of one instant in no fixed order."""
    body = vcd.partition("$enddefinitions")[2]
    return [sorted(changes.splitlines()) for changes in re.split(r"\n(?=#\d)", body)]


def observe(simulator, seed, bench_seed, capsys):
    d, rng = random_designs.design(seed), random.Random(bench_seed)
    sim = simulator(d.top)
    seen = {"logs": random_designs.add_benches(sim, d, bench_seed), "times": [], "edges": []}
    pins = random_designs.expression(rng, d.pool, rng.randrange(3))
    recorder = Recorder(sim, pins)
    times = sorted(rng.sample(range(0, 900, 5), 40))
    play(sim, d.pin, Waveform.from_edges((time, n % 2) for n, time in enumerate(times)))

    def run():
        for deadline in (0.3e-6, 0.7e-6):
            sim.run_until(deadline)
            seen["times"] += [now(sim), *((sim.advance(), now(sim)) for _ in range(3))]
        sim.run()
        seen["times"].append(now(sim))
        waveforms = map(recorder.waveform, range(len(pins)))
        seen["edges"].append([(each.initial, each.edges.tolist()) for each in waveforms])

    if bench_seed % 3:
        run()
        sim.reset()
        run()
    else:  # with each delta cycle at a time of its own
        with sim.write_vcd(vcd := io.StringIO(), fs_per_delta=1):
            run()
        seen["vcd"] = by_time(vcd.getvalue())
    # Nor do the messages of different modules have a fixed order.
    printed = capsys.readouterr().out.splitlines()
    return seen | {"printed": sorted(printed, key=lambda line: re.search(r"layer (\d)", line)[1])}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK)) for seed in SEEDS]
)
def test_a_random_design(seed, capsys, unfinished_benches):
    entries = 0
    for bench_seed in range(seed * BENCHES, (seed + 1) * BENCHES):
        expected, got = (observe(kind, seed, bench_seed, capsys) for kind in (Simulator, compiled))
        for key in expected:
            assert got[key] == expected[key], f"bench {bench_seed}: the {key} differ"
        entries += sum(map(len, expected["logs"]))
    assert entries > 200
