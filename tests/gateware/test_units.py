import pytest

from pixelwire.gateware.units import show_time


@pytest.mark.parametrize(
    ("ns", "text"), [(2999, "2999 ns"), (3000, "3 us"), (2_999_000, "2999 us"), (3 * 10**9, "3 s")]
)
def test_a_time_takes_the_next_unit_from_three_of_it(ns, text):
    assert show_time(ns) == text
