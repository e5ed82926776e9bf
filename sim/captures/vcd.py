"""Value change dumps.

pyvcd's reader is far too slow for a long capture, and pywellen skips over a cut.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from pixelwire.gateware.units import InputError

from ..waveform import LONGEST, NS, UNITS, Waveform, refuse_long
from .channels import Channels, Request, stated_resolution
from .lines import Lines
from .rates import snapped
from .vcd_body import Body

WIDEST = 1024
NO_CLOCK = "its times count samples; give the analyzer's clock with --sample-rate"
_ILA_MARKS = ("_TRIGGER", "_WINDOW", "_GAP")  # what Vivado's ILA adds to the probes
_ASSUMED_UNIT = "It has no $timescale, so 1 ns was assumed; --timescale gives another."


def bit_names(path: str, width: int, indices: str) -> list[str]:
    if width == 1:
        return [path + indices if re.fullmatch(r"\[\d+\]", indices) else path]
    ends = re.fullmatch(r"\[(-?\d{1,9}):(-?\d{1,9})\]", indices)
    top, bottom = (int(ends[1]), int(ends[2])) if ends else (width - 1, 0)
    return [f"{path}[{bottom + n * (1 if top >= bottom else -1)}]" for n in range(width)]


def _declarations(header: str) -> tuple[int | None, dict[bytes, range], list[list[str]]]:
    """The time unit in femtoseconds, each identifier's channels, and each channel's names."""
    unit, scopes, words = None, [], iter(header.split())
    variables: dict[bytes, range] = {}
    aliases: list[list[str]] = []
    for keyword in words:
        if not keyword.startswith("$"):
            continue
        body = list(iter(lambda: next(words, "$end"), "$end"))
        if keyword == "$timescale":
            scale = re.fullmatch(r"(\d{1,6})(?:\.0*)?([fpnum]?s)", "".join(body).lower())
            unit = int(scale[1]) * UNITS[scale[2]] if scale else 0
        elif keyword == "$scope":
            scopes.append(" ".join(body[1:]))
        elif keyword == "$upscope":
            del scopes[-1:]
        elif keyword == "$var":
            if len(body) < 4 or not re.fullmatch(r"[0-9]{1,9}", body[1]):
                raise InputError(f"a variable is damaged: {' '.join(body)[:80]!r}; dump it again")
            width, code = int(body[1]), body[2].encode()
            if body[0] in ("real", "string", "event") or width > WIDEST:
                width = 0
            parts = re.fullmatch(r"(.*?) ?(\[[-\d:]+\])?", " ".join(body[3:]))
            assert parts
            names = bit_names(".".join([*scopes, parts[1]]), width, parts[2] or "")
            if code not in variables:
                variables[code] = range(len(aliases), len(aliases) + width)
                aliases += [[] for _ in names]
            for n, name in zip(variables[code], names, strict=False):
                aliases[n].append(name)
    return unit, variables, aliases


def _header(lines: Lines) -> tuple[str, Iterator[bytes]]:
    pieces, text = chain([lines.head], lines.rest()), b""
    for piece, _ in zip(pieces, range(8), strict=False):
        text += piece
        if end := re.search(rb"\$enddefinitions\s+\$end", text):
            return text[: end.start()].decode(), chain([text[end.end() :]], pieces)
    raise InputError("the VCD is cut before $enddefinitions; dump it again")


def read_vcd(lines: Lines, request: Request) -> tuple[str, Waveform]:
    header, pieces = _header(lines)
    stated, variables, aliases = _declarations(header)
    unit = request.timescale or (NS if stated is None else stated)
    if not 0 < unit <= LONGEST:
        raise InputError("its $timescale is damaged; give one with --timescale, like 1ns")
    channels = Channels(aliases, request.channel, dump=True)
    marks = [n for n, name in enumerate(channels.names) if name.rpartition(".")[2] in _ILA_MARKS]
    if len(marks) > 1:
        if not (request.resolution or request.timescale):
            raise InputError(NO_CLOCK)
        channels.wanted = [n for n in channels.wanted if request.channel or n not in marks]
    wanted, bits_of = set(channels.wanted), list(variables.values())
    followed = np.array([not wanted.isdisjoint(bits) for bits in bits_of])
    body = Body(list(variables))
    for piece in _without_comments(pieces):
        changes = body.read(piece)
        refuse_long(body.now * unit)
        for variable, which in changes.by_variable(followed):
            for bit, n in enumerate(bits_of[variable]):
                if n in wanted:
                    levels = changes.levels(which, bit)
                    channels.feed_changes(n, changes.times[which], levels, body.start or 0)
        channels.refuse_several()
    body.finish()

    name, waveform = channels.finish(body.start or 0, body.now, unit)
    if stated is None and not request.timescale:
        waveform = replace(waveform, notes=(_ASSUMED_UNIT,))
    if resolution := stated_resolution(header):
        edges = snapped(waveform.edges, resolution)
        return name, replace(waveform, edges=edges, resolution=resolution)
    return name, replace(waveform, tick=unit)


def _without_comments(pieces: Iterator[bytes]) -> Iterator[bytes]:
    unclosed = b""
    for piece in pieces:
        piece = unclosed + piece
        if b"$comment" in piece:
            closed, end, rest = piece.rpartition(b"$end")
            rest, unclosed, _ = rest.partition(b"$comment")
            piece = re.sub(rb"(?s)\$comment.*?\$end", b" ", closed + end) + rest
        yield piece
    if unclosed:
        raise InputError("the VCD is cut inside a $comment; dump it again")
