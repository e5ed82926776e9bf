"""Reads value change dumps (VCD).

It uses no library: pyvcd is far too slow for a long capture, and pywellen does not notice a
truncated file.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from pixelwire.gateware.units import InputError

from ..waveform import LONGEST, NS, UNITS, Waveform, refuse_long
from .channels import Channels, Request, stated_resolution
from .ila import as_sampled, ila_sample_time
from .lines import Lines
from .rates import snapped
from .vcd_body import Body

WIDEST = 1024
_ASSUMED_UNIT = "The file has no $timescale, so 1 ns was assumed; --timescale gives another."


def bit_names(path: str, width: int, indices: str) -> list[str]:
    """Returns a name for each bit of a signal, the lowest bit first.

    `indices` follows the name in the file: a range like "[7:0]", one index, or nothing.
    """
    # A backslash only escapes a name that has brackets or dots, as Amaranth's arrays do.
    path = re.sub(r"(^|\.)\\", r"\1", path)
    path = path.replace(".[", "[")  # pywellen makes a scope of each array
    if re.fullmatch(r"\[-?\d+\]", indices):  # one bit of a bus, or one element of an array
        path += indices
    if width == 1:
        return [path]
    ends = re.fullmatch(r"\[(-?\d{1,9}):(-?\d{1,9})\]", indices)
    top, bottom = (int(ends[1]), int(ends[2])) if ends else (width - 1, 0)
    return [f"{path}[{bottom + n * (1 if top >= bottom else -1)}]" for n in range(width)]


def _declarations(header: str) -> tuple[int | None, dict[bytes, range], list[list[str]]]:
    """Returns the time unit in femtoseconds, each identifier's channels, and their names."""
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
    """Returns the header's text, and an iterator over the pieces of the file after it."""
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
    sample_time = ila_sample_time(channels, request)
    unit = sample_time or unit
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
    if sample_time:
        return name, as_sampled(waveform, sample_time, request)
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
