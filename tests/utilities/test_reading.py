import pytest

from pixelwire.utilities.reading import encoding_of


def reread(data):
    return data.decode(encoding_of(data))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_mark_tells_the_encoding_and_is_no_text(encoding):
    assert reread("\N{BYTE ORDER MARK}Время".encode(encoding)) == "Время"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["", "ab", "Time in Время"])
def test_with_no_mark_the_first_eight_letters_tell(text, encoding):
    assert reread(text.encode(encoding)) == text


@pytest.mark.parametrize(
    "text", ["a\0b", "a\0bc", "\0abc", "\0\0\0\0", "a\0\0\0", "a\0" * 7 + "bc"]
)
def test_stray_zeros_are_not_utf_16(text):
    assert reread(text.encode()) == text
