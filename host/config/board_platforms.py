"""What a board file can take from a platform in amaranth-boards."""

import pkgutil
import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import Any

import amaranth_boards
from amaranth.build import Pins, Platform, Subsignal

from pixelwire.gateware.units import InputError, choice

from ..boards.pinout import Pad
from ..fpgas.fpga import LVCMOS_VOLTS, USUAL_VOLTS
from ..fpgas.parts import part_of

_INDICATORS = {"activity": ("led", 0), "error": ("led", 1), "button": ("button", 0)}
# Where a platform has a resource's voltage wrong.
_TRUE_VOLTS = {("TangNano9kPlatform", name): Fraction("1.8") for name in ("led", "button")}


@cache
def _platforms() -> dict[str, type[Platform]]:
    """All of them, so that a file's text only chooses one, and never names what is imported."""
    found: dict[str, type[Platform]] = {}
    for each in pkgutil.iter_modules(amaranth_boards.__path__):
        if not each.ispkg:
            module = import_module(f"amaranth_boards.{each.name}")
            found |= {
                name: value
                for name, value in vars(module).items()
                if re.fullmatch(r"[A-Z]\w*Platform", name) and value.__module__ == module.__name__
            }
    return found


def _bare(name: object) -> str:
    """So that upduino_v3, as its module is called, is UpduinoV3Platform."""
    return re.sub(r"[ _-]", "", str(name).lower()).removesuffix("platform")


def _pads(resource: Subsignal, attrs: dict[str, Any]) -> Iterator[tuple[str, Pad]]:
    """Those that are single FPGA pins, with their signals' names."""
    attrs = {**attrs, **resource.attrs}
    standard = re.match(r"(?:LVCMOS|SSTL|HSUL)(\d)(\d+)", str(attrs.get("IO_TYPE")))
    volts = Fraction(".".join(standard.groups())) if standard else USUAL_VOLTS
    for part in resource.ios:
        if isinstance(part, Subsignal):
            yield from _pads(part, attrs)
        elif isinstance(part, Pins):
            names = (pin for pin in part.names if pin.isalnum())
            yield from ((resource.name, Pad(pin, volts, part.invert)) for pin in names)


def _over(own: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A lamp or a button on another pin is another one, and shares nothing with the platform's."""
    return given if "pin" in given else own | given


class KnownPlatform:
    def __init__(self, name: object) -> None:
        by_name = {_bare(full): platform for full, platform in _platforms().items()}
        if _bare(name) not in by_name:
            close = get_close_matches(_bare(name), by_name)
            guess = " or ".join(by_name[each].__name__ for each in close) or "UpduinoV3Platform"
            raise InputError(f"platform is {name!r}; name a class in amaranth-boards, like {guess}")
        self._platform = by_name[_bare(name)]
        self._part = part_of(self._platform)
        self._resources = {(each.name, each.number): each for each in self._platform.resources}

    @property
    def pads(self) -> list[Pad]:
        """Those that tell of a bank that is not 3.3 V."""
        pads = (pad for each in self._resources.values() for _, pad in _pads(each, {}))
        return [pad for pad in pads if pad.volts != USUAL_VOLTS]

    def connector(self, name: object) -> dict[str, str]:
        """Its name may be like "pmod0", or "pmod 0"."""
        known = {f"{each.name}{each.number}".lower(): each for each in self._platform.connectors}
        if not known:
            raise InputError(f"{self._platform.__name__} has no connectors; list the FPGA's pins")
        mapping = known[choice(str(name).replace(" ", ""), "connector", known)].mapping
        return {label.lower(): pin for label, pin in mapping.items()}

    def with_defaults(self, given: dict[str, Any]) -> dict[str, Any]:
        """A board file's keys, over the platform's."""
        merged = dict(given)
        if "part" not in given:
            part, device = self._part
            merged = {"part": part} | ({"device": device} if device else {}) | merged
        for key, table in {"oscillator": self._oscillator(), "serial": self._serial()}.items():
            merged[key] = table | given.get(key, {})
        # Some boards have a lamp or a button on a serial pin, or in a memory's bank.
        taken = {str(merged["serial"].get(key)).upper() for key in ("rx", "tx")}
        for key, resource in _INDICATORS.items():
            for pad in self._signals(*resource).values():
                if (
                    pad.pin not in taken
                    and pad.volts in LVCMOS_VOLTS
                    and given.get(key, {}) is not None
                ):
                    active = "low" if pad.active_low else "high"
                    own = {"pin": pad.pin, "active": active, "volts": pad.volts}
                    merged[key] = _over(own, given.get(key, {}))
        return merged

    def _signals(self, name: str, number: int = 0) -> dict[str, Pad]:
        if (resource := self._resources.get((name, number))) is None:
            return {}
        pads = dict(_pads(resource, {}))
        if volts := _TRUE_VOLTS.get((self._platform.__name__, name)):
            return {key: replace(pad, volts=volts) for key, pad in pads.items()}
        return pads

    def _oscillator(self) -> dict[str, Any]:
        """Empty if the platform runs from the FPGA's own, which is too inexact."""
        name = self._platform.default_clk
        if not (pad := self._signals(name).get(name)):
            return {}
        frequency = round(self._resources[name, 0].clock.frequency)
        return {"pin": pad.pin, "volts": pad.volts, "frequency": frequency}

    def _serial(self) -> dict[str, Any]:
        pads = self._signals("uart")
        if not {"rx", "tx"} <= pads.keys():
            return {}
        return {"rx": pads["rx"].pin, "tx": pads["tx"].pin, "volts": pads["rx"].volts}
