"""A report as text, for `print` and for the command."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pixelwire.gateware.chips import LABELS, Limit
from pixelwire.gateware.units import show_hertz, show_time

if TYPE_CHECKING:
    from .report import Levels, Measured, Report

LISTED = 5


def table(rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def beside(ns: float, limit: Limit) -> str:
    """A time, with all its digits if it would otherwise look like one of the limit's ends."""
    ends = [end for end in (limit.min, limit.max) if end is not None]
    if any(show_time(end) == show_time(ns) and float(end) != ns for end in ends):
        return f"{ns:.12g} ns"
    return show_time(ns)


def timings_table(timings: dict[str, "Measured"]) -> str:
    rows = [
        (LABELS[kind], beside(t.min, t.limit), beside(t.max, t.limit), t.limit, t.verdict)
        for kind, t in timings.items()
    ]
    return table([("", "shortest", "longest", "limit (ns)", ""), *rows])


def why(report: "Report") -> str:
    """The reason for a verdict other than `pass`, in a line."""
    if report.needed_rate:
        return f"sample at {show_hertz(report.needed_rate)} to settle it"
    reasons = []
    for kind, t in report.timings.items():
        if t.verdict == "fail":
            ends = dict.fromkeys(beside(ns, t.limit) for ns in (t.min, t.max))
            reasons.append(f"{LABELS[kind]} is {' to '.join(ends)}, needs {t.limit}")
    return "; ".join(reasons[:2] or [str(violation) for violation in report.violations[:1]])


def _frames(report: "Report") -> str:
    frames, size = report.frames, len(report.order)
    partial = sum(frames[n].partial for n in {0, len(frames) - 1}) if frames else 0
    lines = [f"{counted(len(frames), 'frame')}, {partial} partial; in wire order ({report.order}):"]
    for n, frame in enumerate(frames[:LISTED]):
        start = frame.data[: 6 * size].hex(" ", -size) + " ..." * (len(frame.data) > 6 * size)
        note = " (partial)" * frame.partial
        lines.append(f"  frame {n} at {frame.time / 1e6:.3f} ms, {frame.bits} bits{note}: {start}")
    return "\n".join(lines)


def _levels(levels: "Levels") -> str:
    short = f" ({levels.weakest:.2f} V in short pulses)" * (levels.weakest < levels.high)
    rows = [
        (
            "high",
            f"{levels.high:.2f} V{short}",
            f"at least {levels.vih:.2f} V" if levels.vih else "",
        ),
        ("low", f"{levels.low:.2f} V", f"at most {levels.vil:.2f} V" if levels.vil else ""),
    ]
    for name, ns in (("rise", levels.rise), ("fall", levels.fall)):
        rows += [] if ns is None else [(name, show_time(ns), "from 10% to 90%")]
    return "\n".join([table(rows), *levels.remarks])


def report_text(report: "Report") -> str:
    parts = [timings_table(report.timings), _frames(report)]
    if count := len(report.violations):
        listed = (f"  {violation}" for violation in report.violations[:LISTED])
        parts.append("\n".join([f"{counted(count, 'violation')}:", *listed]))
    parts += ["\n".join(report.causes), "\n".join(report.notes)]
    verdict = f"Verdict for {report.chip.name}: {report.verdict}."
    if report.needed_rate:
        verdict += f" The capture is too coarse to tell; {why(report)}."
    if report.levels:
        parts.append(_levels(report.levels))
        verdict += f" Levels, with a supply of {report.levels.vdd:g} V: {report.levels.verdict}."
    return "\n\n".join(filter(None, [*parts, verdict]))
