"""ECP5 and Gowin: the tools' output is simulated, from the input pins to the LEDs' colours."""

import io
import random
import shutil
from contextlib import nullcontext

import numpy as np
import pytest

from pixelwire.host.links.protocol import read_status
from pixelwire.host.toolchain import bitstream
from pixelwire.sim import ShiftRegister
from support.extras import need_extra
from support.rig import QUERY
from support.routed import ecp5, gowin
from support.schematics import TANG_NANO_9K, ULX3S_12F
from support.scripts import LOADER_SUCCESS, tool
from support.senders import awa
from support.sheets import legal_frames, once_cleared
from support.top_bin import play, received, verilator

pytestmark = pytest.mark.slow
BOARDS = {
    "tang-nano-9k": (TANG_NANO_9K, gowin, "gowin", "tangnano9k", "top.fs"),
    "ulx3s-12f": (ULX3S_12F, ecp5, "ecp5", "ulx3s", "top.bit"),
}


@pytest.fixture
def built(cli, tmp_path, monkeypatch):
    """Builds and flashes as a user does, keeps the tools' files, and makes chip.v of them."""

    def build(board, settings):
        pins, family, extra, loader, name = BOARDS[board]
        need_extra(extra)
        monkeypatch.setattr(bitstream, "scratch_folder", lambda: nullcontext(tmp_path))
        monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
        tool(tmp_path, "openFPGALoader", f'echo "$@" > flashed; echo "{LOADER_SUCCESS[extra]}"')
        assert shutil.which("openFPGALoader") == str(tmp_path / "openFPGALoader")
        (tmp_path / "lights.toml").write_text(f"board = '{board}'\ngamma = 2.2\n{settings}")
        result = cli("build", "lights.toml", "--flash", "--json").json
        assert (tmp_path / "flashed").read_text().split() == (
            f"-b {loader} -f --verify {tmp_path / 'out' / name}".split()
        )
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / name).read_bytes()
        family.unpack(tmp_path, pins)
        return result, pins

    return build


def light_of(body):
    """After gamma, in the wire's order."""
    values = np.frombuffer(body, np.uint8).reshape(-1, 3)[:, [1, 0, 2]].ravel()
    return np.rint(255 * (values / 255) ** 2.2)


def assert_dimmed_evenly(shown, light, *, milliamps):
    """`universal` takes 1 mA for a dark LED, and 20 mA for each full colour."""
    drawn = len(shown) / 3 + shown.sum() * 20 / 255
    assert 0.97 * milliamps < drawn <= milliamps
    assert abs(shown - light * shown.sum() / light.sum()).max() < 1.1


@pytest.mark.parametrize("board", BOARDS)
def test_a_chain_on_every_free_pin_with_gamma_and_a_limit(board, built, tmp_path):
    chains, leds = len(BOARDS[board][0]["headers"]), 20
    limit = 5 * chains * leds
    result, pins = built(
        board, f"max_current = '{limit}mA'\n[[chain]]\nleds = {leds}\nrepeat = {chains}"
    )
    assert list(result["fpga_pins"].values()) == pins["headers"]
    rng = random.Random(0)
    bright = rng.randbytes(3 * chains * leds)
    # Every entry of each colour's table, in a frame that is short enough to be left undimmed.
    ramps = [bytes(value for value in range(n, 256, 4) for _ in "RGB") for n in range(4)]
    data = QUERY + bytes(2000).join(map(awa, [*ramps, bright]))
    tx, activity, error, *wires = play(
        verilator,
        tmp_path,
        data,
        rx=pins["rx"],
        high=pins["high"],
        watch=[pins["tx"], *pins["lamps"], *pins["headers"]],
        milliseconds=2,
    )
    frames = zip(*(legal_frames(wire, "universal")[-5:] for wire in wires), strict=True)
    *undimmed, dimmed = (np.frombuffer(b"".join(frame), np.uint8) for frame in frames)
    for shown, ramp in zip(undimmed, ramps, strict=True):
        assert shown.tolist() == light_of(ramp.ljust(len(bright), b"\0")).tolist()
    assert_dimmed_evenly(dimmed, light_of(bright), milliamps=limit)
    assert read_status(io.BytesIO(received(tx)).read)["config"] == result["config"]
    ends = [(lamp.initial + len(lamp.edges)) % 2 for lamp in (activity, error)]
    assert ends == [1 - pins["dark"], pins["dark"]]


@pytest.mark.parametrize(
    ("board", "spi"),
    [
        ("tang-nano-9k", ("io.37", "io.36", "io.39")),
        ("ulx3s-12f", ("j2.gn26", "j2.gp27", "j2.gn27")),
    ],
)
def test_from_spi_to_shift_registers(board, spi, built, tmp_path):
    """The shift clock's pad is a DDR one, whose delay the data's and the latch's must match."""
    chains, leds, limit = 64, 4, 1500
    _, pins = built(
        board,
        "spi = {{ clock = '{}', data = '{}', select = '{}' }}\n".format(*spi)
        + f"fanout = true\nmax_current = '{limit}mA'\n[[chain]]\nleds = {leds}\nrepeat = {chains}",
    )
    body = random.Random(0).randbytes(3 * chains * leds)
    clock, latch, *data = play(
        verilator,
        tmp_path,
        awa(body),
        rx=pins["rx"],
        high=pins["high"],
        spi=pins["headers"][-3:],
        watch=[pin for pin in pins["headers"] if pin != "35"][: 2 + chains // 8],
        milliseconds=2,
    )
    shown = b""
    for pin in data:
        register = ShiftRegister(data=pin, clock=clock, latch=latch, power_up=0xFF)
        register.assert_timing()
        for output in range(8):
            shown += legal_frames(once_cleared(register.output(output)), "universal")[-1]
    assert_dimmed_evenly(np.frombuffer(shown, np.uint8), light_of(body), milliamps=limit)
