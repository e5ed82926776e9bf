"""Pictures are read back as a person would: by their labels, axes and colours."""

from dataclasses import replace
from itertools import combinations, pairwise
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from PIL import ImageDraw

from pixelwire.gateware import CHIPS
from pixelwire.sim import Waveform
from pixelwire.sim.checking.checker import judge
from pixelwire.sim.checking.pulses import Pulses
from pixelwire.sim.drawing.canvas import on_screen
from pixelwire.sim.drawing.check import draw_check
from pixelwire.sim.drawing.strips import draw_matrices, draw_strips
from pixelwire.sim.report import Levels
from support.sheets import on_wire, train

RED, LIME, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)
PAPER, FAINT, WINDOW = (24, 24, 28), (80, 80, 90), (30, 74, 48)
PASS, FAIL, UNKNOWN = (110, 220, 140), (255, 105, 95), (250, 200, 80)
PANEL = 435  # the width of a trace


class Box(NamedTuple):
    """`right` and `bottom` are just outside it."""

    left: float
    top: float
    right: float
    bottom: float

    width = property(lambda box: box.right - box.left)
    height = property(lambda box: box.bottom - box.top)
    x = property(lambda box: (box.left + box.right) / 2)
    y = property(lambda box: (box.top + box.bottom) / 2)

    def overlaps(self, other):
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def runs(mask):
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


class Picture:
    def __init__(self, image, texts):
        self.pixels, self.texts = np.array(image), texts
        self.words = [text for text, _, _ in texts]
        for text, box, _ in texts:
            assert 0 < box.left < box.right < image.width, text
            assert 0 < box.top < box.bottom < image.height, text
        for (one, box, _), (other, other_box, _) in combinations(texts, 2):
            assert not box.overlaps(other_box), (one, other)
        for border in (self.pixels[[0, -1]], self.pixels[:, [0, -1]]):
            assert (border == PAPER).all()

    def text(self, words, colour=None):
        return next(
            box for text, box, fill in self.texts if text == words and colour in (None, fill)
        )

    def beside(self, shape):
        """The texts in the margin, each with how far it is below the shape's top."""
        level = [(t, box) for t, box, _ in self.texts if shape.top < box.y < shape.bottom]
        return [(text, box.top - shape.top) for text, box in level if box.right < 150]

    def mask(self, colour):
        return np.logical_and.reduce([self.pixels[..., n] == colour[n] for n in range(3)])

    def shapes(self, *colours):
        """In reading order."""
        mask, found = np.logical_or.reduce([self.mask(colour) for colour in colours]), []
        for top, bottom in runs(mask.any(axis=1)):
            for left, right in runs(mask[top:bottom].any(axis=0)):
                rows = top + np.flatnonzero(mask[top:bottom, left:right].any(axis=1))
                found.append(Box(left, int(rows[0]), right, int(rows[-1]) + 1))
        return found

    def colour(self, box):
        return tuple(self.pixels[int(box.y), int(box.x)].tolist())


@pytest.fixture
def drawn(monkeypatch):
    """Texts are noted and not drawn. A letter counts as half as wide as the font is high."""
    texts = []

    def note(_, at, text, fill, font):
        (x, y), size = at, font.size
        texts.append((text, Box(x, y, x + len(text) * size / 2, y + size), fill))

    def draw(function, *args, **options):
        texts.clear()
        return Picture(function(*args, **options), list(texts))

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", note)
    return draw


def leds(*colours):
    return np.array(colours, np.uint8)


def test_a_screen_shows_the_led_s_light_with_white_added_to_each_colour():
    # 255 * (n / 255) ** (1 / 2.2)
    assert on_screen(leds((0, 1, 128), (254, 255, 64))).tolist() == [[0, 21, 186], [255, 255, 136]]
    assert on_screen(leds((0, 64, 250, 64))).tolist() == [[136, 186, 255]]


