"""A virtual strip for tests."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any, Self

from amaranth.hdl import Value
from amaranth.sim import Simulator

from pixelwire.gateware.chips import behaviour
from pixelwire.gateware.pixels import colour_order
from pixelwire.gateware.profiles import SILICON, ChipSpec, find_chip
from pixelwire.gateware.units import InputError, show_time, whole

from .causes import check
from .chain_model import ChainModel, packed
from .pulses import ps, slack_of, threshold
from .recorder import Recorder
from .report import Report
from .waveform import Waveform


class Strip:
    """`leds` LEDs of `chip`, fed by the waveform `din`. Colours are 0xRRGGBB or 0xRRGGBBWW.

    LEDs in `dead` stay dark and send nothing. With `silicon`, the strip acts like a measured part
    instead of its datasheet. `fault` changes the waveform on its way; see `distort`.
    """

    def __init__(
        self,
        din: Waveform | Callable[[], Waveform],
        *,
        leds: int,
        chip: ChipSpec = "universal",
        order: str | None = None,
        dead: Iterable[int] = (),
        silicon: bool = False,
        fault: Callable[[Waveform], Waveform] | None = None,
    ) -> None:
        if not isinstance(din, Waveform) and not callable(din):
            raise InputError("a Strip takes a Waveform; use Waveform.from_edges or Strip.attach")
        self._din, self._fault, self._chip = din, fault, find_chip(chip)
        self._silicon = silicon
        if silicon and self._chip.name not in SILICON:
            raise InputError(
                f"no real {self._chip.name} was measured; silicon works for {', '.join(SILICON)}"
            )
        self._chain = ChainModel(
            acts=SILICON[self._chip.name] if silicon else behaviour(self._chip),
            order=colour_order(self._chip.order if order is None else order),
            leds=whole(leds, "leds", 1, 10**6),
            backup=self._chip.backup,
            dead={whole(led, "a dead LED", 0, leds - 1) for led in dead},
        )

    @classmethod
    def attach(cls, sim: Simulator, pin: Any, **options: Any) -> Self:
        """A strip on one pin of the design in `sim`. Attach it before `sim` runs."""
        if (width := len(Value.cast(pin))) != 1:
            raise InputError(f"the pin is {width} bits wide; pick one, like dut.dout[0]")
        return cls(Recorder(sim, pin).waveform, **options)

    @classmethod
    def attach_cocotb(cls, signal: Any, bit: int | None = None, **options: Any) -> Self:
        """A strip on a signal, or on one `bit` of a vector, from inside a cocotb test."""
        from .cocotb_recorder import record  # cocotb is optional

        return cls(record(signal, bit), **options)

    @property
    def din(self) -> Waveform:
        """What reaches the first LED."""
        waveform = self._din if isinstance(self._din, Waveform) else self._din()
        return self._fault(waveform) if self._fault else waveform

    def dout(self, led: int) -> Waveform:
        """What leaves an LED."""
        din = self.din
        return self._reading(din).dout(din, whole(led, "led", 0, self._chain.leds - 1))

    @property
    def frames(self) -> list[list[int]]:
        """The colours after each latch."""
        din = self.din
        return [packed(colours) for _, colours in self._reading(din).latches(din)]

    def _reading(self, din: Waveform) -> ChainModel:
        """The chain, with the allowances that `report` makes for sampling and rounded clocks."""
        acts, slack = self._chain.acts, slack_of(din)
        acts = replace(acts, latch=acts.latch * Fraction(1 - din.drift()) - Fraction(slack, 1000))
        if not self._silicon:
            acts = replace(acts, threshold=threshold(self._chip, slack) / 1000)
        elif slack:
            rises, falls = din.pulses()
            if near := int((abs(ps(falls - rises) - int(1000 * acts.threshold)) < slack).sum()):
                raise InputError(
                    f"the capture is too coarse for silicon=True: {near} highs are within a sample "
                    f"of this part's threshold of {show_time(acts.threshold)}; sample faster"
                )
        return replace(self._chain, acts=acts)

    @property
    def colours(self) -> list[int]:
        """The colours now."""
        return (self.frames or [[0] * self._chain.leds])[-1]

    def report(self) -> Report:
        return check(self.din, self._chip, order=self._chain.order)

    def assert_timing(self) -> None:
        """Raises `AssertionError` unless there are pulses, and all of them meet the datasheet."""
        __tracebackhide__ = True
        report = self.report()
        report.assert_ok()
        # The checker cannot tell a missing reset from a long frame, but a strip has a length.
        pixels = report.frames[0].bits // (8 * len(self._chain.order))
        if pixels > self._chain.leds and not self.frames:
            lines = [f"{pixels} pixels reach {self._chain.leds} LEDs with no reset", *report.causes]
            raise AssertionError("\n".join(lines))

    def assert_colours(self, expected: Sequence[int | Sequence[int]]) -> None:
        """Raises `AssertionError` unless the strip now shows `expected`, numbers or tuples."""
        __tracebackhide__ = True
        shown, digits = self.colours, 2 * len(self._chain.order)
        try:
            wanted = [
                int(c) if isinstance(c, Integral) else int.from_bytes(bytes(c)) for c in expected
            ]
        except (TypeError, ValueError):
            raise InputError(
                "colours are numbers like 0xFF8000, or tuples like (255, 128, 0)"
            ) from None
        if len(expected) != len(shown):
            raise AssertionError(f"{len(expected)} colours are expected of {len(shown)} LEDs")
        lines = [
            f"LED {led} shows {got:0{digits}x}, not {want:0{digits}x}"
            for led, (got, want) in enumerate(zip(shown, wanted, strict=True))
            if got != want
        ]
        if not lines:
            return
        lines[5:] = [f"... and {len(lines) - 5} more"] if len(lines) > 5 else []
        lines += self.report().causes
        latch, lows = self._chain.acts.latch, self.din.lows()
        if len(lows) and lows[-1] < latch * 10**6 and not self.din.ends_high():
            lines.append(f"The last frame has not latched: run on for {show_time(latch)}.")
        raise AssertionError("\n".join(lines))
