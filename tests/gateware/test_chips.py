"""A user's own chip: what is accepted, how several combine, and how a model of one acts."""

from fractions import Fraction

import pytest

from pixelwire.gateware import Chip, InputError, Limit, find_chip
from pixelwire.gateware.chips import behaviour, input_levels, nominal_period


def own(**changes):
    limits = {"t0h": Limit(200, None, 400), "t1h": Limit(700, None, 900), "reset": Limit("60us")}
    return Chip(**{"name": "own", **limits, **changes})


@pytest.mark.parametrize(("taken", "refused"), [("1fs", 0), ("100ms", 100_000_001)])
def test_a_time_is_above_0_and_up_to_100_ms(taken, refused):
    Limit(taken)
    with pytest.raises(InputError, match="above 0 and up to 100 ms"):
        Limit(refused)


def test_a_limit_s_times_must_not_decrease():
    with pytest.raises(InputError, match="are 200 ns, 401 ns, 400 ns; they must not decrease"):
        Limit(200, 401, 400)


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        (Limit(200, None, 2999), "200-2999"),
        (Limit(200, None, 400, open_min=True, open_max=True), ">200-<400"),
        (Limit(200, None, 3000), "at least 200 ns and at most 3 us"),
        (Limit(200, open_min=True), "over 200 ns"),
        (Limit(max=400, open_max=True), "under 400 ns"),
        (Limit(typ=300), "any"),
    ],
)
def test_a_limit_in_words(limit, text):
    assert str(limit) == text


@pytest.mark.parametrize(
    ("key", "taken", "refused"),
    [
        ("name", "n" * 300, "n" * 301),
        ("name", "n", ""),
        ("sheet", "", 5),
        ("t0h", Limit(max=700), Limit(max=701)),
        ("t1h", Limit(700), Limit(max=900)),
        ("reset", Limit(1401), Limit(1400)),
        ("reset", Limit("60us"), Limit(typ="60us")),
        ("delay", 0.5, 0),
        ("delay", "500ns", 501),
        ("pwm", "100kHz", 100_001),
        ("colour_current", "1A", 1001),
        ("idle_current", 0.5, 0),
        ("backup", True, 1),
        ("vih", "100%", "100.1%"),
        ("vih", "0.5%", "0%"),
        ("vil", "24V", "24.1V"),
        ("vil", " 0.5v ", "0V"),
        ("vil", ["1V", "30%"], ["1V", "30"]),
    ],
    ids=lambda value: str(value)[:16],
)
def test_each_side_of_what_a_chip_may_have(key, taken, refused):
    own(**{key: taken})
    with pytest.raises(InputError, match=key):
        own(**{key: refused})


def test_the_strictest_input_level_holds_at_any_supply():
    chip = own(vih=["2.7V", "70%"], vil=["1V", "23%"])
    assert [input_levels(chip, vdd) for vdd in (3.3, 5)] == [(2.7, 0.759), (3.5, 1)]


@pytest.mark.parametrize(
    ("others", "key", "most"),
    [
        ({"t0l": Limit(800)}, "period", 1000),
        ({"t1l": Limit(300)}, "period", 1000),
        ({"t0l": Limit(800)}, "low", 800),
        ({"t1l": Limit(300)}, "low", 300),
        ({"period": Limit(1200)}, "t0l", 800),
        ({"t0l": Limit(1000)}, "t1l", 300),
    ],
)
def test_a_maximum_that_the_other_limits_just_allow(others, key, most):
    own(**others, **{key: Limit(max=most)})
    for limit in (Limit(max=most - 1), Limit(max=most, open_max=True)):
        with pytest.raises(InputError, match=r"no timing meets both own's .*; correct one of them"):
            own(**others, **{key: limit})


def test_two_parts_whose_limits_only_touch():
    short = own(t1l=Limit(max=500))
    assert find_chip([short, own(t1l=Limit(500))]).t1l == Limit(500, None, 500)
    with pytest.raises(InputError, match=r"over 500 ns and .* at most 500 ns; name these parts"):
        find_chip([short, own(t1l=Limit(500, open_min=True))])