def test_each_frame_has_a_row_of_dots_beside_each_chain_s_label(drawn):
    first, second = [leds(RED, LIME, BLUE), leds(WHITE)], [leds(BLUE, RED, RED), leds(LIME)]
    picture = drawn(draw_strips, [("first", first), ("second", second)], ["a", "b"])
    assert picture.words == ["first", "a", "b", "second", "a", "b"]
    assert [box.top for _, box, _ in picture.texts] == [12, 32, 48, 76, 96, 112]
    assert picture.pixels.shape == (144, 1100, 3)
    dots = picture.shapes(FAINT)
    assert [picture.colour(dot) for dot in dots] == [RED, LIME, BLUE, WHITE, BLUE, RED, RED, LIME]
    assert [dot.left for dot in dots] == [150, 166, 182, 150] * 2
    assert [dot.top for dot in dots] == [33, 33, 33, 49, 97, 97, 97, 113]
    assert {(dot.width, dot.height) for dot in dots} == {(14, 14)}


@pytest.mark.parametrize(("group", "steps"), [(None, [16] * 4), (2, [16, 24, 16, 24])])
def test_a_gap_follows_each_group_of_chains(group, steps, drawn):
    picture = drawn(draw_strips, [("title", [leds(RED)] * 5)], "abcde", group=group)
    assert [below.top - above.top for above, below in pairwise(picture.shapes(FAINT))] == steps


@pytest.mark.parametrize(("count", "width"), [(40, 0), (42, 16), (1024, 234)])
def test_leds_past_the_fortieth_are_a_bar_that_ends_with_the_last_number(count, width, drawn):
    half = (count - 40) // 2
    chain = leds(*[RED] * 40, *[LIME] * half, *[BLUE] * half)
    picture = drawn(draw_strips, [("title", [chain])], ["a"])
    dots = picture.shapes(FAINT)
    assert [picture.colour(dot) for dot in dots] == [RED] * 40
    assert picture.words == ["title", "a"] + [f"to {count - 1}"] * bool(width)
    if width:
        (near,), (far,) = picture.shapes(LIME), picture.shapes(BLUE)
        assert (near.width, far.left, far.width) == (width / 2, near.right, width / 2)
        assert (near.left - dots[-1].right, near.y, near.height) == (8, dots[-1].y, 12)
        assert picture.text(f"to {count - 1}")[:2] == (far.right + 6, picture.text("a").top)


@pytest.mark.parametrize(
    ("peak", "gain", "shown"),
    [(0, None, 0), (1, None, 255), (2, 127, 255), (16, 15, 248), (127, 2, 255), (128, None, 186)],
)
def test_a_dim_frame_is_brightened_by_its_brightest_chain_and_says_so(peak, gain, shown, drawn):
    picture = drawn(draw_strips, [("title", [leds((0, 0, 0)), leds((0, peak, 0))])], "ab")
    assert picture.words[0] == (f"title, drawn {gain} times as bright" if gain else "title")
    assert [picture.colour(dot) for dot in picture.shapes(FAINT)] == [(0, 0, 0), (0, shown, 0)]


def test_a_matrix_is_a_square_for_each_led_under_its_frame_s_title(drawn):
    first, second = np.zeros((2, 2, 3, 4), np.uint8)
    first[0, 2, 0], first[1, 0, 3], second[1, 1, 2] = 255, 255, 51
    picture = drawn(draw_matrices, [("first", first), ("second", second)])
    assert picture.shapes(RED) == [(48, 32, 64, 48)]
    assert picture.shapes(WHITE) == [(16, 48, 32, 64)]
    assert picture.shapes(BLUE) == [(32, 112, 48, 128)]
    assert picture.text("first")[:2] == (16, 12)
    assert picture.text("second, drawn 5 times as bright")[:2] == (16, 76)
    assert len(picture.pixels) == 144


@pytest.mark.parametrize(
    ("size", "shown"),
    [((100, 2), (1000, 20)), ((2, 400), (4, 800)), ((3204, 1), (1068, 1)), ((1, 3204), (1, 1068))],
)
def test_a_large_matrix_shrinks_to_fit_in_whole_squares_if_it_can(size, shown, drawn):
    rows = np.full((*size[::-1], 3), RED, np.uint8)
    (area,) = drawn(draw_matrices, [("title", rows)]).shapes(RED)
    assert (area.width, area.height) == shown


def judged(edges, chip="ws2812b-v5"):
    pulses = Pulses(Waveform.from_edges(edges), CHIPS[chip])
    return pulses, judge(pulses)


