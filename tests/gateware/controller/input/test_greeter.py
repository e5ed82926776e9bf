import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from pixelwire.gateware.controller.input.greeter import Greeter
from pixelwire.host import Controller
from pixelwire.host.links.protocol import read_status
from support.rig import QUERY, SMALL, Rig
from support.senders import awa
from support.stages import StageBench
from support.virtual import virtual

SECOND = 732  # ticks


@pytest.mark.parametrize("stall", [0, 0.8])
def test_it_greets_at_once_and_after_each_second_but_never_inside_an_answer(stall):
    bench = StageBench(greeter := Greeter(), stall=stall)
    out, counts = bench.sink(greeter.o), []

    @bench.script
    async def _(ctx):
        async def ticks(count):
            ctx.set(greeter.tick, 1)
            await ctx.tick().repeat(count)
            ctx.set(greeter.tick, 0)
            await ctx.tick().repeat(80)
            counts.append(len(out) // 4)

        await bench.send(ctx, greeter.i, b"1234")
        await ticks(SECOND - 1)
        ctx.set(greeter.heard, 1)
        await ticks(3)
        ctx.set(greeter.heard, 0)
        await ticks(SECOND - 1)
        await ticks(1)
        ctx.set(greeter.tick, 1)
        await bench.send(ctx, greeter.i, b"x" * 1000)
        ctx.set(greeter.tick, 0)

    bench.run()
    assert counts == [2, 2, 2, 3]
    assert bytes(out) == b"Ada\n1234Ada\n" + b"x" * 1000


@pytest.mark.slow
@pytest.mark.parametrize(("baud", "greets_at"), [("auto", 115_200), (3_000_000, 3_000_000)])
def test_on_the_pin(baud, greets_at):
    rig = Rig(SMALL | {"greeting": True, "baud": baud})
    rig.wait(1e-3)
    assert rig.answer(greets_at)[0] == b"Ada\n"
    assert rig.play(awa(b"abc" * 8), baud=3e6) == [b"abc" * 8]
    assert rig.status(3e6)["config"]["greeting"] is True
    since = rig.cycle
    rig.wait(0.99)
    assert rig.answer(greets_at, since)[0] == b""
    rig.wait(0.02)
    assert rig.answer(greets_at, since)[0] == b"Ada\n"


def test_without_the_key_the_port_is_silent_and_an_answer_may_follow_a_greeting():
    rig = Rig(SMALL)
    rig.wait(1e-3)
    assert rig.answer(115_200)[0] == b""
    rig.serial(QUERY, 2e6)
    rig.wait(4e-3)
    answer = rig.answer(2e6)[0]
    assert read_status(io.BytesIO(b"Ada\n\0\0\0" + answer).read)["config"]["leds"] == 8
    assert read_status(io.BytesIO(b"Ada\n" * 99).read) is None


@pytest.mark.slow
def test_pyadalight_connects_and_sends(tmp_path, monkeypatch):
    # It cannot be installed beside NumPy 2, and only its screen capture needs the other two.
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", tmp_path / "lib"]
    subprocess.run([*pip, "pyadalight==1.0.0b3"], check=True)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    for name in ("cv2", "mss", "mss.base"):
        monkeypatch.setitem(sys.modules, name, SimpleNamespace(mss=None, MSSBase=None))
    from pyadalight import Adalight

    # `connect` waits for ever, until the board's end of the port closes.
    with ThreadPoolExecutor() as pool, virtual(tmp_path, settings="greeting = true\n") as board:
        sender = Adalight(2, 2, board.port)
        pool.submit(sender.connect).result(120)
        sender.writeZones(np.arange(24, dtype=np.uint8).reshape(8, 3))
        board.until(bytes(range(24)))
        sender.disconnect()
        with Controller(board.port) as controller:
            assert controller.leds == 8
