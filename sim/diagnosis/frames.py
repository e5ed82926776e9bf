"""Faults in where frames end: resets, pauses and lengths."""

from collections.abc import Iterator

import numpy as np

from pixelwire.gateware.pixels import PixelFormat
from pixelwire.gateware.profiles import CHIPS, SILICON
from pixelwire.gateware.timing import SAFE_LOW
from pixelwire.gateware.units import show_time
from pixelwire.utilities.wording import beside, counted

from ..checking.pulses import Pulses, other_order
from ..report import Report
from .evidence import LIKE_A_RESET

_LONGEST_STRIP = 4096
_WIDER = (40, 48, 64)
_RESET_FIX = "Rest low for 300 us after a frame, which suits every part."


def gaps(pulses: Pulses, report: Report) -> Iterator[str]:
    chip, size = report.chip, PixelFormat.of(report.order).bits
    reset = report.timings.get("reset")
    if reset and reset.verdict == "fail":
        yield (
            f"Nothing latches, or colours repeat down the strip: the reset is too short, at "
            f"{beside(reset.min, chip.reset)}, where {chip.name} needs {chip.reset}. {_RESET_FIX}"
        )
    if pulses.highs_may_vanish:
        return  # a long low may be a run of lost 0s

    paused = ~pulses.before_reset & pulses.closed & (pulses.lows - pulses.blur > 1000 * SAFE_LOW)
    # A very slow clock makes every low long.
    if 0 < paused.sum() <= len(paused) / 8:
        longest = show_time(pulses.lows[paused].max() / 1000)
        runs = _between_frames(pulses, np.flatnonzero(paused), size)
        too_short = f"too short to latch: {chip.name} needs {chip.reset}. {_RESET_FIX}"
        if runs and len(runs) >= 2 - pulses.partial.any() and len(set(runs)) == 1:
            yield (
                f"Nothing latches, or colours repeat down the strip. A pause of {longest} after "
                f"each run of {counted(runs[0] // size, 'pixel')} looks like a reset, but is "
                f"{too_short}"
            )
        else:
            yield (
                f"The first LEDs may flicker with colours meant for later ones. A pause of "
                f"{longest} inside a frame can latch early; an original WS2812B does after "
                f"{show_time(SILICON['ws2812b'].latch_after)}. Look for an interrupt or a "
                "stalled source."
            ) + f" Or else it was meant as a reset, and is {too_short}" * (runs is not None)
    elif not pulses.before_reset.any() and len(pulses.highs) > _LONGEST_STRIP * size:
        yield f"Nothing latches: {len(pulses.highs) // size} pixels have no reset. {_RESET_FIX}"

    newer = CHIPS["ws2812b-v5"].reset.min or 0
    if (
        reset
        and reset.verdict != "fail"
        and reset.min + pulses.blur / 1000 <= newer * (1 - pulses.drift)
    ):
        yield (
            f"A newer strip would not latch: the reset of {show_time(reset.min)} is too short for "
            f"newer parts such as ws2812b-v5, which need over {show_time(newer)}. {_RESET_FIX}"
        )


def _between_frames(pulses: Pulses, paused: np.ndarray, size: int) -> list[int] | None:
    """If the pauses could be resets, the bits in each run between them that is all there."""
    cuts = np.union1d(np.append(pulses.starts, len(pulses.highs)), paused + 1)
    runs = np.diff(cuts)[int(pulses.lacks_start[0]) : None if pulses.before_reset[-1] else -1]
    if np.median(pulses.lows[paused]) < LIKE_A_RESET or (runs % size).any():
        return None
    return list(runs.tolist())


def _wider_pixels(lengths: np.ndarray) -> str:
    """Parts with five colours, or 16 bits to a colour, take more bits than an order can name."""
    fitting = [size for size in _WIDER if not (lengths % size).any()]
    sizes = " or ".join(
        f"{counted(int(lengths[0]) // size, 'pixel')} of {size} bits" for size in fitting
    )
    return f" Or else it is {sizes}, for a part with more or finer colours." * bool(fitting)


def lengths(pulses: Pulses, report: Report, order_was_guessed: bool) -> Iterator[str]:
    order, other = report.order, other_order(report.order)
    size, whole = PixelFormat.of(order).bits, pulses.lengths[~pulses.partial]
    if pulses.may_vanish:
        return
    if len(ragged := whole[whole % size != 0]):
        bits = int(ragged[0])
        count = f"a frame of {bits} bits is not whole pixels of {size} bits"
        short = f"{bits} of {bits + -bits % size}"
        if pulses.fits(other):
            yield (
                f"The last LED is wrong, or colours rotate down the strip: {count}, but {short}. "
                f"Either bytes are lost, or the pixels are {other}; if so, give --order {other}."
            ) + _wider_pixels(whole)
        elif bits % 8 == 0:
            yield (
                f"The last LED keeps its old colour: {count}, but {short}. "
                "Look for a transfer that is stopped before its last bytes have left."
            ) + _wider_pixels(whole)
        else:
            yield (
                f"Colours are shifted from some LED on: {count}. Look for a lost or extra pulse, "
                "or a pause that split a frame."
            )
    elif order_was_guessed and not pulses.fits(other):
        yield (
            f"Frames are read as {order}, because they are whole pixels of {size} bits. On a strip "
            f"that is {other}, it may be a lost byte instead; give --order to say which."
        )
