"""The verdict on an analog capture's levels, and its remarks."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.gateware import CHIPS, InputError
from pixelwire.sim import Waveform, check
from pixelwire.sim.scope.analog import Analog
from support.sheets import train

SK = CHIPS["sk6812mini-c"]  # at 5 V, a high is 3.5 V or more and a low 1.5 V or less
PIXEL = Waveform.from_edges(train(bytes(3)))


def levels(high=5.0, low=0.0, weakest=None, chip=SK, vdd=5):
    none = np.array([], int)
    analog = Analog(none, none, low, high, weakest or high, 0, 20, 30, none)
    return check(replace(PIXEL, analog=analog), chip, vdd=vdd).levels


@pytest.mark.parametrize(("legal", "illegal"), [(1, 0.99), (24, 24.01)])
def test_the_supply_is_from_1_to_24_volts(legal, illegal):
    assert levels(vdd=legal).vdd == legal
    with pytest.raises(InputError, match="from 1 to 24 V"):
        levels(vdd=illegal)


@pytest.mark.parametrize(
    ("swing", "blamed"), [(0.6, True), (0.61, False), (19.99, False), (20, True)]
)
def test_the_probe_is_blamed_for_a_swing_that_no_logic_has(swing, blamed):
    assert ("attenuation" in levels(swing).remarks[0]) == blamed


def test_a_high_may_be_half_a_volt_over_the_supply():
    assert levels(5.5).verdict == "pass"
    assert "at 5.51 V, over its supply of 5 V" in levels(5.51).remarks[0]


def test_levels_are_judged_as_they_are_printed():
    found = levels(3.496, -0.004)
    assert (found.verdict, found.high, str(found.low)) == ("pass", 3.5, "0.0")
    assert levels(3.494).verdict == "fail"


@pytest.mark.parametrize(
    ("high", "which", "fix"),
    [(3.49, "the highs", "Put a 74AHCT"), (3.5, "the short highs", "The rise is too slow")],
)
def test_weak_highs_are_told_from_a_slow_rise(high, which, fix):
    (remark,) = levels(high, weakest=3).remarks
    assert f"{which} reach only 3.00 V, and sk6812mini-c needs 3.50 V. {fix}" in remark


def test_a_bad_high_and_a_bad_low_are_both_named():
    high, low = levels(3, 1.6).remarks
    assert "reach only 3.00 V" in high
    assert "the lows stay at 1.60 V, and sk6812mini-c needs 1.50 V or less" in low


@pytest.mark.parametrize(("missing", "fault"), [("vih", {"low": 2}), ("vil", {"high": 3})])
def test_a_part_with_one_threshold_can_fail_but_not_pass(missing, fault):
    chip = replace(SK, **{missing: ()})
    assert levels(chip=chip).verdict == "unknown"
    assert levels(chip=chip, **fault).verdict == "fail"
