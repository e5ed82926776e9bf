"""Find your strips by lighting them and asking what you see, and write a configuration file."""

import argparse
import os
import shlex
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from pixelwire.gateware.units import InputError
from pixelwire.utilities.writing import replacing

from ..config.board_file import describes_a_board, find_board, is_board_file
from ..config.toml_file import read_toml
from ..controller import Controller
from ..guide.lights import Lights
from ..guide.plan import configuration, head
from ..guide.questions import NoAnswer, ask, ask_yes_or_no, tell
from ..guide.strips import FoundStrip, find_strips
from ..links import LinkError
from ..links.description import Description
from . import build
from .common import Result, add_link

_OPENING = (
    "This lights a few LEDs at a time, dimly, and asks what you see. Ctrl-C stops it.\n"
    "Where a strip lights its LEDs in groups, as many 12 V strips do, count a group as one.\n"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        type=Path,
        default=build.SETUP_FILE,
        metavar="CONFIG",
        help=f"the file to write (default: {build.SETUP_FILE})",
    )
    parser.add_argument(
        "--board", type=Path, metavar="FILE", help="the board's .toml file, if it is not here"
    )
    add_link(parser, spi=False)


def _board(description: Description, file: Path | None) -> str:
    """As `--board` names it. A board that was built from a file tells only that file's name."""
    told = description.board
    if not is_board_file(told):
        if file:
            raise InputError(
                f"the board says that it is a {told}, which needs no file; drop --board"
            )
        return told
    if (file := file or Path(told)).name != told or not file.is_file():
        fault = "is not there" if file.name == told else "is not that file"
        raise InputError(
            f"the board was built from {told}, and {file} {fault}; give --board its path"
        )
    _, board = find_board(str(file))
    if not {chain.pin for chain in description.chains} <= board.pins.keys():
        raise InputError(
            f"{file} has changed since the board was built from it; first run: "
            f"pixelwire build --flash --board {shlex.quote(str(file))}"
        )
    return str(file)


def _look(args: argparse.Namespace) -> tuple[str, list[FoundStrip]]:
    """The board's name, and its strips."""
    with Controller(args.port, baud=args.baud) as board:
        description = Description.from_json(board.status()["config"])
        name = _board(description, args.board)
        lights = Lights(board, replace(description, board=name))
        tell(_OPENING)
        try:
            return name, find_strips(lights)
        finally:
            with suppress(LinkError):
                lights.show({})


def _file_name(answer: str) -> Path:
    if not answer or "\0" in answer:
        raise InputError("give a name like porch.toml")
    return Path(answer)


def _seen_from(path: Path, board: str) -> str:
    """A board's file, as the configuration at `path` must name it."""
    if not is_board_file(board) or Path(board).is_absolute():
        return board
    try:
        return Path(os.path.relpath(Path(board).resolve(), path.resolve().parent)).as_posix()
    except ValueError:  # on another of Windows's drives
        return str(Path(board).resolve())


def _spare_board_file(path: Path) -> None:
    try:
        document = read_toml(path) if path.is_file() else {}
    except (InputError, OSError):
        return
    if describes_a_board(document):
        raise InputError(
            f"{path} is a board's file, and would be lost; give it after --board, and name "
            "another file to write"
        )


def _save(path: Path, board: str, body: str) -> Path:
    """Asks for another name rather than lose the answers."""
    while True:
        try:
            _spare_board_file(path)
            if path.is_dir() or not path.exists() or ask_yes_or_no(f"\n{path} exists. Replace it?"):
                with replacing(path) as target:
                    target.write_text(head(_seen_from(path, board)) + body, encoding="utf-8")
                return path
        except NoAnswer:
            raise
        except (InputError, OSError) as error:
            tell(f"Cannot write {path}: {error}")
        path = ask("Which file shall it be instead?", _file_name)


def _build_and_flash(path: Path) -> Result:
    parser = argparse.ArgumentParser()
    build.add_arguments(parser)
    return build.run(parser.parse_args(["--flash", "--", str(path)]))


def run(args: argparse.Namespace) -> Result:
    _spare_board_file(args.config)
    board, strips = _look(args)
    body, problem = configuration(board, strips)
    path = _save(args.config, board, body)
    data = {"file": str(path), "strips": [*map(asdict, strips)], "flashed": False}
    command = f"pixelwire build {shlex.quote(str(path))} --flash"
    if problem:
        advice = f"Wrote {path}, but it will not build: {problem}.\nMend it, and run: {command}"
        return Result(data | {"error": problem}, advice, failed=True)
    tell(f"\nWrote {path}.")
    with suppress(NoAnswer):
        if ask_yes_or_no("Build it and flash the board now? That takes a minute or so."):
            built = _build_and_flash(path)
            return replace(built, data=data | built.data)
    return Result(data, f"To use it, run: {command}")
