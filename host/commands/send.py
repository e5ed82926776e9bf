"""Show a colour, a pattern, an image or an animated GIF on a board."""

import argparse
import time
from functools import partial
from itertools import cycle

from pixelwire.gateware.units import whole
from pixelwire.sim.wording import counted

from ..controller import MOST_LEDS, Controller
from ..sending.scenes import PATTERNS, open_scene
from .common import Result, add_link, add_seconds
from .matrix import add_matrix, matrix_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        metavar="WHAT",
        help=f"a colour (red, RRGGBB or RRGGBBWW), a pattern ({', '.join(PATTERNS)}) or a file",
    )
    add_link(parser)
    parser.add_argument("--leds", type=int, metavar="N", help="in all (default: ask the board)")
    parser.add_argument("--loop", action="store_true", help="repeat an animation until Ctrl-C")
    add_seconds(parser, "repeat an animation for this long")
    add_matrix(parser, "how an image is laid on the LEDs")


def run(args: argparse.Namespace) -> Result:
    scene = open_scene(args.what)
    if args.leds is not None:
        whole(args.leds, "--leds", 1, MOST_LEDS)
    sent = 0
    with Controller(args.port, baud=args.baud, spi_clock=args.spi_clock) as board:
        lengths = (
            [args.leds] if args.leds else [c["leds"] for c in board.status()["config"]["chains"]]
        )
        frames = scene(lengths, partial(matrix_from, args, lengths))
        repeat = len(frames) > 1 and (args.loop or args.seconds)
        start = due = time.monotonic()
        try:
            for n, (pixels, seconds) in enumerate(cycle(frames) if repeat else frames):
                if args.seconds and time.monotonic() - start >= args.seconds:
                    break
                time.sleep(max(due - time.monotonic(), 0))
                due = max(due, time.monotonic() - seconds) + seconds
                board.show(pixels)
                sent = n + 1
        except KeyboardInterrupt:
            pass
    text = f"Sent {counted(sent, 'frame')} of {sum(lengths)} LEDs to {board.port}"
    return Result({"port": board.port, "frames": sent, "leds": sum(lengths)}, text)
