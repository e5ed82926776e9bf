"""`Waveform`, which holds the times of one wire's edges."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.units import InputError, Quantity, choice, hertz, number

from .scope.analog import Analog

Times = NDArray[np.int64]

# Times are whole femtoseconds, as in Amaranth's simulator. 64 bits hold about two hours.
NS = 10**6
SECOND = 10**15
LONGEST = 7200 * SECOND
UNITS = {"fs": 1, "ps": 10**3, "ns": NS, "us": 10**9, "ms": 10**12, "s": SECOND}


def refuse_long(span: float) -> None:
    if not 0 <= span <= LONGEST:
        raise InputError(
            "the times span more than the limit of 2 hours; check their unit, or capture less"
        )


def _is_high(level: object) -> bool:
    text = str(level).lower().removesuffix(".0")
    if text not in (*"01hlxzuw-", "true", "false", "none"):
        raise InputError(f"a level is {level!r}; use 0 or 1, such as value >> bit & 1 for a bus")
    return text in ("1", "h", "true")


@dataclass(frozen=True, eq=False)
class Waveform:
    """One wire's level from time `start` to `end`. All times are in femtoseconds.

    Make one with `from_edges`, `Recorder` or `read_capture`. The wire begins at level `initial`,
    and toggles at each time in `edges`. `resolution` is the time between samples, or 0 if the edges
    are exact.

    The file readers fill in the other fields. `tick` is a simulator's time step. `gaps` has the
    (start, end) of each stretch that was not recorded. `analog` is an oscilloscope's trace. `notes`
    tells the user what the reader had to assume.
    """

    edges: Times
    initial: int
    start: int
    end: int
    resolution: int = 0
    tick: int = 0
    gaps: tuple[tuple[int, int], ...] = ()
    analog: Analog | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_edges(
        cls,
        changes: Iterable[tuple[float | Fraction, object]],
        *,
        unit: str = "ns",
        end: float | Fraction | None = None,
        sample_rate: Quantity | None = None,
    ) -> Self:
        """Makes a waveform from (time, level) pairs, which must be in order of time.

        The wire is low from time 0 until the first pair. A level is 0 or 1, or a simulator's
        letter: H is high, and L, x and z are low. The recording lasts until `end`, or else until
        the last pair. If the times come from sampling, give `sample_rate`, so that checks allow for
        it.
        """
        scale = UNITS[choice(unit, "unit", UNITS)]
        try:
            pairs = [(round(Fraction(t) * scale), _is_high(v)) for t, v in changes]
            stop = None if end is None else round(Fraction(end) * scale)
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"edges must be (time, level) pairs of numbers: {error}") from None
        pairs.insert(0, (min(pairs[0][0], 0) if pairs else 0, False))
        for time, _ in pairs:
            refuse_long(abs(time))
        times, levels = zip(*pairs, strict=True)
        return cls.from_levels(
            np.array(times, np.int64),
            np.array(levels),
            end=stop,
            resolution=0 if sample_rate is None else sample_time(sample_rate),
        )

    @classmethod
    def from_levels(
        cls, times: Times, levels: NDArray[np.bool_], *, end: int | None, resolution: int = 0
    ) -> Self:
        """Makes a waveform from arrays of times, in femtoseconds, and of levels."""
        steps = np.diff(times)
        if (steps < 0).any():
            at = times[np.argmax(steps < 0)] / SECOND
            raise InputError(f"time runs backwards after {at:.9f} s; sort the changes by time")
        # Of several changes at one instant, only the last is ever on the wire.
        settled = np.append(steps > 0, True)
        times, levels = times[settled], levels[settled]
        edges = times[1:][levels[1:] != levels[:-1]]
        return cls(edges, int(levels[0]), int(times[0]), max(end or 0, int(times[-1])), resolution)

    @classmethod
    def from_ddr(
        cls, first: "Waveform", second: "Waveform", *, clock: Quantity, duty: float = 0.5
    ) -> Self:
        """Returns the output of a DDR pin whose two inputs change on the rising edges of `clock`.

        `first` is on the wire while the clock is high, and `second` while it is low. `duty` is the
        share of each cycle in which the clock is high. The pin's own delay is left out.
        """
        half = float(SECOND / hertz(clock) / 2)
        late = (
            2 * number(duty, "duty", 0.01, 0.99) - 1
        ) * half  # how long after mid-cycle it falls
        starts = np.union1d(np.append(first.start, first.edges), second.edges)
        at_high, at_low = (
            (np.searchsorted(wire.edges, starts, "right") + wire.initial) % 2 == 1
            for wire in (first, second)
        )
        # While the two differ, the wire toggles in every half cycle.
        halves = np.rint(np.diff(starts, append=first.end) / half).astype(np.int64)
        counts = np.where(at_high != at_low, np.maximum(halves, 1), 1)
        nth = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        times = starts.repeat(counts) + np.rint(nth * half + nth % 2 * late).astype(np.int64)
        return cls.from_levels(times, at_high.repeat(counts) ^ (nth % 2 == 1), end=first.end)

    def inverted(self) -> Self:
        return replace(self, initial=1 - self.initial, analog=None)

    def drift(self) -> float:
        """Returns the fraction by which lengths may be off, because a simulator rounded its clock.

        For example, a 24 MHz clock in steps of 1 ps turns a period of 1250 ns into 1249.98. Such
        rounding shows as edges on a grid that is not a round number. Each half cycle is off by up
        to half a step, and is taken to last at least 2.5 ns.
        """
        lengths = np.diff(self.edges[1:10_000])
        if not self.tick or len(lengths) < 16:
            return 0
        grid = int(np.gcd.reduce(lengths))
        rounded = grid >= max(20 * self.tick, 4 * NS) and grid % (5 * NS) != 0
        return min(self.tick / (5 * NS), 0.01) if rounded else 0

    def pulses(self) -> tuple[Times, Times]:
        """Returns the times of the rises and the falls of the highs that were recorded whole."""
        edges = self.edges[self.initial :]
        falls = edges[1::2]
        return edges[::2][: len(falls)], falls

    def ends_high(self) -> bool:
        return bool((self.initial + len(self.edges)) % 2)

    def lows(self) -> Times:
        """Returns the length of the low after each pulse. The last may be cut off by `end`."""
        after = np.append(self.edges[self.initial + 2 :: 2], self.end)
        falls = self.pulses()[1]
        return after[: len(falls)] - falls


def sample_time(rate: Quantity) -> int:
    """Returns the time between samples at `rate`, in femtoseconds."""
    hz = hertz(rate, "the sample rate")
    if not 1 <= hz <= 10**12:
        raise InputError(f"the sample rate is {rate!r}; use 1 Hz to 1000 GHz, like '24MHz'")
    return round(SECOND / hz)
