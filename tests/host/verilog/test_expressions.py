import pytest

from pixelwire.host.verilog.expressions import parse

WIDTHS = {"a": 4, "b": 4, "wide": 8, "s": 1}


@pytest.mark.parametrize(
    ("source", "width"),
    [
        ("a + wide", 8),
        ("a << wide", 4),
        ("wide ? a : s", 4),
        ("s ? s : a", 4),
        ("a < wide", 1),
        ("| wide", 1),
        ("{ 3'h0, wide[6:2], a[3], s }", 10),
        ("$signed(a) - $signed(b)", 4),
    ],
)
def test_an_expression_is_as_wide_as_verilog_makes_it(source, width):
    assert parse(source, WIDTHS).width == width


@pytest.mark.parametrize(
    ("outer", "inner", "target", "text"),
    [
        ("x", "a + b", 4, "a + b"),
        ("x", "a + b", 5, "{a + b}"),
        ("x", "a + b", None, "{a + b}"),
        ("x", "$signed(a) + $signed(b)", 4, "{$signed(a) + $signed(b)}"),
        ("x & a", "a & b", 4, "a & b & a"),
        ("x & a", "a | b", 4, "(a | b) & a"),
        ("x & a", "~ b", 4, "~b & a"),
        ("x & wide", "~ b", 8, "{~b} & wide"),
        ("x & wide", "a == b", 8, "(a == b) & wide"),
        ("x == a", "a + b", 8, "(a + b) == a"),
        ("x == wide", "a + b", 1, "{a + b} == wide"),
        ("a - x", "a - b", 4, "a - (a - b)"),
        ("wide << x", "a + b", 8, "wide << (a + b)"),
        ("~ x", "~ a", 4, "~(~a)"),
        ("x ? a : b", "a == b", 4, "a == b ? a : b"),
        ("s ? x : b", "s ? a : b", 4, "s ? (s ? a : b) : b"),
        ("s ? a : x", "s ? a : b", 4, "s ? a : s ? a : b"),
        ("{ x, a }", "a + b", 8, "{ a + b, a }"),
    ],
)
def test_nesting_keeps_widths_with_no_needless_brackets(outer, inner, target, text):
    x = parse(inner, WIDTHS)
    assert parse(outer, WIDTHS | {"x": x.width}).text({"x": x}, target) == text
