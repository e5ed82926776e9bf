"""What the timing checker found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pixelwire.gateware.chips import LABELS, Chip, Limit
from pixelwire.gateware.units import show_hertz

from .wording import beside, report_text

Verdict = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class Violation:
    """One time outside its limit. Frames and LEDs count from 0, and times are in nanoseconds.

    `kind` is t0h, t1h, t0l, t1l, period, low or reset; or bits, where `measured` is the length of
    a frame that is not whole pixels, and `limit` is None. `bit` is like "G3".
    """

    kind: str
    time: float
    frame: int
    led: int
    bit: str
    measured: float
    limit: Limit | None
    chip: str

    def __str__(self) -> str:
        place = f"frame {self.frame}, LED {self.led}, bit {self.bit}, at {self.time / 1e6:.3f} ms"
        if self.limit is None:
            return f"{place}: the frame ends after {self.measured:.0f} bits, inside a pixel"
        return (
            f"{place}: {LABELS[self.kind]} is {beside(self.measured, self.limit)}, "
            f"and {self.chip.upper()} allows {self.limit}"
        )


@dataclass(frozen=True)
class Frame:
    """The bits between two resets. `data` holds their whole bytes, in wire order.

    A frame is `partial` if the recording lacks the reset before it or after it.
    """

    time: float
    bits: int
    data: bytes
    partial: bool


@dataclass(frozen=True)
class Measured:
    """The range of one kind of time, in nanoseconds."""

    count: int
    min: float
    max: float
    limit: Limit
    verdict: Verdict


@dataclass(frozen=True, kw_only=True)
class Levels:
    """An analog capture's levels in volts, and its 10% to 90% edges in nanoseconds.

    `weakest` is what short pulses reach. `vih` and `vil` are the part's limits at the supply `vdd`.
    """

    high: float
    low: float
    weakest: float
    rise: float | None
    fall: float | None
    vdd: float
    vih: float | None
    vil: float | None
    verdict: Verdict
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    """`verdict` is `unknown` where sampling is too coarse to tell; `needed_rate` would settle it.

    `timings` has an entry for each kind of time that occurs. `causes` are likely explanations,
    the likeliest first, and `notes` are about the recording. `levels` has its own verdict.
    """

    chip: Chip
    order: str
    verdict: Verdict
    frames: Sequence[Frame]
    violations: Sequence[Violation]
    timings: dict[str, Measured]
    needed_rate: float | None = None
    causes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    levels: Levels | None = None

    def __str__(self) -> str:
        return report_text(self)

    def assert_ok(self) -> None:
        """Raises `AssertionError` unless the verdict is `pass`."""
        __tracebackhide__ = True
        if self.verdict == "pass":
            return
        lines = [str(violation) for violation in self.violations[:5]]
        if len(self.violations) > 5:
            lines.append(f"... and {len(self.violations) - 5} more")
        if self.verdict == "unknown" and self.needed_rate:
            lines.append(f"too coarse to tell; sample at {show_hertz(self.needed_rate)} or more")
        raise AssertionError("\n".join([*lines, *self.causes, *self.notes]))
