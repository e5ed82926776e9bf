"""Timings for chains of different chips. They share a period and a reset, but not their highs."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..chips import Chip, combine
from ..pixels import MOST_CHAINS, PixelFormat, colour_order
from ..profiles import ChipSpec, find_chip
from ..timing import Timing, find_timing, find_timings
from ..units import InputError, whole


class CannotShare(InputError):
    """`sets` divides the chains, by number, into sets that could each share."""

    def __init__(self, sets: list[list[int]]) -> None:
        super().__init__("these chips cannot share a timing")
        self.sets = sets

    def explained(self, chips: Sequence[Chip], *, what: str, fix: str) -> InputError:
        first, *others = (describe_chains(chips, chains) for chains in self.sets)
        return InputError(f"{first} cannot share {what} with {', nor with '.join(others)}; {fix}")


def describe_chains(chips: Sequence[Chip], chains: Iterable[int]) -> str:
    """Like "chains 0-2, 5 (ws2815) and chain 3 (ws2811)". `chips` has every chain's."""
    runs: dict[str, list[list[int]]] = {}
    for n in chains:
        own = runs.setdefault(chips[n].name, [])
        if not own or own[-1][-1] != n - 1:
            own.append([])
        own[-1].append(n)
    return " and ".join(
        f"chain{'s' * (len(own) > 1 or len(own[0]) > 1)} "
        + ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in own)
        + f" ({name})"
        for name, own in runs.items()
    )


def chain_timings(
    chips: Sequence[Chip], *, same_highs: bool = False, **settings: Any
) -> tuple[Timing, ...]:
    """One for each of `chips`, which are the chains'. `settings` are those of `find_timing`.

    Where one timing meets every chip, all get that, because differing highs cost cells.
    """
    kinds = list(dict.fromkeys(chips))
    alone = [find_timing(chip=chip, **settings) for chip in kinds]  # each refuses for itself
    share = partial(_shared, same_highs=same_highs, settings=settings)
    if timings := alone if len(kinds) == 1 else share(kinds):
        by_chip = dict(zip(kinds, timings, strict=True))
        return tuple(by_chip[chip] for chip in chips)
    sets: list[list[Chip]] = []
    for chip in kinds:
        if (fitting := next((each for each in sets if share([*each, chip])), None)) is None:
            sets.append(fitting := [])
        fitting.append(chip)
    raise CannotShare([[n for n, chip in enumerate(chips) if chip in each] for each in sets])


def _shared(chips: list[Chip], *, same_highs: bool, settings: dict[str, Any]) -> list[Timing]:
    """Empty if they cannot share."""
    with suppress(InputError):
        one = find_timing(chip=combine(chips), **settings)
        return [replace(one, chip=chip) for chip in chips]
    return [] if same_highs else find_timings(chips, **settings)


def one_chip_for(chips: Sequence[Chip]) -> Chip:
    """The limits that all the chains' chips share, for a fan-out."""
    try:
        return combine(list(dict.fromkeys(chips)))
    except InputError:
        raise InputError(
            "a fan-out gives all chains the same highs, and none suit all of "
            f"{describe_chains(chips, range(len(chips)))}; use a WsTx, or several fan-outs"
        ) from None


def chips_by_chain(
    chip: ChipSpec, chain_chips: Sequence[ChipSpec] | None, chains: int
) -> list[Chip]:
    """From a core's arguments of these names."""
    whole(chains, "chains", 1, MOST_CHAINS)
    if chain_chips is None:
        return [find_chip(chip)] * chains
    if not isinstance(chain_chips, list | tuple) or len(chain_chips) != chains:
        raise InputError(
            f"chain_chips is {chain_chips!r}, and chains is {chains}; list a chip for each chain"
        )
    if chip != "universal":
        raise InputError("chain_chips names every chain's chip already; drop chip")
    return [find_chip(each) for each in chain_chips]


def each_chain_s_order(chips: Sequence[Chip], order: str | None) -> list[str]:
    """`order` for all, or else each chip's own."""
    orders = [colour_order(chip.order if order is None else order) for chip in chips]
    rgbw = [n for n, each in enumerate(orders) if PixelFormat.of(each).rgbw]
    if 0 < len(rgbw) < len(orders):
        raise InputError(
            "a core's pixels are all RGB or all RGBW; "
            f"give {describe_chains(chips, rgbw)} another core"
        )
    return orders
