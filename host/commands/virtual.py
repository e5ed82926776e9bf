"""Stand in for a board on a pseudo-terminal, and draw its strips."""

import argparse
import contextlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from pixelwire.gateware.units import InputError
from pixelwire.sim.board.bench import Bench, Latch
from pixelwire.sim.picture import on_screen

from ..sending.virtual import VirtualBoard
from .common import add_design, add_engine, add_seconds, load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--link", type=Path, metavar="PATH", help="a steady name for the port")
    add_seconds(parser, "stop after this long (default: at Ctrl-C)")
    add_engine(parser)


@contextlib.contextmanager
def _linked(link: Path | None, port: str) -> Iterator[str]:
    if link is None:
        yield port
        return
    try:
        link.unlink(missing_ok=True)  # it leads nowhere, as was checked before the port was made
        link.symlink_to(port)
    except OSError as error:
        raise InputError(
            f"cannot make {link}: {error.strerror}; give --link another path"
        ) from None
    try:
        yield str(link)
    finally:
        link.unlink(missing_ok=True)


def _drawn(title: str, pins: tuple[str, ...], latch: Latch) -> str:
    columns, height = shutil.get_terminal_size()
    width, rows = max(columns - 14, 1), max((height - 2) // len(pins), 1)
    lines = [title[:columns]]
    for n, (pin, colours) in enumerate(zip(pins, latch.chains, strict=True)):
        for row, at in enumerate(range(0, min(len(colours), rows * width), width)):
            shown = on_screen(colours[at : at + width]).tolist()
            dots = "".join(f"\x1b[38;2;{r};{g};{b}m\N{BLACK CIRCLE}" for r, g, b in shown)
            lines.append(f"{'' if row else f'{n:>2} {pin}':<13}\x1b[40m{dots}\x1b[0m")
    return "\x1b[H" + "\x1b[K\n".join(lines[: height - 1]) + "\x1b[J\n"


def run(args: argparse.Namespace) -> None:
    config = load_design(args)
    if os.name != "posix":
        raise InputError(
            "this system has no pseudo-terminals; use WSL, or `pixelwire sim --serial`"
        )
    if args.link and args.link.exists():
        raise InputError(f"{args.link} already exists; remove it, or give --link another path")
    bench = Bench(config.design, description=config.description(), engine=args.engine)
    with (
        contextlib.closing(VirtualBoard(bench)) as board,
        _linked(args.link, board.port) as port,
        contextlib.suppress(KeyboardInterrupt),
    ):
        title = f"Virtual board on {port} with {config.design.leds} LEDs. Ctrl-C stops it."
        print(
            json.dumps({"port": port, "leds": config.design.leds}) if args.json else title,
            flush=True,
        )
        count = 0
        for latches in board.run(args.seconds):
            count += len(latches)
            if args.json:
                continue
            if sys.stdout.isatty():
                text = _drawn(f"{title} Frame {count - 1}", config.pins, latches[-1])
                sys.stdout.buffer.write(text.encode())
            else:
                for n, latch in enumerate(latches, count - len(latches)):
                    print(f"frame {n}:", *(colours.tobytes().hex() for colours in latch.chains))
            sys.stdout.flush()
