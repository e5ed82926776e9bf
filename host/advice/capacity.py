"""Works out how many chains and LEDs a board can drive."""

from dataclasses import dataclass, replace

from ..config.pins import Wishes
from ..config.settings import Config


@dataclass(frozen=True)
class BoardCapacity:
    """The most chains, without and with fan-out, and the most LEDs on all chains together."""

    chains: int
    fanout_chains: int
    rgb_leds: int
    rgbw_leds: int


def board_capacity(defaults: Config) -> BoardCapacity:
    """Returns a board's limits. `defaults` is the board's default configuration."""
    rgb = defaults.design
    rgbw = replace(rgb, chains=(replace(rgb.chains[0], leds=1, order="GRBW"),))
    chains, fanout_chains = Wishes(defaults.board_name, defaults.board, None, None).most_chains
    return BoardCapacity(chains, fanout_chains, rgb.capacity, rgbw.capacity)