@pytest.mark.parametrize(
    ("key", "first", "second", "both"),
    [
        ("t1l", Limit(300, 450, 600), Limit(400, 500, 700), Limit(400, 450, 600)),
        ("t1l", Limit(300, 400), Limit(400, 500), Limit(400, 400)),
        ("t1l", Limit(300, 399), Limit(400, 500, 500), Limit(400, 500, 500)),
        ("t1l", Limit(typ=501), Limit(max=500), Limit(max=500)),
        ("t1l", Limit(300), Limit(300, open_min=True), Limit(300, open_min=True)),
        ("t1l", Limit(max=600), Limit(max=600, open_max=True), Limit(max=600, open_max=True)),
        ("delay", 100, 300, 300),
        ("delay", 300, None, None),
        ("pwm", 1000, 4000, 4000),
        ("colour_current", 5, 12, 12),
        ("colour_current", 20, None, None),  # a part with no figure is taken to draw 20
        ("colour_current", 21, None, 21),
        ("idle_current", 2, None, 2),
        ("backup", True, True, True),
        ("backup", True, False, False),
        ("vih", "70%", ["2.7V", "70%"], {"70%", "2.7V"}),
    ],
)
def test_what_two_parts_have_in_common_in_either_order(key, first, second, both):
    chips = [own(name="a", **{key: first}), own(name="b", **{key: second})]
    for listed in (chips, chips[::-1]):
        found = getattr(find_chip(listed), key)
        assert (set(found) if key == "vih" else found) == both


def test_several_parts_take_the_first_one_s_colour_order():
    chip = find_chip([own(name="a", order="BGR"), own(name="b")])
    assert (chip.name, chip.order) == ("a+b", "BGR")


@pytest.mark.parametrize(
    ("changes", "ns"),
    [
        ({}, 1250),
        ({"period": Limit(typ=1100)}, 1100),
        ({"period": Limit(1250, None, 1450)}, 1250),
        ({"period": Limit(1251, None, 1451)}, 1351),
        ({"period": Limit(1050, None, 1250)}, 1250),
        ({"period": Limit(1049, None, 1249)}, 1149),
        ({"t0l": Limit(600, None, 700)}, 950),
        ({"t1l": Limit(600, None, 800)}, 1500),
        ({"t0h": Limit(max=400), "t0l": Limit(1300)}, 1300),
        ({"t1h": Limit(1300)}, 1300),
    ],
)
def test_a_bit_is_1250_ns_or_else_the_middle_of_what_the_sheet_allows(changes, ns):
    assert nominal_period(own(**changes)) == ns


@pytest.mark.parametrize(
    ("changes", "highs"),
    [
        ({}, (260, 760)),  # 60 ns clear of the minimum
        ({"t0h": Limit(200, 200, 400), "t1h": Limit(700, 900, 900)}, (200, 900)),
        ({"t0h": Limit(300, None, 400)}, (350, 760)),  # but not past the middle
        ({"t0h": Limit(50, None, 400), "t1h": Limit(500)}, (200, 625)),  # nor under half the most
        ({"t0h": Limit(max=100)}, (50, 760)),
        ({"t0h": Limit(200, 250, 400), "t0l": Limit(max=950)}, (350, 760)),
        ({"t0h": Limit(200, 350, 400), "t0l": Limit(950)}, (250, 760)),
    ],
)
def test_a_model_sends_its_typical_highs_if_they_leave_a_legal_low(changes, highs):
    acts = behaviour(own(**changes))
    assert (acts.out0, acts.out1) == highs


def test_what_a_model_assumes_where_the_sheet_is_silent():
    acts = behaviour(own(t1h=Limit(701)))
    assert (acts.threshold, acts.delay, acts.latch_after) == (Fraction("550.5"), 200, 60_000)
