"""Show a colour, a pattern, an image or an animated GIF on a board."""

import argparse
import itertools
import math
import time
from functools import partial

from pixelwire.gateware.units import InputError, whole
from pixelwire.utilities.wording import counted

from ..controller import MOST_TOTAL_LEDS, Controller, dimmed
from ..links.description import Description
from ..sending.pictures import RESIZES
from ..sending.scenes import PATTERNS, is_picture, open_scene
from .common import Result, add_brightness, add_link, add_seconds, say
from .matrix import add_matrix, matrix_from

# Seconds between frames. A board does not tell its idle_after, which is 30 ms at the least.
_WITHIN_ANY_IDLE, _WITHIN_DEFAULT_IDLE = 0.02, 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        metavar="WHAT",
        help=f"a colour (red, RRGGBB, RRGGBBWW), off, a pattern ({', '.join(PATTERNS)}) or a file",
    )
    add_link(parser)
    parser.add_argument("--leds", type=int, metavar="N", help="in all (default: ask the board)")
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
        "--rotate", type=int, choices=(0, 90, 180, 270), help="turn an image clockwise by so much"
    )
    add_matrix(parser, "how an image is laid on the LEDs")


def run(args: argparse.Namespace) -> Result:
    scene = open_scene(args.what, resize=args.resize or "stretch", rotate=args.rotate or 0)
    if (args.resize or args.rotate) and not is_picture(args.what):
        raise InputError(f"--resize and --rotate are for an image, and {args.what!r} is none")
    if args.leds is not None:
        whole(args.leds, "--leds", 1, MOST_TOTAL_LEDS)
    sent = 0
    with Controller(args.port, baud=args.baud, spi_clock=args.spi_clock) as board:
        built = None if args.leds else Description.from_json(board.status()["config"])
        lengths = built.lengths if built else [args.leds]
        frames = scene(lengths, partial(matrix_from, args, lengths, built and built.matrix))
        was_lit = is_picture(args.what) or any(pixels.any() for pixels, _ in frames)
        frames = [(dimmed(pixels, args.brightness), seconds) for pixels, seconds in frames]
        peak = max(int(pixels.max(initial=0)) for pixels, _ in frames)
        if was_lit and args.brightness and (built.shows_as_black(peak) if built else peak == 0):
            also = ", and with the board's own dimming" if peak else ""
            say(f"Warning: at this size and brightness{also}, all of {args.what} is black.")
        times_out = built is not None and built.idle != "hold"
        every = _WITHIN_ANY_IDLE if times_out else _WITHIN_DEFAULT_IDLE
        if still := len(frames) == 1:
            frames = [(frames[0][0], every)]
        repeat = args.seconds or (args.loop and (times_out or not still))
        start = due = time.monotonic()
        end = start + (args.seconds or math.inf)
        try:
            for pixels, seconds in itertools.cycle(frames) if repeat else frames:
                time.sleep(max(min(due, end) - time.monotonic(), 0))
                if sent and time.monotonic() >= end:
                    break
                due = max(due, time.monotonic() - seconds) + seconds
                board.show(pixels)
                sent += 1
                # A board takes a silence for an absent sender, so a long frame is sent again.
                while time.monotonic() + every < min(due, end):
                    time.sleep(every)
                    board.show(pixels)
                    sent += 1
        except KeyboardInterrupt:
            if not sent:
                raise
    text = f"Sent {counted(sent, 'frame')} of {sum(lengths)} LEDs to {board}"
    data = {"port": board.port, "link": str(board), "frames": sent, "leds": sum(lengths)}
    return Result(data, text)
