"""One small FST and one small GHW, kept here so that no simulator need run."""

import base64
import gzip
import struct
import zlib

import pytest

from pixelwire.gateware import InputError
from pixelwire.sim import read_capture
from pixelwire.sim.captures import read_named

pytest.importorskip("pywellen")

NS = 10**6


def unpacked(text):
    return zlib.decompress(base64.b64decode(text))


# Icarus's dump of module b, in steps of 10 ns:
#   reg [2:0] v; real r = 1.5;
#   initial begin #1 v = 4; #2 v = 3'b0z1; #4 v = 2; #1 v = 0; #2 $finish; end
FST = unpacked(
    "eNpjYAADRk8GVMCVGS7SzbWf1QHE4UCIM0JpJjSa8YdncmJRabFCWGpRZk5+OgPdgW9+noJLarKCkaGCoYGVoamVqZmC"
    "kYGRGRed7IcFUiF6SEJpcW5upoqKCgjnRz1TFAMjkMvUwGxQZcjkwAQP2h/2zPLwwGVkYmGEBTEbOs0MZUihxwkzAwss"
    "UKC0jnw31H3Mvw8fmLMk/NiBH+2NUyc2vuRn5p7w5/iEIwcOnApYJpCbkipw+gBPiyuPDM9/xtjcP190gHoAjjcxgQ=="
)
# GHDL's dump of entity b:
#   d <= '1' after 10 ns, '0' after 30 ns; e <= '1' after 50 ns;
GHW = unpacked(
    "eNpNTzEOgkAQnD1RwIRIZfwBrT5B4SJEo0RIDJXBQGFjoUZLqSx8hR/wFyb+wdKXuIuFbjKZu73dmblxGExP+bFsuyAy"
    "CEm6gJTN6DG8vkcDD3GfBljT5oACJfaHfFvkuwJ6niDN4nqDGN2WIoXlJK07ihBG+nv8g2l3Wk3XJHItUk7DMTqsEyKZ"
    "fXV+pZMZ/Mz/Nar72yBC9XrY7CbEFmftZwiiBSS+xVPyBZdZgo2YJY4EkiwrkWWzi8yx4ZVZLG7MovGs3wOkw6jWk/sH"
    "QSMo7A=="
)


def wrapped(fst, claimed=None):
    """An FST may be gzipped whole, behind its packed and unpacked lengths."""
    packed = gzip.compress(fst)
    return struct.pack(">BQQ", 254, 16 + len(packed), claimed or len(fst)) + packed


@pytest.mark.parametrize(
    ("data", "channel", "timescale", "name", "times", "tick"),
    [
        (FST, "v[2]", None, "b.v[2]", [0, 10, 30, 100], 10 * NS),
        (FST, "v[1]", "1ns", "b.v[1]", [0, 7, 8, 10], NS),
        (wrapped(FST), "v[0]", None, "b.v[0]", [0, 30, 70, 100], 10 * NS),
        (GHW, "d", None, "b.d", [0, 10, 30, 50], 1),
    ],
    ids=["FST", "another unit", "wrapped", "GHW"],
)
def test_the_start_the_edges_and_the_end(data, channel, timescale, name, times, tick, file):
    done = []
    found, wave = read_named(file(data), channel, timescale=timescale, progress=done.append)
    assert (found, wave.initial, wave.tick, done) == (name, 0, tick, [1])
    assert [time / NS for time in (wave.start, *wave.edges, wave.end)] == times


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FST, r"several channels are active; .* from 'b.v\[0\]', 'b.v\[1\]', 'b.v\[2\]'$"),
        (FST[:-1], "the FST is cut or damaged"),
        (FST + bytes(9), "the FST is cut or damaged"),
        (GHW[:-20], "the GHW is cut or damaged"),
        (wrapped(FST[:24], claimed=2**31), "the FST is cut or damaged"),
        (wrapped(FST, claimed=2**31 + 1), "unpacks to over the limit of 2 GiB"),
        (b"\xfe" + bytes(40), "not a capture that Pixelwire reads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused(data, message, file):
    with pytest.raises(InputError, match=message):
        read_capture(file(data))
