"""Which known parts a waveform suits, when nobody has said that it is LED data at all."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pixelwire.gateware.chips import LABELS, Behaviour, Chip
from pixelwire.gateware.profiles import CHIPS, SILICON, has_one_pixel_size
from pixelwire.gateware.units import show_time
from pixelwire.sim.causes import explained
from pixelwire.sim.checking.checker import judge, likely_order
from pixelwire.sim.checking.pulses import Pulses, threshold
from pixelwire.sim.diagnosis.evidence import GLITCH, LONGEST_HIGH, groups, is_like_a_clock
from pixelwire.sim.diagnosis.places import stretched_highs
from pixelwire.sim.report import Report, Verdict, why
from pixelwire.sim.waveform import Waveform

_RANK = ("pass", "unknown", "fail")


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    why: str


@dataclass(frozen=True)
class Survey:
    """Each part's finding, the best first, and the report for the part that suits best."""

    parts: dict[str, Finding]
    report: Report


def _measured(chip: Chip) -> Behaviour | None:
    return SILICON.get(chip.name.removesuffix("-rgbw"))


def _objection(pulses: Pulses) -> Finding | None:
    """Against times that the part's sheet allows, because it has no limit there or a loose one."""
    highs, slack = pulses.highs, pulses.slack
    if pulses.may_vanish or not len(highs):
        return None
    if highs.max() - slack > LONGEST_HIGH:
        return Finding("fail", f"a high of {show_time(highs.max() / 1000)} is no bit")
    if (
        shortest := min(highs.min(), pulses.lows[pulses.closed].min(initial=GLITCH))
    ) < GLITCH - slack:
        return Finding("fail", f"a glitch of {show_time(shortest / 1000)} is no bit")
    meant, divide = groups(highs, pulses.blur), threshold(pulses.chip, slack)
    if len(meant) == 2 and divide <= meant[0] and 1.3 * meant[0] < meant[1]:
        return Finding("fail", f"0s of {show_time(meant[0] / 1000)} would be read as 1s")
    if (real := _measured(pulses.chip)) and pulses.ones.any():
        if (one := highs[pulses.ones].min()) + slack < 1000 * real.threshold:
            return Finding("fail", f"a measured part reads a 1 of {show_time(one / 1000)} as a 0")
    if (stretched := stretched_highs(pulses, 0)).any():
        return Finding("fail", f"a 0 of {show_time(highs[stretched].max() / 1000)} is read as a 1")
    if is_like_a_clock(pulses):
        return Finding("unknown", "every pulse is alike, so it may be a clock")
    return None


def _finding(report: Report, objection: Finding | None) -> Finding:
    own = Finding(report.verdict, why(report))
    return max(own, objection or own, key=lambda finding: _RANK.index(finding.verdict))


def survey(
    waveform: Waveform, order: str | None, *, vdd: float, progress: Callable[[str], None]
) -> Survey:
    parts, scores, by_limits = {}, {}, {}
    for name, chip in CHIPS.items():
        progress(f"Judging against {name}")
        # Several profiles have the same limits.
        limits = (getattr(chip, kind) for kind in LABELS)
        key = (chip.order, has_one_pixel_size(chip), _measured(chip), *limits)
        if key not in by_limits:
            pulses = Pulses(waveform, chip)
            report = best = judge(pulses, order)
            # With no part named, pixels of the other size are not ruled out.
            if order is None and (likely := likely_order(pulses)) != report.order:
                best = judge(pulses, likely)
            objection = None if best.verdict == "fail" else _objection(pulses)
            verdict = _finding(best, objection).verdict
            # A report that names the broken limit says more than an objection does.
            faults = _RANK.index(verdict), verdict != best.verdict, len(best.violations)
            is_rare, misfit = not chip.order.startswith("GRB"), len(best.order) != len(chip.order)
            score = (*faults, best is not report, is_rare, misfit)
            by_limits[key] = (score, best.order, objection), _finding(report, objection)
        scores[name], parts[name] = by_limits[key]

    name = min(scores, key=lambda name: scores[name][0])
    pulses, (_, read_as, objection) = Pulses(waveform, CHIPS[name]), scores[name]
    guessed = order is None and "W" in read_as
    report = explained(pulses, judge(pulses, read_as), vdd=vdd, order_was_guessed=guessed)
    ranked = dict(sorted(parts.items(), key=lambda item: _RANK.index(item[1].verdict)))
    return Survey(ranked, replace(report, verdict=_finding(report, objection).verdict))