def pulse_train(*bits):
    """One frame of (high, low) times."""
    ends = 300_000 + np.cumsum([0, *(time for bit in bits for time in bit), 300_000])
    return [(int(at), n % 2 == 0 and n < 2 * len(bits)) for n, at in enumerate(ends)]


def test_each_time_is_a_bar_over_its_window_on_a_labelled_axis(drawn):
    picture = drawn(draw_check, *judged(train(b"\x0f" * 3, t0h=300, t1h=800, period=1240)))
    rows = [
        ("T0H: pass", PASS, 300, "220-380", (220, 380)),
        ("T1H: pass", PASS, 800, "580-1000", (580, 1000)),
        ("T0L: pass", PASS, 940, "580-1000", (580, 1000)),
        ("T1L: fail", FAIL, 440, "580-1000", (580, 1000)),
        ("period: pass", PASS, 1240, "any", (0, 2000)),
    ]
    axes = [shape for shape in picture.shapes(FAINT) if shape.height == 1]
    assert axes == [(150, y, 1051, y + 1) for y in range(100, 500, 84)]
    assert picture.text("ws2812b-v5: fail", FAIL).y == picture.texts[1][1].y < 44
    bars, windows = picture.shapes(PASS, FAIL), picture.shapes(WINDOW, PASS)
    for row, axis, bar, window in zip(rows, axes, bars, windows, strict=True):
        title, colour, ns, allowed, (least, most) = row
        assert (picture.colour(bar), bar.width, bar.bottom) == (colour, 3, axis.top)
        assert bar.x - 0.5 == 150 + 0.45 * ns
        assert window == (150 + 0.45 * least, axis.top - 56, 151 + 0.45 * most, axis.top)
        assert picture.beside(window) == [(title, 2), (f"seen {ns}-{ns}", 20), (allowed, 38)]
        assert picture.text(title, colour).right < axis.left
        ticks = {t: box.left for t, box, _ in picture.texts if 0 < box.top - axis.top < 4}
        assert ticks == {str(tick): 138 + 0.45 * tick for tick in range(0, 2001, 200)}


def test_bars_are_logarithmic_so_that_one_stray_pulse_shows(drawn):
    bits = [(240, 900)] + [(300, 900)] * 5 + [(360, 900)] * 25
    picture = drawn(draw_check, *judged(pulse_train(*bits)))
    assert [bar.height for bar in picture.shapes(PASS)[:3]] == [4, 29, 54]
    assert "seen 240-360" in picture.words


@pytest.mark.parametrize(("low", "last_tick"), [(2000, "2000"), (2001, "2000+"), (9000, "2000+")])
def test_a_time_past_the_axis_is_drawn_at_its_end(low, last_tick, drawn):
    picture = drawn(draw_check, *judged(pulse_train((300, low), *[(300, 900)] * 5)))
    assert [bar.x - 0.5 for bar in picture.shapes(FAIL)] == [555, 1050]
    assert [t for t in picture.words if t.startswith("2000")] == ["2000", last_tick, "2000+"]


@pytest.mark.parametrize(("period", "end"), [(900, 2000), (1333, 2000), (1334, 2500), (2500, 4000)])
def test_the_axis_is_half_as_long_again_as_a_bit(period, end, drawn):
    picture = drawn(draw_check, *judged(train(bytes(3), period=period)))
    assert max(int(text) for text in picture.words if text.isdigit()) == end


def test_the_reset_after_a_lone_pulse_counts_as_a_bit_of_only_100_us(drawn):
    picture = drawn(draw_check, *judged(train("0")))
    assert max(int(text) for text in picture.words if text.isdigit()) == 150_500


@pytest.mark.parametrize(("count", "shown"), [(1, [0]), (24, range(24)), (47, range(0, 47, 2))])
def test_up_to_24_frames_are_drawn_from_the_first_to_the_last(count, shown, drawn):
    frames = [on_wire([0xFF0000 >> 8 * (n % 3)]) for n in range(count)]
    picture = drawn(draw_check, *judged(train(*frames)[:-1]))
    labels = [f"frame {n}" for n in shown]
    labels[-1] += " (partial)"
    assert picture.words[-len(shown) - 1 :] == [
        f"{len(shown)} of {count} frames, read as GRB",
        *labels,
    ]
    dots = [shape for shape in picture.shapes(FAINT) if shape.height > 1]
    assert [picture.colour(dot) for dot in dots] == [(RED, LIME, BLUE)[n % 3] for n in shown]
    assert [dot.top - 1 for dot in dots] == [picture.text(label).top for label in labels]
    assert len(picture.pixels) - dots[-1].bottom == 17


