import pytest

from pixelwire.gateware import InputError
from pixelwire.host.config.toml_file import read_toml
from pixelwire.utilities.reading import read_bytes


def test_a_file_of_exactly_the_limit_is_read(tmp_path):
    (tmp_path / "file").write_bytes(b"abc")
    assert read_bytes(tmp_path / "file", 3, "a test") == b"abc"
    with pytest.raises(InputError, match="over 2 bytes, the limit for a test"):
        read_bytes(tmp_path / "file", 2, "a test")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"#" * (2**20 + 1), "over 1,048,576 bytes"),
        (b"\n\na = '\xeb'\n", "on line 3 that is not UTF-8"),
        (b"a = 1\n  b = 2A\nc = 3\n", r"line 2.*: 'b = 2A'\. Write"),
        (b"a" * 99 + b"\n", r": 'a{80}\.\.\.'\. Write"),
        (b"a = [", r"end of document\)\. Write"),
        (b"['line 9']\n['line 9']\n", r"at line 2.*\. Write"),
    ],
    ids=["large", "code page", "syntax", "long line", "cut", "key like a place"],
)
def test_a_bad_toml_file_s_message_shows_the_place(data, message, tmp_path):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_toml(tmp_path / "file")
