"""Finds which outputs have a strip, and each one's colour order and length."""

from contextlib import suppress
from dataclasses import dataclass

from pixelwire.utilities.wording import counted

from ..config.chain_tables import LONGEST_CHAIN
from ..links import LinkError
from .lights import Lights
from .questions import ask_colour, ask_number, ask_yes_or_no, tell

_MOST_LIT = 10  # the most LEDs that the owner is asked to count at once
_OPENING = (
    "This lights a few LEDs at a time, dimly, and asks what you see. Ctrl-C stops it.\n"
    "Where a strip lights its LEDs in groups, as many 12 V strips do, count a group as one.\n"
)
_NOTHING_LIT = (
    "Check that the strip and the buffer have power, and that their grounds are joined to the "
    "board's. The data wire must go to the end marked DIN. The strip's arrows point away from it."
)


@dataclass(frozen=True)
class FoundStrip:
    pin: str
    order: str
    leds: int


def find_strips(lights: Lights) -> list[FoundStrip]:
    """Asks the owner about each strip, and leaves the LEDs dark however the questions end."""
    tell(_OPENING)
    try:
        return [_find_strip(lights, output) for output in _find_outputs(lights)]
    finally:
        with suppress(LinkError):
            lights.show({})


def _find_strip(lights: Lights, output: int) -> FoundStrip:
    tell(f"\nThe strip on {lights.pins[output]}")
    order = _find_order(lights, output)
    leds = _find_length(lights, output, order)
    tell(f"It has {counted(leds, 'LED')}, in the order {order}.")
    return FoundStrip(lights.pins[output], order, leds)


def _find_outputs(lights: Lights) -> list[int]:
    outputs = range(len(lights.pins))
    while True:
        lights.show({output: [0] for output in outputs})
        tell("The first LED of each strip is lit, dimly, at the end nearest the board.")
        if not (count := ask_number("How many strips have a lit LED?", 0, len(outputs))):
            tell(_NOTHING_LIT)
            continue
        found = []
        for output in outputs:
            lights.show({output: [0]})
            if ask_yes_or_no(f"Trying {lights.pins[output]}. Is an LED lit?"):
                found.append(output)
            if len(found) == count:
                return found
        tell(f"That is {len(found)} of {count} strips, so let us try again.")


def _find_order(lights: Lights, output: int) -> str:
    """Lights the first four bytes in turn, and returns the colour order that the owner saw.

    An RGBW strip shows four different colours. On an RGB strip, the fourth byte belongs to the
    second LED, and so has the same colour as the first byte.
    """
    while True:
        seen = ""
        for byte in range(min(4, lights.wire_bytes(output))):
            lights.show({output: [byte]})
            seen += ask_colour(f"Colour {byte + 1} of 4. What colour is lit?")
        if sorted(seen) == sorted("RGBW"):
            return seen
        if sorted(seen[:3]) == sorted("RGB") and seen[3:] in (seen[0], "-", ""):
            return seen[:3]
        tell("No strip shows those colours in turn, so let us try again. White may look yellow.")


def _find_length(lights: Lights, output: int, order: str) -> int:
    """Finds a strip's length one decimal digit at a time.

    The owner counts the lit LEDs while every hundredth LED is lit. Past the last of those, every
    tenth LED is lit next, and then every LED.
    """
    size = len(order)
    most = lights.wire_bytes(output) // size

    def count_lit(numbers: range) -> int:
        lights.show({output: [size * (number - 1) + order.index("G") for number in numbers]})
        which = f"every {numbers.step}th LED" if numbers.step > 1 else "each LED"
        question = f"Lighting {which} from number {numbers.start} on. How many green LEDs are lit?"
        return ask_number(question, 0, len(numbers))

    tell("Now its length. Look along the whole strip; the answer can be 0.")
    while True:
        leds, step, end = 0, 1, most + 1
        while most // step > _MOST_LIT:
            step *= 10
        while step:
            if numbers := range(leds + step, end, step):
                leds += step * count_lit(numbers)
            end, step = min(end, leds + step), step // 10
        if leds:
            lights.show({output: [size * (leds - 1) + order.index("G")]})
            if ask_yes_or_no("Is the very last LED lit?"):
                return leds
        if leds == most:
            tell(f"The board now reaches only {most} LEDs of this strip.")
            return ask_number("How many LEDs does it have, by your own count?", most, LONGEST_CHAIN)
        tell("Let us count again.")
