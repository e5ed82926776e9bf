"""Simulate a board behind a virtual serial port, and draw its strips."""

import argparse
import contextlib
import json
import os
import sys
from pathlib import Path

from pixelwire.gateware.units import InputError
from pixelwire.sim.board.bench import Bench
from pixelwire.utilities.terminal import escaped

from ..virtual.board import VirtualBoard, linked
from ..virtual.screen import drawn
from .common import add_design, add_engine, add_seconds, load_design
from .matrix import add_matrix, matrix_view


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--link",
        type=Path,
        metavar="PATH",
        help="make a link to the port, so that its name stays the same",
    )
    add_seconds(parser, "stop after this long (default: at Ctrl-C)")
    add_engine(parser)
    add_matrix(parser, "draw the LEDs as a picture, and not chain by chain")


def run(args: argparse.Namespace) -> None:
    config = load_design(args)
    if os.name != "posix":
        raise InputError(
            "this system has no pseudo-terminals; use WSL, or `pixelwire sim --serial`"
        )
    if args.link and args.link.exists():
        raise InputError(f"{args.link} already exists; remove it, or give --link another path")
    view = matrix_view(args, config)
    # Amaranth's simulator is so slow that the board would seem dead, so "auto" never picks it.
    engine = "compiled" if args.engine == "auto" else args.engine
    bench = Bench(config.design, description=config.description(), engine=engine)
    with (
        contextlib.closing(VirtualBoard(bench)) as board,
        linked(args.link, board.port) as port,
        contextlib.suppress(KeyboardInterrupt),
    ):
        title = f"Virtual board on {port} with {config.design.total_leds} LEDs. Ctrl-C stops it."
        print(
            json.dumps({"port": port, "leds": config.design.total_leds}) if args.json else title,
            flush=True,
        )
        count, labels = 0, config.labels
        for latches in board.run(args.seconds):
            count += len(latches)
            if args.json:
                continue
            if sys.stdout.isatty():
                chains = latches[-1].chains
                text = drawn(
                    f"{escaped(title)} Frame {count - 1}", labels, chains, view and view(chains)
                )
                sys.stdout.buffer.write(text.encode())
            else:
                for n, latch in enumerate(latches, count - len(latches)):
                    print(f"frame {n}:", *(colours.tobytes().hex() for colours in latch.chains))
            sys.stdout.flush()
    if sys.stdout.isatty() and not args.json:
        print()  # the drawing does not end with a newline
