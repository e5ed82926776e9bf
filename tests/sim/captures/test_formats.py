"""How a file's format is told, and what is refused before any reader sees it."""

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import read_capture
from pixelwire.sim.captures import lines

VCD = b"$var wire 1 ! din $end $enddefinitions $end #0 0! #1 1! #2 0!\n"
CSV = b"Time (ns),A\n0,0\n1,1\n2,0\n"


@pytest.mark.parametrize(
    "data",
    [
        b"PK title\n" + CSV,
        b"A banner\n" + VCD,
        CSV + b"\x1a",
        b"-" * 512 + b"\0\n" + CSV,
        b"\xb5" * 200 + b"\n" + CSV,
    ],
    ids=["like a zip", "banner", "DOS's end", "a late zero", "Latin-1"],
)
def test_text_with_oddities_is_read(data, file):
    assert list(read_capture(file(data)).edges) == [10**6, 2 * 10**6]


@pytest.mark.parametrize("start", [b"-" * 511 + b"\0", b"\xb5" * 201], ids=["zero", "no UTF-8"])
def test_what_is_no_text_is_no_capture(start, file):
    with pytest.raises(InputError, match="not a capture that Pixelwire reads"):
        read_capture(file(start + b"\n" + CSV))


def test_a_line_longer_than_a_piece_is_refused(file, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 50)
    with pytest.raises(InputError, match="a line of several megabytes"):
        read_capture(file("x" * 100))


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="not a plain file"):
        read_capture(tmp_path)
    with pytest.raises(InputError, match=r"cannot read .*nothing: No such file"):
        read_capture(tmp_path / "nothing")


@pytest.mark.parametrize(("timescale", "fs"), [("1fs", 1), ("1s", 10**15)])
def test_the_finest_and_coarsest_timescales(timescale, fs, file):
    assert list(read_capture(file(VCD), timescale=timescale).edges) == [fs, 2 * fs]


@pytest.mark.parametrize("timescale", ["0.9fs", "1.001s"])
def test_a_timescale_beyond_them(timescale, file):
    with pytest.raises(InputError, match="use 1 fs to 1 s"):
        read_capture(file(VCD), timescale=timescale)
