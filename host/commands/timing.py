"""Solve a chip's timing for a clock."""

import argparse
from typing import Any

from pixelwire.gateware.chips import LABELS
from pixelwire.gateware.serializer.fanned import shift_period, skew_budget
from pixelwire.gateware.serializer.shift_planner import solve_fanout
from pixelwire.gateware.timing import (
    Ruler,
    SolverOptions,
    Timing,
    cycles_by_kind,
    safe_pause,
    solve,
)
from pixelwire.gateware.units import show_hertz, show_time, whole
from pixelwire.utilities.wording import table

from .common import Result, add_solver, cautions_said, limit_json, solver_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_solver(parser, "12MHz; 48MHz with --fanout")
    parser.add_argument("--fanout", action="store_true", help="through 74595 shift registers")
    parser.add_argument("--leds", type=int, default=1024, metavar="N", help="for the frame rate")


def _fanout(t: Timing) -> tuple[dict[str, Any], str]:
    """Describes the shift clock, as JSON and as text."""
    period, budget = shift_period(t), skew_budget(t)
    data = {"ddr": period == 1, "shift_clock_hz": float(t.clock / period)}
    text = (
        f"The shift clock runs at {show_hertz(t.clock / period)}, through "
        f"{'a DDR' if period == 1 else 'a plain'} output. At a register, it and the latch may be "
        f"{budget}."
    )
    return data | {"late_ns": budget.late, "early_ns": budget.early}, text


def run(args: argparse.Namespace) -> Result:
    settings = solver_settings(args, "48MHz" if args.fanout else "12MHz")
    with cautions_said() as warnings:
        if args.fanout:
            t = solve_fanout(settings.pop("chip"), SolverOptions(**settings))
        else:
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
    data = {"chip": t.chip.name, "clock_hz": float(t.clock), "cycles": cycles | {"pause": t.pause}}
    data |= {"times": times, "leds": args.leds, "fps": fps, "warnings": warnings}
    if args.fanout:
        data["fanout"], text = _fanout(t)
        lines.append(text)
    if t.pause > safe_pause(t):
        warnings.append("--max-low allows a pause that may latch real parts early.")
        lines.append(f"Warning: {warnings[-1]}")
    return Result(data, "\n".join(lines))
