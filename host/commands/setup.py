"""Find your strips by lighting them and asking what you see, and write a configuration file."""

import argparse
import shlex
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..controller import Controller
from ..guide.files import board_argument, refuse_board_file, save
from ..guide.lights import Lights
from ..guide.plan import configuration
from ..guide.questions import NoAnswer, ask_yes_or_no, tell
from ..guide.strips import FoundStrip, find_strips
from ..links.description import Description
from . import build
from .common import Result, add_link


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
        "--board",
        type=Path,
        metavar="FILE",
        help="the board's .toml file, if it is not in the current folder",
    )
    add_link(parser, spi=False)


def _find_board_and_strips(args: argparse.Namespace) -> tuple[str, list[FoundStrip]]:
    with Controller(args.port, baud=args.baud) as board:
        description = Description.from_json(board.status()["config"])
        name = board_argument(description, args.board)
        return name, find_strips(Lights(board, replace(description, board=name)))


def _build_and_flash(path: Path) -> Result:
    parser = argparse.ArgumentParser()
    build.add_arguments(parser)
    return build.run(parser.parse_args(["--flash", "--", str(path)]))


def run(args: argparse.Namespace) -> Result:
    refuse_board_file(args.config)
    board, strips = _find_board_and_strips(args)
    body, problem = configuration(board, strips)
    path = save(args.config, board, body)
    data = {"file": str(path), "strips": [*map(asdict, strips)], "flashed": False}
    command = f"pixelwire build {shlex.quote(str(path))} --flash"
    if problem:
        advice = f"Wrote {path}, but it will not build: {problem}.\nFix it, and run: {command}"
        return Result(data | {"error": problem}, advice, failed=True)
    tell(f"\nWrote {path}.")
    with suppress(NoAnswer):
        if ask_yes_or_no("Build it and flash the board now? That takes a minute or so."):
            built = _build_and_flash(path)
            return replace(built, data=data | built.data)
    return Result(data, f"To use it, run: {command}")
