"""Handles the `domain` argument of the public cores, whose logic is all written for `sync`."""

from amaranth.hdl import DomainRenamer, Elaboratable

from ..units import InputError


def domain_name(value: object, what: str = "domain") -> str:
    if not isinstance(value, str) or value in ("", "comb"):
        raise InputError(f"{what} is {value!r}; give a clock domain's name, like 'sync'")
    return value


def in_domain(domain: str, logic: Elaboratable) -> Elaboratable:
    """Returns `logic`, with its `sync` domain renamed to `domain`."""
    return logic if domain == "sync" else DomainRenamer(domain)(logic)
