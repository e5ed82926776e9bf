import random

import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from PIL import Image

from pixelwire.gateware import InputError, Matrix, MatrixScanner, WsTx, connect_stages
from pixelwire.sim import Panel, Strip, Waveform
from support.matrices import CORNERS
from support.simulators import compiled, on_both


def wire(*frames, bits=24, zero=300):
    """A legal waveform, with each colour's bytes in the order that they are written."""
    edges, time = [], 1000
    for frame in frames:
        for bit in "".join(f"{colour:0{bits}b}" for colour in frame):
            edges += [(time, 1), (time + (700 if bit == "1" else zero), 0)]
            time += 1290
        time += 300_000
    return Waveform.from_edges(edges, end=time)


def showing(picture, *, sent_for, panel=None, order="RGB"):
    """A panel whose design took it to be wired as `sent_for`."""
    chains = [
        [picture[y][x] for x, y in (sent_for.point(n, led) for led in range(leds))]
        for n, leds in enumerate(sent_for.lengths)
    ]
    strips = [Strip(wire(c, bits=8 * len(order)), leds=len(c), order=order) for c in chains]
    return Panel(panel or sent_for, strips)


def numbered(width, height):
    return [[0x10000 * x + 0x100 * y + 1 for x in range(width)] for y in range(height)]


def failure(panel, expected):
    with pytest.raises(AssertionError) as raised:
        panel.assert_picture(expected)
    return str(raised.value)


def test_the_first_wrong_points_are_told_in_hex():
    matrix = Matrix(width=4, height=2, serpentine=True, chains=2)
    panel, wanted = showing(numbered(4, 2), sent_for=matrix), numbered(4, 2)
    panel.assert_picture(wanted)
    wanted[1][3] = 0xFF8000
    assert failure(panel, wanted).splitlines()[:2] == [
        "1 of 8 points differ:",
        "(3, 1) shows 030101, not ff8000; it is LED 0 of chain 1",
    ]
    told = failure(panel, [[0] * 4] * 2).splitlines()
    assert (len(told), told[5][:6], told[6]) == (7, "(0, 1)", "... and 3 more")


@pytest.mark.parametrize(
    ("design", "test", "told"),
    [
        ({"serpentine": True}, {}, "serpentine=True."),
        ({}, {"serpentine": True}, "serpentine=False."),
        ({"wiring": "columns"}, {}, "wiring='columns'."),
        (
            {"corner": "bottom-left", "serpentine": True},
            {},
            "serpentine=True and corner='bottom-left'.",
        ),
        ({"panel": (4, 4)}, {}, "panel=(4, 4)."),
        ({}, {"panel": (4, 4), "panel_serpentine": True}, "panel=None."),
        ({"panel": (4, 2), "panel_turned": True}, {"panel": (4, 2)}, "panel_turned=True."),
    ],
)
def test_the_wiring_that_would_explain_a_picture(design, test, told):
    design, test = (Matrix(width=8, height=8, chains=2, **each) for each in (design, test))
    panel = showing(numbered(8, 8), sent_for=design, panel=test)
    assert f"would be right on a panel with {told}" in failure(panel, numbered(8, 8))


@pytest.mark.parametrize("seed", range(12))
def test_any_wiring_that_is_told_does_explain_it(seed):
    rng = random.Random(seed)

    def any_wiring():
        options = {name: rng.choice(CORNERS) for name in ("corner", "panel_corner")}
        options |= {name: rng.choice(["rows", "columns"]) for name in ("wiring", "panel_wiring")}
        options |= {name: rng.random() < 0.5 for name in ("serpentine", "panel_turned")}
        return options | {"width": 6, "height": 8, "panel": (3, 4), "chains": [20, 28]}

    wiring, changed, picture = any_wiring(), any_wiring(), numbered(6, 8)
    panel = showing(picture, sent_for=Matrix(**wiring), panel=Matrix(**changed))
    told = failure(panel, picture).partition("on a panel with ")[2].partition(". Give")[0]
    for each in told.split(", or with "):
        changed_again = changed | eval(f"dict({each.replace(' and ', ', ')})")
        assert Matrix(**changed_again).picture(panel.strips) == picture


def test_a_symmetric_picture_has_more_than_one_explanation():
    picture = [[1, 2], [2, 1]]
    panel = showing([[2, 1], [1, 2]], sent_for=Matrix(width=2, height=2))
    assert "corner='top-right', or with corner='bottom-left'." in failure(panel, picture)


def test_a_dot_in_the_wrong_place_is_not_blamed_on_tiles():
    dot = [[int((x, y) == (4, 0)) for x in range(8)] for y in range(8)]
    panel = showing(
        dot, sent_for=Matrix(width=8, height=8, panel=(4, 4)), panel=Matrix(width=8, height=8)
    )
    assert "panel" not in failure(panel, dot)


def test_other_causes():
    matrix, picture = Matrix(width=3, height=3, chains=3), numbered(3, 3)
    swapped = showing([picture[0], picture[2], picture[1]], sent_for=matrix)
    assert "chain 1 shows what chain 2 should" in failure(swapped, picture)
    as_grb = Panel(matrix, [Strip(wire(row), leds=3) for row in picture])
    assert "On chain 0: The colours are swapped: the frame has these as RGB" in failure(
        as_grb, picture
    )
    moved_on = Panel(matrix, [Strip(wire(row, [0] * 3), leds=3, order="RGB") for row in picture])
    assert "Frame 0 had these colours, but frame 1 is on show" in failure(moved_on, picture)


