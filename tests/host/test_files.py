import pytest

from pixelwire.gateware import InputError
from pixelwire.host.files import read_bytes


def test_a_file_of_exactly_the_limit_is_read(tmp_path):
    (tmp_path / "file").write_bytes(b"abc")
    assert read_bytes(tmp_path / "file", 3, "a test") == b"abc"
    with pytest.raises(InputError, match="over 2 bytes, the limit for a test"):
        read_bytes(tmp_path / "file", 2, "a test")
