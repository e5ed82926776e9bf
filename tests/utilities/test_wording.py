import pytest

from pixelwire.gateware import Limit
from pixelwire.utilities.wording import beside, counted, table


def test_a_table_s_columns_are_two_spaces_apart_with_none_trailing():
    assert table([("a", 100, "x"), ("long", 2, "")]) == "a     100  x\nlong  2"


def test_a_row_that_lacks_a_cell_is_refused():
    with pytest.raises(ValueError, match="shorter"):
        table([("a", "b"), ("c",)])


def test_only_one_is_singular():
    assert [counted(n, "LED") for n in range(3)] == ["0 LEDs", "1 LED", "2 LEDs"]


@pytest.mark.parametrize(
    ("ns", "shown"),
    [(199.75, "199.75 ns"), (300.25, "300 ns"), (20_000, "20 us"), (20_000.001, "20000.001 ns")],
)
def test_a_time_gets_all_its_digits_only_where_it_would_look_like_its_limit(ns, shown):
    assert beside(ns, Limit(200, 300, "20us")) == shown
