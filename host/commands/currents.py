"""What `build` says of the current that a design can draw."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pixelwire.gateware.chips import Chip, currents, white_current
from pixelwire.gateware.controller.chains import Supply
from pixelwire.gateware.controller.design import Design

_OWN_FIGURES = "to give your own, set colour_current and idle_current"


@dataclass(frozen=True)
class _Draw:
    """`unlimited` is what the supply's chains would draw at full white, in mA, `dark` included."""

    supply: Supply | None
    unlimited: Fraction
    dark: Fraction

    @property
    def share(self) -> Fraction:
        """Of the light of full white, what the supply can give."""
        if self.supply and self.supply.max_current < self.unlimited:
            return (self.supply.max_current - self.dark) / (self.unlimited - self.dark)
        return Fraction(1)

    @property
    def name(self) -> str:
        return (self.supply and self.supply.name) or "the other supply"

    @property
    def amps(self) -> float:
        return float(min(self.unlimited, self.supply.max_current if self.supply else 10**9)) / 1000

    def __str__(self) -> str:
        if self.share < 1:
            return (
                f"{self.amps:.1f} A by max_current ({float(self.unlimited) / 1000:.1f} A without)"
            )
        return f"{self.amps:.1f} A at full white"


def _draws(d: Design) -> list[_Draw]:
    worst = d.power.worst
    return [_Draw(each, worst(each, d.gains), worst(each, [0] * 4)) for each in d.power.fed]


def _figures(chip: Chip) -> str:
    colour, dark = map(float, currents(chip))
    white = f", {float(white_current(chip)):g} mA for white," * bool(chip.white_current)
    return f"{colour:g} mA a colour{white} and {dark:g} mA dark"


def current_rows(d: Design) -> list[tuple[str, str]]:
    draws, chips = _draws(d), dict.fromkeys(d.chips)
    rows = []
    for draw in draws:
        where = f" from {draw.name}" * any(chain.supply for chain in d.chains)
        rows.append((f"Worst current{where}", str(draw)))
    weakest = min(draws, key=lambda draw: draw.share)
    if len(draws) > 1 and weakest.share < 1:
        percent = math.floor(100 * weakest.share)
        rows.append(("Full white", f"is dimmed to {percent}% on all chains, for {weakest.name}"))
    if len(chips) == 1:
        return [*rows, ("Figures used", f"{_figures(d.chips[0])}; {_OWN_FIGURES}")]
    rows += [(f"Figures for {chip.name}", _figures(chip)) for chip in chips]
    return [*rows, ("", f"{_OWN_FIGURES.capitalize()} below a [[chain]]")]


def current_json(d: Design) -> dict[str, Any]:
    """`colour_current_ma` and `idle_current_ma` are the first chain's."""
    draws, (colour, dark) = _draws(d), map(float, currents(d.chips[0]))
    supplies = [
        {
            "name": draw.supply.name or None,
            "max_current_a": float(draw.supply.max_current) / 1000,
            "worst_current_a": draw.amps,
            "unlimited_current_a": float(draw.unlimited) / 1000,
        }
        for draw in draws
        if draw.supply
    ]
    return {
        "worst_current_a": sum(draw.amps for draw in draws),
        "colour_current_ma": colour,
        "idle_current_ma": dark,
        "supplies": supplies,
    }
