"""Take DDP from xLights, FPP or LedFx, and feed a board."""

import argparse
import contextlib

from pixelwire.gateware.controller.design import MOST_LEDS
from pixelwire.gateware.units import whole
from pixelwire.sim.wording import table

from ..links import open_link
from ..sending.bridge import Bridge, listen
from ..sending.ddp import PORT
from .common import Result, add_link, add_seconds, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument(
        "--listen",
        default=f"127.0.0.1:{PORT}",
        metavar="ADDRESS[:PORT]",
        help="0.0.0.0 takes frames from anyone on the network (default: %(default)s)",
    )
    parser.add_argument(
        "--leds", type=int, default=MOST_LEDS, metavar="N", help="drop pixels past N"
    )
    add_seconds(parser, "stop after this long (default: at Ctrl-C)")


def run(args: argparse.Namespace) -> Result:
    leds = whole(args.leds, "--leds", 1, MOST_LEDS)
    with listen(args.listen) as udp:
        bridge = Bridge(udp, lambda: open_link(args.port, args.baud, args.spi_clock), leds, say)
        host, port = udp.getsockname()[:2]
        say(f"Listening for DDP on {host}:{port}, and sending to {bridge.link.name}")
        with contextlib.suppress(KeyboardInterrupt):
            bridge.run(args.seconds)
    return Result(dict(bridge.counts), table(bridge.counts.items()))
