"""What a controller is built from, checked, with the arithmetic that follows from it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..chips import Chip
from ..profiles import CHIPS
from ..timing import Timing, solve
from ..units import InputError, whole
from .frames.spram import SPRAM_BLOCK
from .input.uart import DIVISORS

CLOCK = 24_000_000
SAMPLE_RATE = 2 * CLOCK
MOST_CHAINS = 24
# The slowest stage on a pixel's way out, the current limit, takes 19 cycles.
_CYCLES_PER_PIXEL = 20


@dataclass(frozen=True, kw_only=True)
class Chain:
    leds: int
    order: str
    reverse: bool = False

    @property
    def has_white(self) -> bool:
        return "W" in self.order


@dataclass(frozen=True, kw_only=True)
class Design:
    """`idle_after` is in seconds and `max_current` in milliamps.

    `block_rams` is how many the FPGA has, if frames must be kept there for want of SPRAM.
    """

    chip: Chip
    chains: tuple[Chain, ...]
    block_rams: int | None = None
    baud: int | None = None
    spi: bool = False
    idle: str = "hold"
    idle_after: Fraction = Fraction(5, 2)
    gamma: float = 1
    brightness: float = 1
    white_balance: tuple[float, ...] = (1, 1, 1)
    dither: bool = False
    extract_white: bool = False
    max_current: Fraction | None = None

    def __post_init__(self) -> None:
        whole(len(self.chains), "the number of chains", 1, MOST_CHAINS)
        most = self.memory // (2 * self.colours)
        if self.leds > most:
            kind = "RGBW" if self.colours == 4 else "RGB"
            raise InputError(
                f"leds add up to {self.leds}, and the board's memory holds {most} {kind} LEDs; "
                f"use fewer chains, or at most {most // len(self.chains)} leds on each"
            )
        if len(self.chains) * _CYCLES_PER_PIXEL > (self.wire_bits - 1) * self.timing.period:
            raise InputError(f"{self.chip.name} is too fast for this many chains; use fewer")
        if self.extract_white and self.colours == 3:
            raise InputError('extract_white needs an RGBW chain; set order = "GRBW", or remove it')
        _ = self.divisor, self.budget

    @cached_property
    def timing(self) -> Timing:
        # Most strips are sold as WS2812B, so the default also keeps to those older sheets.
        older = ["ws2812", "ws2812b"] if self.chip.sheet == CHIPS["universal"].sheet else []
        return solve(chip=[self.chip, *older], clock=CLOCK)

    @property
    def leds(self) -> int:
        return sum(chain.leds for chain in self.chains)

    @property
    def starts(self) -> list[int]:
        """Where each chain begins on the one long strip that a sender sees."""
        return [sum(chain.leds for chain in self.chains[:n]) for n in range(len(self.chains))]

    @property
    def colours(self) -> int:
        return max(len(chain.order) for chain in self.chains)

    @property
    def wire_bits(self) -> int:
        """The bits in a row. Beside RGB chains, four rows of 24 carry three RGBW pixels."""
        return 8 * min(len(chain.order) for chain in self.chains)

    @property
    def mixed(self) -> bool:
        return self.wire_bits != 8 * self.colours

    @property
    def rows(self) -> int:
        bits = max(8 * len(chain.order) * chain.leds for chain in self.chains)
        rows = -(-bits // self.wire_bits)
        return -(-rows // 4) * 4 if self.mixed else rows

    @property
    def frame_rate(self) -> float:
        return self.timing.frame_rate(self.rows, self.wire_bits)

    @property
    def memory(self) -> int:
        """Bytes for the frame store."""
        if self.block_rams is None:
            return 4 * SPRAM_BLOCK
        curves = self.has_curve * self.colours * (1 if self.max_current is None else 2)
        # The serializer's rows and the status take up to four.
        others = 4 + curves + self.dither + 2 * self.mixed
        return 512 * max(self.block_rams - others, 0)

    @property
    def third_slot(self) -> int:
        """The pixels that fit in memory beside two whole frames."""
        return min(self.memory // self.colours - 2 * self.leds, self.leds)

    @property
    def gains(self) -> list[float]:
        balance = (*self.white_balance, 1)[: self.colours]
        return [self.brightness * each for each in balance]

    @property
    def has_curve(self) -> bool:
        return self.dither or self.gamma != 1 or set(self.gains) != {1}

    @property
    def depth(self) -> int:
        """Bits a colour between the stages. Without dithering, the curve rounds once, to 8."""
        return 16 if self.dither else 8

    @property
    def divisor(self) -> int | None:
        if self.baud is None:
            return None
        divisor = round(SAMPLE_RATE / whole(self.baud, "baud", 115_200, 12_000_000))
        if divisor not in DIVISORS or abs(divisor * self.baud / SAMPLE_RATE - 1) > 0.025:
            raise InputError(
                f"baud is {self.baud}, which the board cannot time within 2.5%; "
                'use "auto", or a standard rate such as 3000000, 4000000, 6000000 or 12000000'
            )
        return divisor

    @property
    def channels(self) -> int:
        return sum(chain.leds * len(chain.order) for chain in self.chains)

    def current(self, levels: int | Fraction) -> Fraction | None:
        """Milliamps for a frame whose colour values add up to `levels`, if the part has figures."""
        if self.chip.idle_current is None or self.chip.colour_current is None:
            return None
        lit = Fraction(self.chip.colour_current) * levels / 255
        return Fraction(self.chip.idle_current) * self.leds + lit

    @property
    def budget(self) -> int | None:
        """The most that a frame's colour values may add up to before dithering, in 8-bit steps."""
        if self.max_current is None:
            return None
        dark, one = self.current(0), self.current(1)
        if dark is None or one is None:
            raise InputError(
                f"max_current needs figures that {self.chip.name}'s profile lacks; add them from "
                'your datasheet, like colour_current = "16mA" and idle_current = "1mA"'
            )
        step = one - dark
        # Dithering moves a frame's sum by under a step for each colour of each chain, and by up
        # to 1/32 of a step for each value. Scaling loses a step a colour, and its own rounding.
        wobble = len(self.chains) * self.colours + self.channels / 32 if self.dither else 0
        loss = Fraction(2 * wobble + self.colours + 1 + 255 * self.channels / 2**16) * step
        least = max(dark + loss + step, 10 * loss)
        if self.max_current < least:
            raise InputError(
                f"max_current is {float(self.max_current):g} mA, but {self.leds} LEDs draw "
                f"{float(dark):g} mA when dark; allow at least {math.ceil(least)} mA"
            )
        return math.floor((self.max_current - dark) / step - Fraction(wobble))
