"""What `build` says of the current that a design can draw."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pixelwire.gateware.chips import Chip, currents, white_current
from pixelwire.gateware.controller.chains import Supply
from pixelwire.gateware.controller.design import Design

_OWN_FIGURES = "to give your own, set colour_current and idle_current"


@dataclass(frozen=True)
class _Draw:
    """`unlimited` is what the supply's chains would draw at full white, in mA."""

    supply: Supply | None
    unlimited: Fraction

    @property
    def amps(self) -> float:
        return float(min(self.unlimited, self.supply.max_current if self.supply else 10**9)) / 1000

    def __str__(self) -> str:
        if self.supply and self.supply.max_current < self.unlimited:
            return (
                f"{self.amps:.1f} A by max_current ({float(self.unlimited) / 1000:.1f} A without)"
            )
        return f"{self.amps:.1f} A at full white"


def _draws(d: Design) -> list[_Draw]:
    return [_Draw(supply, d.power.worst(supply, d.gains)) for supply in d.power.fed]


def _figures(chip: Chip) -> str:
    colour, dark = map(float, currents(chip))
    white = f", {float(white_current(chip)):g} mA for white," * bool(chip.white_current)
    return f"{colour:g} mA a colour{white} and {dark:g} mA dark"


def current_rows(d: Design) -> list[tuple[str, str]]:
    draws, chips = _draws(d), dict.fromkeys(d.chips)
    rows = []
    for draw in draws:
        name = draw.supply and draw.supply.name
        where = f" from {name or 'the other supply'}" * bool(name or len(draws) > 1)
        rows.append((f"Worst current{where}", str(draw)))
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
