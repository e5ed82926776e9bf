"""Finds the profile for a chip's name as someone types it, or explains why there is none."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from .units import InputError

# NeoPixel is a brand, under which several parts are sold.
_ALIASES = {
    "neopixel": "universal",
    "neopixels": "universal",
    "neopixelrgb": "universal",
    "neopixelrgbw": "sk6812-rgbw",
    "sk6812rgb": "sk6812",
    "sk6812w": "sk6812-rgbw",
    "sk6812mini": "sk6812",
    "ws2812bv5w": "ws2812b-v5",
    "ws2813b": "ws2813",
}
# Each key is matched against the start of a name, so that "APA102C" is found too.
_UNSUPPORTED = {
    ("apa102", "apa107", "dotstar", "hd107", "sk9822", "ws2801", "lpd8806", "lpd6803"): (
        "it needs a clock wire beside its data. Drive it from an SPI port"
    ),
    ("ws2816", "ucs8903", "ucs8904"): (
        "it takes 16 bits a colour, and Pixelwire sends 8. Use a part with 8-bit colours"
    ),
    ("ws2805",): "it has five colours, and Pixelwire sends three or four. Use an RGB or RGBW part",
    ("tm1814",): (
        "each frame must start with its current settings, on a line that idles high. "
        "For RGBW, use ws2814 or sk6812-rgbw"
    ),
    ("ucs1903", "pl9823", "apa106"): (
        "no datasheet with its pulse times was found. Give the times in a [chip] table of your own"
    ),
}


def _bare(name: str) -> str:
    return re.sub(r"[\s_/-]", "", name.lower())


def profile_name(typed: object, profiles: Collection[str]) -> str:
    """Returns the name in `profiles` that `typed` means, or raises an `InputError` with a hint.

    Letter case, spaces and hyphens do not matter.
    """
    hint = "If you cannot tell the part, try universal."
    if isinstance(typed, str):
        bare = _bare(typed)
        if name := {_bare(each): each for each in profiles}.get(bare) or _ALIASES.get(bare):
            return name
        for starts, reason in _UNSUPPORTED.items():
            if bare.startswith(starts):
                raise InputError(f"the chip {typed!r} is not supported: {reason}")
        if guess := _likely_profile(bare, profiles):
            hint = f"Did you mean {guess!r}?"
        if bare.startswith(("ws2814a", "ws2814c")):
            hint += " This kind also needs the order WRGB."
    raise InputError(f"unknown chip {typed!r}. {hint} Choose from: {', '.join(profiles)}")


def _likely_profile(bare: str, profiles: Collection[str]) -> str:
    """Returns the profile that a mistyped name probably means, or "" if there is none.

    It never suggests another part number, because that part could have another order or timing.
    """
    names = {_bare(each): each for each in profiles} | _ALIASES
    within = [name for name in names if name in bare]
    if re.search("rgb[cn]?w", bare):  # sellers name the white's tint: cool, neutral or warm
        within += [name for name in names if "rgbw" in name and name.removesuffix("rgbw") in bare]
    if within:  # as in "WS2811 12V"
        return names[max(within, key=len)]
    digits = sorted(re.findall(r"\d", bare))
    alike = [name for name in names if sorted(re.findall(r"\d", name)) == digits]
    swapped = [name for name in alike if sorted(name) == sorted(bare)]
    return names.get(next(iter(get_close_matches(bare, swapped or alike, n=1)), ""), "")
