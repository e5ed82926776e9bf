"""Finds the FPGA for a part number, and the part number of an Amaranth platform."""

from amaranth.build import Platform
from amaranth.vendor import GowinPlatform, LatticePlatform, SiliconBluePlatform

from pixelwire.gateware.units import InputError

from .ecp5 import Ecp5
from .fpga import Fpga
from .gowin import Gowin
from .ice40 import Ice40


def fpga_named(part: str, device: str | None = None) -> Fpga:
    """Returns the FPGA with this part number. `device` is a Gowin die's revision."""
    if part.upper().startswith("GW"):
        return Gowin(part, device)
    if device is not None:
        raise InputError("device is only for Gowin's parts; remove it")
    if part.upper().startswith("ICE"):
        return Ice40(part)
    if part.upper().startswith("LFE5"):
        return Ecp5(part)
    raise InputError(
        f'part is {part!r}; use an iCE40, an ECP5 or a Gowin, written like "iCE40UP5K-SG48", '
        '"LFE5U-25F-6BG256C" or "GW1NR-LV9QN88PC6/I5"'
    )


def part_of(platform: type[Platform]) -> tuple[str, str | None]:
    """Returns a platform's part number and Gowin device, as arguments for `fpga_named`."""
    if issubclass(platform, GowinPlatform):
        return platform.part, platform.family
    if issubclass(platform, SiliconBluePlatform):
        return f"{platform.device}-{platform.package}", None
    if issubclass(platform, LatticePlatform) and str(platform.device).startswith("LFE5"):
        return f"{platform.device}-{platform.speed}{platform.package}", None
    raise InputError(f"{platform.__name__} has no iCE40, ECP5 or Gowin FPGA; use a board that has")