def test_a_line_with_no_pulse_has_only_its_headings(drawn):
    assert drawn(draw_check, *judged([(1000, 0)])).words[2:] == ["0 of 0 frames, read as GRB"]


def scoped(drawn, highs, *, high=4.0, low=0.5, vih=3.0, vil=1.5):
    """Pulses 5 us apart, so that a trace holds one."""
    pulses, report = judged(pulse_train(*((ns, 5000) for ns in highs)), "xl-3527")
    times = np.arange(299_000, 330_000) * 10**6
    volts = np.where(np.searchsorted(pulses.waveform.edges, times, "right") % 2, high, low)
    pulses.waveform = replace(pulses.waveform, analog=SimpleNamespace(times=times, volts=volts))
    unused = {"weakest": high, "rise": None, "fall": None, "remarks": ()}
    levels = Levels(high=high, low=low, vdd=5, vih=vih, vil=vil, verdict="unknown", **unused)
    return drawn(draw_check, pulses, replace(report, levels=levels))


@pytest.mark.parametrize(
    ("high", "low", "top", "bottom"), [(4, 0.5, 5.7, -0.5), (6, -1, 6.7, -1.5)]
)
def test_a_typical_0_and_1_are_traced_over_the_part_s_levels(high, low, top, bottom, drawn):
    picture = scoped(drawn, [400, 1200, 210, 300, 700, 1900], high=high, low=low)
    windows = [box for box in picture.shapes(WINDOW, UNKNOWN) if box.top > 450]
    assert [(box.left, box.width, box.height) for box in windows] == [
        (left, PANEL + 1, 161) for left in (150, 615)
    ]

    def row(volts):
        return pytest.approx(windows[0].top + 160 * (top - volts) / (top - bottom), abs=1.5)

    assert picture.beside(windows[0]) == [
        ("levels: unknown", 2),
        (f"high {high:.2f} V", 20),
        (f"low {low:.2f} V", 38),
    ]
    trace, green = picture.mask(UNKNOWN), picture.mask(WINDOW) | picture.mask(UNKNOWN)
    for bit, (panel, ns, span) in enumerate(zip(windows, (300, 1200), (1500, 1800), strict=True)):
        (_, vih), (vil, _) = runs(green[:, panel.left + 9])[-2:]
        assert (vih, vil) == (row(3), row(1.5))
        names = [(t, box.top) for t, box, _ in picture.texts if box.overlaps(panel)]
        assert names == [("VIH 3.00 V", row(top)), ("VIL 1.50 V", row(1.5))]
        caption = picture.text(f"a {bit}, over {span} ns")
        assert (caption.left, caption.top) == (panel.left, panel.bottom + 1)

        own = trace[:, panel.left : panel.right]
        ((upper, lower),) = runs(own.any(axis=1))
        assert (upper + 0.5, lower - 1.5) == (row(high), row(low))
        assert runs(own.any(axis=0)) == [pytest.approx([0, PANEL], abs=1)]
        pulse = PANEL * np.array([1 / 4, 1 / 4 + ns / span])
        assert runs(own[upper + 1]) == [pytest.approx(pulse, abs=2.5)]
    assert picture.text("1 of 1 frames, read as GRB").top > caption.bottom


def test_a_missing_bit_is_named_and_a_missing_limit_is_left_out(drawn):
    picture = scoped(drawn, [700], vih=None)
    assert picture.text("there is no 0")[:2] == (150, picture.text("a 1, over 1500 ns").top)
    assert [text for text in picture.words if text.startswith("VI")] == ["VIL 1.50 V"] * 2
    assert [trace.left for trace in picture.shapes(UNKNOWN)] == [pytest.approx(615, abs=1)]
