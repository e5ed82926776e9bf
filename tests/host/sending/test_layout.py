import pytest

from pixelwire.gateware import InputError
from pixelwire.host.sending.layout import choose_matrix

BUILT = {"width": 4, "height": 3, "serpentine": True}


@pytest.mark.parametrize(
    ("flags", "size", "warnings"),
    [
        ({}, (4, 3), 0),
        ({"width": 4}, (4, 3), 0),
        ({"width": 2}, (2, 6), 1),
        ({"height": 2}, (6, 2), 1),
        ({"width": 6, "height": 2}, (6, 2), 0),
    ],
)
def test_flags_change_the_board_s_size_and_keep_its_wiring(flags, size, warnings):
    matrix = choose_matrix(flags, BUILT, [12], image_size=(12, 1), warn=(said := []).append)
    assert ((matrix.width, matrix.height), len(said)) == (size, warnings)
    assert matrix.point(0, matrix.width) == (matrix.width - 1, 1)


@pytest.mark.parametrize(
    "change", [{"spiral": True}, {"wiring": "spiral"}, {"width": "4"}, {"panel": [0]}, {"panel": 2}]
)
def test_a_board_s_matrix_that_this_release_cannot_follow(change):
    with pytest.raises(InputError, match=r"cannot use the board's matrix: .* Upgrade Pixelwire"):
        choose_matrix({"width": 2}, BUILT | change, [12], warn=print)


@pytest.mark.parametrize(
    ("flags", "lengths", "image", "size"),
    [
        ({}, [6, 6], (4, 3), (4, 3)),
        ({}, [6, 6], (5, 5), (6, 2)),
        ({}, [6, 5], None, (11, 1)),
        ({}, [6], (9, 1), (6, 1)),
        ({}, [1], (9, 9), (1, 1)),
        ({"height": 1}, [6, 6], None, (12, 1)),
        ({"wiring": "columns", "panel": [3, 2]}, [6, 6], None, (6, 2)),
    ],
)
def test_the_size_is_the_image_s_or_a_row_a_chain_or_one_row(flags, lengths, image, size):
    matrix = choose_matrix(flags, None, lengths, image_size=image, warn=print)
    assert (matrix.width, matrix.height) == size


@pytest.mark.parametrize(
    ("flags", "lengths", "image", "message"),
    [
        ({}, [2], (3, 2), "the image is 3 x 2, and the 2 LEDs have no shape"),
        ({"panel": [2, 3]}, [6, 6], None, "panels of 2 x 3 do not tile 6 x 2"),
    ],
)
def test_a_shape_that_does_not_fit_is_refused(flags, lengths, image, message):
    with pytest.raises(InputError, match=message):
        choose_matrix(flags, None, lengths, image_size=image, warn=print)
