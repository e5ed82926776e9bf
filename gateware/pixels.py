"""A pixel's format, the stream that carries pixels from stage to stage, and colour orders."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Value
from amaranth.lib import data, stream

from .units import InputError, whole

MOST_CHAINS = 256  # the most chains whose pixels can share one stream


@dataclass(frozen=True)
class PixelFormat:
    """A pixel has `colours` values of `depth` bits each, with red in its top bits."""

    colours: int
    depth: int = 8

    def __post_init__(self) -> None:
        whole(self.colours, "colours", 3, 4)
        if self.depth not in (8, 16):
            raise InputError(f"depth is {self.depth!r}; use 8 or 16 bits a colour")

    @staticmethod
    def of(order: str) -> "PixelFormat":
        """Returns the format for LEDs with this colour order: RGBW if it has a W, or else RGB."""
        return RGBW if "W" in order else RGB

    @property
    def bits(self) -> int:
        return self.colours * self.depth

    @property
    def rgbw(self) -> bool:
        return self.colours == 4

    @property
    def name(self) -> str:
        """The letters of the colours, from the top bits down: "RGB" or "RGBW"."""
        return "RGBW" if self.rgbw else "RGB"

    @property
    def stream(self) -> stream.Signature:
        return stream.Signature(data.StructLayout({"data": self.bits, "last": 1}))


RGB, RGBW = PixelFormat(3), PixelFormat(4)


def pixel_stream(colours: int = 3, depth: int = 8) -> stream.Signature:
    """Returns a pixel stream's signature. `data` is 0xRRGGBB or 0xRRGGBBWW; `last` ends a frame."""
    return PixelFormat(colours, depth).stream


def colour_order(order: object) -> str:
    name = order.strip().upper() if isinstance(order, str) else ""
    if sorted(name) not in (sorted("RGB"), sorted("RGBW")):
        raise InputError(
            f"order is {order!r}; give R, G, B and perhaps W once each, like 'GRB' or 'GRBW'"
        )
    return name


def split(pixel: Value, depth: int = 8) -> list[Value]:
    """Returns a pixel's colours, red first."""
    return [pixel[at - depth : at] for at in range(len(pixel), 0, -depth)]


def join(colours: list[Value]) -> Value:
    """Packs colours into a pixel, with the first in the top bits. It is the inverse of `split`."""
    return Cat(reversed(colours))


def reorder(pixel: Value, order: str) -> Value:
    """Puts a pixel's bytes in the colour order `order`. The top byte is sent first."""
    colours = dict(zip("RGBW", split(pixel), strict=False))
    return join([colours[name] for name in order])
