"""Lists namesakes: parts that are sold under a profile's name, but follow another datasheet."""

from .chips import Chip
from .profiles import CHIPS, profiles_in

_WORLDSEMI = "For newer parts, use the chip 'universal' or 'ws2812b-v5'"
_CLASH = "No timing meets both sheets, so if your strip misbehaves, try the chip"
# For each profile: its namesakes' profiles, newest first, and what their owner should do.
_NAMESAKES = {
    "ws2812": (("ws2812b-v5", "ws2812b"), _WORLDSEMI),
    "ws2812b": (("ws2812b-v5",), _WORLDSEMI),
    "sk6812": (("sk6812mini-c", "xl-3527", "xl-2020"), "For newer parts, use the chip 'universal'"),
    "ws2815": (("ws2815b",), f"{_CLASH} 'ws2815b'"),
    "ws2815b": (("ws2815",), f"{_CLASH} 'ws2815'"),
}


def namesakes(chip: Chip) -> dict[Chip, str]:
    """Returns the namesakes of every profile in `chip`, each mapped to that profile's name."""
    names = (name for name in profiles_in(chip) if name in _NAMESAKES)
    return {CHIPS[other]: name for name in names for other in _NAMESAKES[name][0]}


def advice_for(name: str) -> str:
    return _NAMESAKES[name][1]
