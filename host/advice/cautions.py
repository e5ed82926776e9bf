"""Warns about a design that will build, but may not do what its owner expects."""

from collections.abc import Iterator

from pixelwire.gateware.colour import LEAST_DITHER_RATE
from pixelwire.gateware.controller.design import Design
from pixelwire.gateware.controller.patterns import pattern_leds
from pixelwire.gateware.controller.ticks import CLOCK

from ..config.settings import Config


def design_warnings(config: Config) -> list[str]:
    return [
        *config.board.warnings_for(config.used_pins),
        *_test_pattern_warning(config.design),
        *_baud_warning(config),
        *_dither_warning(config.design),
    ]


def _test_pattern_warning(design: Design) -> Iterator[str]:
    too_short = [n for n, chain in enumerate(design.chains) if chain.leds < pattern_leds(n)]
    if design.fanout and too_short:
        first = too_short[0]
        yield (
            f"The test pattern cannot tell every chain apart: chain {first} needs "
            f"{pattern_leds(first)} LEDs to show its number."
        )


def _baud_warning(config: Config) -> Iterator[str]:
    baud, most = config.design.baud, config.board.most_baud
    if baud and baud > most:
        yield f'baud is {baud}, and this board\'s serial port stops at {most}. Set baud = "auto".'


def _dither_warning(design: Design) -> Iterator[str]:
    if not design.dither:
        return
    if design.frame_rate < LEAST_DITHER_RATE:
        cycles_for_pixels = CLOCK // LEAST_DITHER_RATE - design.timing.reset
        most = cycles_for_pixels // (design.pixel_format.bits * design.timing.period)
        yield (
            f"Dithering may flicker: these chains refresh {design.frame_rate:.0f} times a second, "
            f"and it needs {LEAST_DITHER_RATE}. Keep chains to {most} LEDs, or set "
            "dither = false."
        )
    elif design.third_slot_leds < design.total_leds:
        most = design.memory // design.pixel_format.colours // 3
        yield (
            "Dithering will pause while each frame arrives, because memory cannot hold a third "
            f"frame. Use at most {most} LEDs in all, or set dither = false."
        )
