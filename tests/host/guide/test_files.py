import io
import shutil
import tomllib
from pathlib import Path

import pytest

from pixelwire.gateware import InputError
from pixelwire.host.config.settings import load
from pixelwire.host.guide.files import board_argument, save


@pytest.fixture
def board_file(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("boards").mkdir()
    return Path(shutil.copy(root / "examples/boards/upduino-v3.toml", "boards/mine.toml"))


def test_a_board_is_named_by_its_file_s_path_or_by_its_own_name(board_file):
    description = load(board=str(board_file)).described
    assert board_argument(description, board_file) == str(board_file)
    assert board_argument(load(board="icestick").described, None) == "icestick"
    with pytest.raises(InputError, match=r"mine\.toml is not there"):
        board_argument(description, None)


def test_saving_spares_a_board_file_and_points_to_it_from_the_new_file(board_file, monkeypatch):
    before = board_file.read_bytes()
    monkeypatch.setattr("sys.stdin", io.StringIO("boards/porch.toml\n"))
    path = save(board_file, str(board_file), "gamma = 2\n")
    assert (path, board_file.read_bytes()) == (Path("boards/porch.toml"), before)
    assert tomllib.loads(path.read_text()) == {"board": "mine.toml", "gamma": 2}
