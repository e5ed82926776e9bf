"""Judge a capture or a VCD against datasheets."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pixelwire.gateware.chips import LABELS
from pixelwire.gateware.pixels import colour_order
from pixelwire.gateware.profiles import CHIPS
from pixelwire.gateware.units import InputError, show_hertz, show_time
from pixelwire.sim.captures import read_named
from pixelwire.sim.causes import check
from pixelwire.sim.checker import Pulses, judge
from pixelwire.sim.picture import draw_check
from pixelwire.sim.report import Report
from pixelwire.sim.waveform import SECOND, Waveform

from ..config.chip_file import chip_from_arguments
from ..files import replacing
from .common import Progress, Result, add_chip, counted, table, timings_json, timings_table

_LISTED, _LISTED_IN_JSON = 5, 100
_RANK = ("pass", "unknown", "fail")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="VCD, sigrok .sr, or CSV")
    add_chip(parser, "list the parts that it suits")
    parser.add_argument(
        "--channel", metavar="NAME", help="like D0 or dout[3] (default: the active one)"
    )
    parser.add_argument("--order", help="like GRB or GRBW (default: the chip's, with or without W)")
    parser.add_argument("--sample-rate", metavar="F", help="used instead of the file's own")
    parser.add_argument(
        "--plot",
        nargs="?",
        type=Path,
        const=Path("out/check.png"),
        metavar="PNG",
        help="draw the histograms and frames (default: out/check.png)",
    )


def _why(report: Report) -> str:
    reasons = [
        f"{LABELS[kind]} is {show_time(t.min)}"
        + (f" to {show_time(t.max)}" if show_time(t.max) != show_time(t.min) else "")
        + f", needs {t.limit}"
        for kind, t in report.timings.items()
        if t.verdict == "fail"
    ]
    if report.needed_rate:
        return f"sample at {show_hertz(report.needed_rate)} to settle it"
    return "; ".join(reasons[:2] or [str(violation) for violation in report.violations[:1]])


def _survey(
    waveform: Waveform, order: str | None, progress: Progress
) -> tuple[str, dict[str, Any]]:
    """The part that suits best, and every part's verdict."""
    parts, scores, by_limits = {}, {}, {}
    for name, chip in CHIPS.items():
        progress(f"Judging against {name}")
        # Several profiles have the same limits.
        key = (len(chip.order), *(getattr(chip, kind) for kind in LABELS))
        if key not in by_limits:
            report = judge(Pulses(waveform, chip), order)
            misfit = len(report.order) != len(chip.order)
            score = (_RANK.index(report.verdict), len(report.violations), misfit)
            by_limits[key] = score, {"verdict": report.verdict, "why": _why(report)}
        scores[name], parts[name] = by_limits[key]
    return min(scores, key=scores.__getitem__), parts


def _frames_text(report: Report) -> str:
    frames, size = report.frames, len(report.order)
    partial = sum(frames[n].partial for n in {0, len(frames) - 1}) if frames else 0
    lines = [f"{counted(len(frames), 'frame')}, {partial} partial; in wire order ({report.order}):"]
    for n, frame in enumerate(frames[:_LISTED]):
        start = frame.data[: 6 * size].hex(" ", -size) + " ..." * (len(frame.data) > 6 * size)
        note = " (partial)" * frame.partial
        lines.append(f"  frame {n} at {frame.time / 1e6:.3f} ms, {frame.bits} bits{note}: {start}")
    return "\n".join(lines)


def _json(report: Report) -> dict[str, Any]:
    return {
        "verdict": report.verdict,
        "chip": report.chip.name,
        "order": report.order,
        "needed_rate_hz": report.needed_rate,
        "timings": timings_json(report.timings),
        "violations": len(report.violations),
        "first_violations": [
            {key: value for key, value in asdict(v).items() if key not in ("limit", "chip")}
            | {"message": str(v)}
            for v in report.violations[:_LISTED_IN_JSON]
        ],
        "causes": report.causes,
        "frames": [
            {"bits": f.bits, "hex": f.data.hex(), "partial": f.partial, "time_ns": f.time}
            for f in report.frames
        ],
    }


def run(args: argparse.Namespace) -> Result:
    if args.plot and args.plot.suffix.lower() != ".png":
        raise InputError(f"--plot would overwrite {args.plot}; name a .png, or put --plot last")
    chip = chip_from_arguments(args.chip) if args.chip else None
    order, progress = args.order and colour_order(args.order), Progress()
    channel, waveform = read_named(
        args.file, args.channel, args.sample_rate, lambda done: progress(f"Read {done:.0%}")
    )
    rate = round(SECOND / waveform.resolution) if waveform.resolution else None
    sampled = f"sampled at {show_hertz(rate)}" if rate else "with exact edges"
    parts: list[str] = [f"Channel {channel!r}, {sampled}."]
    data: dict[str, Any] = {"channel": channel, "sample_rate_hz": rate}
    if chip is None:
        best, data["chips"] = _survey(waveform, order, progress)
        ranked = sorted(data["chips"].items(), key=lambda item: _RANK.index(item[1]["verdict"]))
        parts += [
            table([name, *about.values()] for name, about in ranked),
            f"In detail, for {best}:",
        ]
        chip = CHIPS[best]

    report = check(waveform, chip, order=order)
    parts += [timings_table(report.timings), _frames_text(report)]
    if count := len(report.violations):
        listed = (f"  {violation}" for violation in report.violations[:_LISTED])
        parts.append("\n".join([f"{counted(count, 'violation')}:", *listed]))
    if report.causes:
        parts.append("\n".join(report.causes))
    if args.plot:
        with replacing(args.plot) as target:
            draw_check(Pulses(waveform, chip), report).save(target, "PNG")
        parts.append(f"Wrote {args.plot}")
        data["plot"] = str(args.plot)
    coarse = f" The capture is too coarse to tell; {_why(report)}." if report.needed_rate else ""
    parts.append(f"Verdict for {chip.name}: {report.verdict}.{coarse}")
    data |= _json(report) if args.json else {}
    return Result(data, "\n\n".join(filter(None, parts)), failed=report.verdict == "fail")
