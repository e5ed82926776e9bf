"""The controller with fan-out, from the serial and SPI pins to the LEDs behind its registers."""

import random
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from pixelwire.sim.board.harness import ERROR
from support.designs import FANNED, MIXED_160
from support.rig import Rig
from support.senders import awa, awa_rgbw
from support.sheets import legal_frames, once_cleared, pulses


def noise(leds, seed=0, size=3):
    return random.Random(seed).randbytes(size * leds)


def as_wired(chains, body, size=3):
    """What the LEDs of all chains should show for a frame of `size` bytes a pixel."""
    pixels = (body[at : at + size].ljust(4, b"\0") for at in range(0, len(body), size))
    shown = b""
    for chain in chains:
        own = list(islice(pixels, chain.leds))[:: -1 if chain.reverse else 1]
        shown += b"".join(pixel[: len(chain.order)] for pixel in [bytes(4)] * chain.skip + own)
    return shown


def whole_frames(output):
    """Without the frame that a dithering board is in the middle of."""
    wire = once_cleared(output)
    resets = np.flatnonzero(np.diff(wire.edges, append=wire.end) > 50 * 10**9)
    return replace(wire, edges=wire.edges[: max(resets, default=-1) + 1])


def assert_all_is_legal(rig, chip="universal"):
    """At every register's pins, and at every output of the first register and the last."""
    registers = list(rig.registers(duty=0.4))  # the ends of what the iCE40's PLL may give
    for register in [*registers, *rig.registers(duty=0.6)]:
        register.assert_timing()
    for n in range(8):
        for register in (registers[0], registers[-1]):
            legal_frames(whole_frames(register.output(n)), chip)
    assert not rig.lit(ERROR)


def bit_periods(rig):
    train = pulses(whole_frames(next(rig.wires())))
    return {round(high + low) for _, high, low in train if low < 50_000}


def test_eleven_chains_of_every_kind():
    rig = Rig(FANNED)
    chains, rgb, rgbw = (
        rig.design.chains,
        noise(rig.design.total_leds),
        noise(rig.design.total_leds, 1, 4),
    )
    assert rig.play(awa(rgb), awa_rgbw(rgbw), gap=1e-3) == [
        as_wired(chains, rgb),
        as_wired(chains, rgbw, 4),
    ]
    assert_all_is_legal(rig, "xl-3527")
    assert bit_periods(rig) == {1000}  # `fastest`, held to three fills of a register
    status = rig.status()["config"]
    assert (status["fanout"], status["fastest"]) == (
        {"clock": "pmod1a.1", "latch": "pmod1a.2"},
        True,
    )
    assert [(chain["pin"], chain["output"]) for chain in status["chains"][7:9]] == [
        ("pmod1a.3", "QH"),
        ("pmod1a.4", "QA"),
    ]


def test_latches_are_taken_once_each_as_the_virtual_board_takes_them():
    rig, taken = Rig(FANNED), []
    frames = [noise(rig.design.total_leds, seed) for seed in range(4)]
    for frame in frames:
        rig.serial(awa(frame), 12e6)
        for _ in range(12):
            rig.wait(7e-5)
            taken += rig.take_latches()
    shown = [b"".join(map(bytes, latch.chains)) for latch in taken]
    assert shown == [rig.first, *(as_wired(rig.design.chains, frame) for frame in frames)]


@pytest.mark.slow
def test_160_by_128():
    rig = Rig({"fanout": True, "spi": "ftdi", "chain": [{"leds": 128, "repeat": 160}]})
    pattern = np.frombuffer(rig.first, np.uint8).reshape(160, 128, 3)
    numbers = np.packbits(pattern[:, 3:11].all(axis=2), axis=1, bitorder="little")
    assert numbers.ravel().tolist() == list(range(160))

    frames, start = [noise(20480, seed) for seed in range(8)], rig.seconds
    for n, frame in enumerate(frames):
        rig.wait(start + n / 58 - rig.seconds)
        rig.spi(awa(frame))
    assert rig.play() == frames
    assert 7 / (rig.times[-1] - rig.times[0]) == pytest.approx(58, abs=0.01)
    assert rig.counts() == (8, 0, 0)

    # A short frame is sent at full length, and can arrive faster than the wire takes it.
    rig.spi(b"".join(awa(noise(500, seed)) for seed in range(50)))
    rig.play()
    assert len(rig.times) >= 5
    assert 1 / np.diff(rig.times).max() >= 240
    assert len(rig.status()["config"]["chains"]) == 160
    assert_all_is_legal(rig)


@pytest.mark.slow
@pytest.mark.parametrize(
    "chains", [[{"leds": 64, "repeat": 160}], MIXED_160], ids=["equal", "mixed"]
)
def test_160_by_64_dithers_at_400_a_second_while_spi_arrives(chains):
    mixed = len(chains) > 1
    colour = {"gamma": 2.2, "dither": True, "extract_white": mixed, "max_current": "60A"}
    rig = Rig({"fanout": True, "spi": "ftdi", "chain": chains} | colour)
    d, dim = rig.design, bytes(value // 2 for value in noise(rig.design.total_leds))
    rig.spi(awa(b"\xff" * 3 * d.total_leds) + awa(dim) * 6)
    shown = np.array([list(frame) for frame in rig.play(b"", gap=0.02)], float)
    assert 1 / np.diff(rig.times).max() > 400
    milliamps = shown.sum(axis=1) * 20 / 255 + sum(c.skip + c.leds for c in d.chains)
    assert 54_000 <= milliamps.max() <= 60_000

    ideal = np.frombuffer(as_wired(d.chains, dim), np.uint8)
    ideal, at = 255 * (ideal / 255) ** 2.2, 0
    for chain in d.chains:
        own = ideal[at : (at := at + chain.length * len(chain.order))].reshape(chain.length, -1)
        if "W" in chain.order:
            white = own[:, :3].min(axis=1, keepdims=True)
            own[:] = np.hstack([own[:, :3] - white, white])
    assert np.abs(shown[-16:].mean(axis=0) - ideal).max() < 1 / 16
    assert_all_is_legal(rig)


@pytest.mark.slow
def test_the_most_chains_of_the_fastest_part_with_every_stage_on():
    """138 pixels of four cycles take all of the 23 bits of 24 cycles that a row leaves."""
    chains = [{"leds": 8, "repeat": 137}, {"leds": 6, "order": "GRBW"}]
    colour = {"gamma": 2.2, "dither": True, "extract_white": True, "max_current": "5A"}
    rig = Rig(
        {"fanout": True, "chip": "xl-3527", "fastest": True, "spi": "ftdi", "chain": chains}
        | colour
    )
    rig.spi(b"".join(awa(noise(rig.design.total_leds, seed)) for seed in range(6)))
    assert len(rig.play()) > 10
    assert bit_periods(rig) == {1000}
    assert_all_is_legal(rig, "xl-3527")
