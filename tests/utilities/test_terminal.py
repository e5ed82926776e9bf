import json
import sys

import pytest

from pixelwire.utilities.terminal import escaped, filtered_output, readable


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b[2J", r"\x1b[2J"),
        ("a\rb\a\b\0\x7f", r"a\rb\x07\x08\x00\x7f"),
        ("\x9b2J", r"\x9b2J"),
        ("\N{RIGHT-TO-LEFT OVERRIDE}", r"\u202e"),
        (b"\xff".decode(errors="surrogateescape"), r"\udcff"),
    ],
)
def test_control_characters_are_spelled_out(text, shown):
    assert escaped(text) == readable(text) == shown


@pytest.mark.parametrize(
    "text",
    [
        "Время\t5 \N{MICRO SIGN}s\nC:\\Users\\a\N{NARROW NO-BREAK SPACE}b.toml",
        "the board's " + "very " * 100 + "chains' pins",
        "[chip]: unknown key 'a'. Choose from: " + "pmod1a.1, " * 100,
        "x" * 250,
        "a " * 750,
        "a short line\n" * 1000,
    ],
    ids=["letters", "apostrophes", "choices", "longest value", "longest line", "many lines"],
)
def test_ordinary_text_is_unchanged(text):
    assert readable(text) == text


@pytest.mark.parametrize(
    "value",
    [
        "x" * 5000,
        "a; b. " * 5000,
        "it's " * 5000,
        'it\'s "a" \\ ' * 5000,
        10**1000,
        [1.5, True, "a b"] * 5000,
        {f"key {n}": {"a": [n]} for n in range(5000)},
    ],
    ids=["word", "words", "apostrophes", "both quotes", "number", "list", "table"],
)
def test_long_values_are_cut_and_the_words_around_them_stay(value):
    shown = readable(f"a.toml: the board's key is {value!r} and not {value!r}; use [1, 2]")
    cut = f"{value!r:.40}...("
    assert shown.startswith(f"a.toml: the board's key is {cut}")
    assert f"{repr(value)[-40:]} and not {cut}" in shown
    assert shown.endswith(f"{repr(value)[-39:]}; use [1, 2]")
    assert len(shown) < 300


def test_a_cut_says_how_much_is_missing():
    assert readable("x" * 1080) == f"{'x' * 40}...(1,000 characters left out)...{'x' * 40}"


def test_a_long_line_keeps_its_start_and_its_end():
    shown = readable(f"no channel is named {'a b ' * 100_000}; choose another")
    assert shown.startswith("no channel is named a b")
    assert shown.endswith("a b ; choose another")
    assert len(shown) < 850


def test_both_streams_are_escaped_but_only_standard_error_is_shortened(capsys):
    text, streams = "\x1b" + "x" * 5000, (sys.stdout, sys.stderr)
    with filtered_output():
        print(text, flush=True)
        print(text, file=sys.stderr, flush=True)
    assert capsys.readouterr() == (f"{escaped(text)}\n", f"{readable(text)}\n")
    assert (sys.stdout, sys.stderr) == streams


def test_json_passes_unchanged(capsys):
    name = "".join(map(chr, range(0x3000)))
    with filtered_output():
        print(json.dumps(name))
    assert json.loads(capsys.readouterr().out) == name


def test_standard_error_may_be_closed(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    with filtered_output():
        print("a", file=sys.stderr, flush=True)
    assert capsys.readouterr().out == "a\n"
