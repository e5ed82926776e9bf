import numpy as np
import pytest

from pixelwire.host.config.settings import from_settings
from pixelwire.sim.board.bench import Bench
from support.rig import EVERYTHING, QUERY, SMALL
from support.senders import awa

FANNED = {"chain": [{"leds": 1, "order": order} for order in ["GRB", "GRBW"] * 4], "fanout": True}


def play_by_both_links(settings, engine, frames):
    config = from_settings(settings)
    bench = Bench(config.design, description=config.description(), engine=engine)
    assert bench.harness.sim.compiled == (engine == "compiled")
    bench.serial(awa(frames[0]) + QUERY, 12e6)
    bench.wait(4e-4)
    bench.spi(awa(frames[1]))
    bench.settle()
    return bench


FRAMES = [bytes(range(24)), bytes(range(50, 74))]


@pytest.mark.slow
def test_the_two_engines_agree_edge_for_edge():
    runs = []
    for engine in ("compiled", "python"):
        bench = play_by_both_links(SMALL | {"spi": "ftdi"}, engine, FRAMES)
        assert [b"".join(map(bytes, latch.chains)) for latch in bench.latches()][-2:] == FRAMES
        assert b"Pxw1" in bench.answer(12e6)[0]
        runs.append(bench.changes())
    assert np.array_equal(*runs)


@pytest.mark.slow
def test_they_agree_with_fan_out_and_every_colour_stage():
    settings = FANNED | EVERYTHING | {"max_current": "100mA"}
    fast, slow = (play_by_both_links(settings, each, FRAMES) for each in ("compiled", "python"))
    assert len(fast.latches()) >= 3
    assert np.array_equal(fast.changes(), slow.changes())
