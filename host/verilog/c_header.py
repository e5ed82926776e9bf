"""Describes a peripheral to its firmware's author, in notes and as a C header."""

from pixelwire.gateware.peripheral.register_map import RegisterMap
from pixelwire.gateware.pixels import PixelFormat

from .module import MARK

_COLOURS = {"R": "RED", "G": "GREEN", "B": "BLUE", "W": "WHITE"}


def firmware_notes(layout: RegisterMap, pixel_format: PixelFormat) -> list[str]:
    word = "0xRRGGBBWW" if pixel_format.rgbw else "0x00RRGGBB"
    notes = [
        f"A pixel's word is {word}, whatever the order on the wire.",
        f"Its index in PIXELS is led * {layout.chains} + chain.",
        f"The peripheral takes a window of {layout.window_bytes} bytes.",
    ]
    if layout.double_buffer:
        return [*notes, "Write a picture, set SWAP, and write the next once SWAPPING is clear."]
    return [*notes, "Write pixels only while BUSY is clear. DONE can be set with a frame to come."]


def c_header(prefix: str, layout: RegisterMap, pixel_format: PixelFormat) -> str:
    """Returns the text of a C header whose macro names start with `prefix` and an underscore.

    The header has no include guard, because ours could clash with a user's guard and hide their
    file. It needs none, as C allows an identical macro to be defined again. If two different
    peripherals share a prefix, the compiler reports it.
    """
    sections = {
        "Sizes.": {
            "CHAINS": f"{layout.chains}u",
            "LEDS": f"{layout.leds}u",
            "COLOURS": f"{pixel_format.colours}u",
            "WINDOW_BYTES": f"0x{layout.window_bytes:x}u",
        },
        "Byte offsets of 32-bit registers.": {
            register: f"0x{4 * word:02x}u" for register, word in layout.words.items()
        },
        "Their bits.": {bit: f"(1u << {at})" for bit, at in sorted(layout.bits.items())},
        "A pixel's index in PIXELS, and its byte offset.": {
            "INDEX(chain, led)": f"((led) * {prefix}_CHAINS + (chain))",
            "PIXEL(chain, led)": f"({prefix}_PIXELS + 4u * {prefix}_INDEX(chain, led))",
        },
        "A pixel's word, from colours of 0 to 255.": _packing(prefix, pixel_format),
    }
    lines = [f"/* {MARK}", " *"]
    lines += [f" * {note}" for note in firmware_notes(layout, pixel_format)]
    lines += [" */"]
    for title, macros in sections.items():
        lines += ["", f"/* {title} */"]
        lines += [f"#define {prefix}_{macro} {value}" for macro, value in macros.items()]
    return "\n".join([*lines, ""])


def _packing(prefix: str, pixel_format: PixelFormat) -> dict[str, str]:
    letters = pixel_format.name
    places = range(pixel_format.bits - 8, -1, -8)
    shifts = {f"{_COLOURS[c]}_SHIFT": f"{at}u" for c, at in zip(letters, places, strict=True)}
    # The mask is unsigned, so red in the top byte cannot overflow an int.
    parts = (f"((({c.lower()}) & 0xffu) << {prefix}_{_COLOURS[c]}_SHIFT)" for c in letters)
    packed = " | \\\n    ".join(parts)
    pack = {f"{letters}({', '.join(letters.lower())})": f"( \\\n    {packed})"}
    without_white = {"RGB(r, g, b)": f"{prefix}_RGBW(r, g, b, 0)"} if pixel_format.rgbw else {}
    return shifts | pack | without_white
