"""Show a colour, a pattern, an image or an animated GIF on a board."""

import argparse
from functools import partial

from pixelwire.gateware.units import InputError, whole
from pixelwire.utilities.wording import counted

from ..controller import MOST_TOTAL_LEDS, Controller, dimmed
from ..links.description import Description
from ..sending.pictures import RESIZES
from ..sending.playing import darkness_warning, play
from ..sending.scenes import PATTERNS, is_picture, open_scene
from .common import Result, add_brightness, add_link, add_seconds, warn
from .matrix import add_matrix, matrix_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        metavar="WHAT",
        help=f"a colour (red, RRGGBB, RRGGBBWW), off, a pattern ({', '.join(PATTERNS)}) or a file",
    )
    add_link(parser)
    parser.add_argument(
        "--leds", type=int, metavar="N", help="the LEDs on all chains (default: ask the board)"
    )
    parser.add_argument("--loop", action="store_true", help="repeat an animation until Ctrl-C")
    add_seconds(parser, "keep showing it for this long")
    add_brightness(parser)
    parser.add_argument(
        "--resize",
        type=str.lower,
        choices=RESIZES,
        help="an image of another shape is stretched (default), fitted with black bars, or cropped",
    )
    parser.add_argument(
        "--rotate",
        type=int,
        choices=(0, 90, 180, 270),
        help="turn an image clockwise by this many degrees",
    )
    add_matrix(parser, "how an image is laid on the LEDs")


def run(args: argparse.Namespace) -> Result:
    scene = open_scene(args.what, resize=args.resize or "stretch", rotate=args.rotate or 0)
    if (args.resize or args.rotate) and not is_picture(args.what):
        raise InputError(f"--resize and --rotate are for an image, and {args.what!r} is not one")
    if args.leds is not None:
        whole(args.leds, "--leds", 1, MOST_TOTAL_LEDS)
    with Controller(args.port, baud=args.baud, spi_clock=args.spi_clock) as board:
        built = None if args.leds else Description.from_json(board.status()["config"])
        lengths, matrix = (built.lengths, built.matrix) if built else ([args.leds], None)
        frames = scene(lengths, partial(matrix_from, args, lengths, matrix))
        has_light = is_picture(args.what) or any(pixels.any() for pixels, _ in frames)
        frames = [(dimmed(pixels, args.brightness), seconds) for pixels, seconds in frames]
        warning = darkness_warning(args.what, frames, built)
        if warning and has_light and args.brightness:  # otherwise the user asked for black
            warn(warning)
        sent = play(board.show, frames, built, seconds=args.seconds, loop=args.loop)
    text = f"Sent {counted(sent, 'frame')} of {sum(lengths)} LEDs to {board}"
    data = {"port": board.port, "link": str(board), "frames": sent, "leds": sum(lengths)}
    return Result(data, text)