def test_a_rom_that_answers_later_than_the_scanner_expects():
    matrix = Matrix(width=3, height=2, chains=2)  # so it is scanned column by column
    late = showing([[9, 4, 5], [1, 2, 3]], sent_for=matrix)
    assert "raise the scanner's latency" in failure(late, [[1, 2, 3], [4, 5, 6]])
    assert "latency" not in failure(late, [[1, 2, 3], [4, 6, 5]])


def test_a_picture_that_is_misread_is_told_of_its_timing():
    panel = Panel(Matrix(width=1, height=1), [Strip(wire([1], zero=600), leds=1)])
    assert "The timing of chain 0 is wrong too:\n" in (told := failure(panel, [[0x100]]))
    assert "is 600 ns" in told


def test_each_way_to_write_a_picture():
    tuples = [[(x, y, 200) for x in range(3)] for y in range(2)]
    numbers = [[x << 16 | y << 8 | 200 for x in range(3)] for y in range(2)]
    panel, image = showing(numbers, sent_for=Matrix(width=3, height=2)), np.array(tuples, np.uint8)
    for each in (tuples, np.array(numbers), image, Image.fromarray(image).convert("RGBA")):
        panel.assert_picture(each)
    assert "(0, 0) shows 0000c8, not 0000c9" in failure(panel, image + np.array([0, 0, 1]))
    assert "2 wide and 3 high, and the panel 3 and 2. Give a list of rows" in failure(
        panel, np.array(numbers).T
    )
    for bad in ([], [1, 2], [[1], [1, 2]], [[1.0]], [[-1]], [[(256, 0, 0)]], [["red"]], None):
        with pytest.raises(InputError, match="a picture is a list of rows of equal length"):
            panel.assert_picture(bad)


def test_a_white_is_told_too():
    panel = showing([[0xFF000080]], sent_for=Matrix(width=1, height=1), order="RGBW")
    panel.assert_picture([[(255, 0, 0, 128)]])
    assert "shows ff000080, not 00ff0000" in failure(panel, [[0xFF0000]])


def test_timing_is_judged_on_every_chain():
    matrix = Matrix(width=1, height=2, chains=2)
    Panel(matrix, [Strip(wire([1]), leds=1)] * 2).assert_timing()
    panel = Panel(matrix, [Strip(wire([1], zero=zero), leds=1) for zero in (300, 450)])
    with pytest.raises(AssertionError, match=r"(?s)^chain 1: .*T0H is 450 ns"):
        panel.assert_timing()


def counting(simulator):
    """Its chains are unequal, and their last bits differ, so they latch at different times."""
    m, matrix = Module(), Matrix(width=3, height=1, chains=[1, 2])
    m.submodules.tx = tx = WsTx(clock="4MHz", chains=2, fifo_depth=0, chip="sk6812mini-c")
    m.submodules.scan = scan = MatrixScanner(matrix, tx)
    connect_stages(m, scan, tx)
    frame = Signal(4)
    m.d.sync += frame.eq(frame + scan.frame_end)
    m.d.comb += scan.colour.eq(frame << 8 | scan.x // 2)
    sim = simulator(m)
    sim.add_clock(1 / 4e6)
    return sim, tx.dout, matrix


@on_both
def test_waiting_for_every_chain(simulator, tmp_path):
    sim, dout, matrix = counting(simulator)
    panel = Panel.attach(sim, dout, matrix, chip="sk6812mini-c")
    seen = []

    async def bench(ctx):
        seen.extend([await panel.next_frame(ctx), await panel.next_frame(ctx)])
        await panel.until_frames(ctx, 3)
        seen.append(panel.picture)

    sim.add_testbench(bench)
    sim.run()
    panel.run_until_frames(4)
    assert (
        [*seen, panel.picture] == panel.frames == [[[n << 8] * 2 + [n << 8 | 1]] for n in range(4)]
    )
    panel.assert_timing()
    panel.save_frames(tmp_path / "frames.gif", fps=20)
    with Image.open(tmp_path / "frames.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (4, 50)


def test_a_chain_that_never_latches_is_named():
    sim, dout, matrix = counting(compiled)
    panel = Panel.attach(sim, [dout[0], Signal()], matrix, chip="sk6812mini-c")
    with pytest.raises(TimeoutError, match=r"^chain 1: frame 0 did not latch .* stayed low"):
        panel.run_until_frames(1, timeout="1ms")


def test_refusals():
    sim, dout, matrix = counting(compiled)
    for call, words in (
        (lambda: Panel.attach(sim, dout[0], matrix), "has 2 chains, and is given 1 pin;"),
        (lambda: Panel.attach(sim, matrix, dout), "a simulator, the pins, and then a Matrix"),
        (lambda: Panel.attach(sim, dout, matrix, leds=2), "drop leds"),
        (lambda: Panel(matrix, dout), "a Matrix and a list of strips"),
        (lambda: Panel(matrix, [Strip(wire([0]), leds=1)] * 2), "at least 1, 2 LEDs"),
    ):
        with pytest.raises(InputError, match=words):
            call()
