"""Solve a chip's timing for a clock."""

import argparse

from pixelwire.gateware.chips import LABELS
from pixelwire.gateware.timing import Ruler, cycles_by_kind, solve
from pixelwire.gateware.units import show_hertz, show_time, whole
from pixelwire.sim.wording import table

from .common import Result, add_solver, limit_json, solver_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_solver(parser)
    parser.add_argument("--leds", type=int, default=1024, metavar="N", help="for the frame rate")


def run(args: argparse.Namespace) -> Result:
    settings = solver_settings(args)
    t = solve(**settings)
    fps, ruler = t.frame_rate(whole(args.leds, "--leds", 1, 10**6)), Ruler(t.clock, t.tolerance)
    cycles = cycles_by_kind(t)
    rows, times = [], {}
    for kind, count in cycles.items():
        limit, ns = getattr(t.chip, kind), t.ns(count)
        margin = ruler.margin(count, limit)
        rows.append(
            (LABELS[kind], count, show_time(ns), limit, "" if margin is None else show_time(margin))
        )
        room = None if margin is None else float(margin)
        times[kind] = {"ns": float(ns), "margin_ns": room, "limit": limit_json(limit)}
    within = f" +/-{float(t.tolerance):g}% (margins at the worst clock)" if t.tolerance else ""
    lines = [
        f"{t.chip.name} at {show_hertz(t.clock)}{within}",
        table([("", "cycles", "time", "limit (ns)", "margin"), *rows]),
        f"{float(t.clock / t.period / 1000):.0f} kbit/s; {args.leds} LEDs refresh at {fps:.1f} "
        f"frames a second. A pixel may be {show_time(t.ns(t.pause))} late.",
    ]
    if settings.pop("max_low") is not None and t.pause > solve(**settings).pause:
        lines.append("Warning: --max-low allows a pause that may latch real parts early.")
    data = {"chip": t.chip.name, "clock_hz": float(t.clock), "cycles": cycles | {"pause": t.pause}}
    return Result(data | {"times": times, "leds": args.leds, "fps": fps}, "\n".join(lines))
