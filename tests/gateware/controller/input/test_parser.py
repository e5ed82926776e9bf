"""The parser, with its header finder and its endings, stalled at random on both sides."""

import random

import pytest

from pixelwire.gateware.controller.input.inbox import Arrival
from pixelwire.gateware.controller.input.parser import Parser
from pixelwire.gateware.controller.writes import Op
from pixelwire.gateware.pixels import RGB, RGBW
from support.cases import first_quick
from support.rig import QUERY
from support.senders import SENDERS, adalight, awa, awa_calibrated, awa_rgbw, ledfx, tpm2
from support.stages import StageBench, frames_in

LOSS, SILENCE = Arrival.LOSS, Arrival.SILENCE
LEDS = 4


def parse(*parts, leds=LEDS, third_slot_leds=LEDS, pixel_format=RGB, stall=0.5):
    """Each part is bytes, a loss or a silence."""
    bench = StageBench(
        parser := Parser(
            total_leds=leds, third_slot_leds=third_slot_leds, pixel_format=pixel_format
        ),
        stall=stall,
    )
    arrivals = []
    for part in parts:
        arrivals += [{"what": part}] if isinstance(part, Arrival) else [{"data": b} for b in part]
    bench.source(parser.i, arrivals)
    out = bench.sink(parser.o)
    ends = {Op.COMMIT: bench.pulses(parser.accepted), Op.ABORT: bench.pulses(parser.rejected)}
    bench.run()
    for op, cycles in ends.items():
        assert cycles == [at for at, item in zip(out.cycles, out, strict=True) if item.op == op]
    return out


def verdicts(*parts, **options):
    """Each frame's bytes if it was good, "bad" if it was not, and "open" if it never ended."""
    return [
        b"".join(pixel.to_bytes(3) for pixel in pixels)
        if end == Op.COMMIT
        else "bad"
        if end
        else "open"
        for pixels, end in frames_in(parse(*parts, **options))
    ]


def body(leds, seed=0):
    return random.Random(seed).randbytes(3 * leds)


@pytest.mark.parametrize("stall", first_quick(1, [0.7, 0]))
def test_every_protocol_after_every_other(stall):
    senders = [sender for first in SENDERS for second in SENDERS for sender in (first, second)]
    bodies = [body(LEDS, n) for n in range(len(senders))]
    data = [sender(each) for sender, each in zip(senders, bodies, strict=True)]
    assert verdicts(*data, stall=stall) == bodies


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("leds", [1, 2, 3, 4])
def test_a_frame_is_small_only_if_it_surely_fits(sender, leds):
    start, *_ = parse(sender(body(leds)), leds=9, third_slot_leds=3)
    might_have = leds + (sender is ledfx)  # its count could be one less than its pixels
    assert start.small == (might_have <= 3)


def test_a_tpm2_frame_s_odd_bytes_are_no_pixel_but_count_as_size():
    assert verdicts(tpm2(b"rgbRG"), tpm2(b""), tpm2(b"abc")) == [b"rgb", b"", b"abc"]
    assert not parse(tpm2(bytes(10)), leds=9, third_slot_leds=3)[0].small


def test_only_the_rgbw_protocol_brings_a_white():
    """The short Adalight frames end with bytes after their last pixel, which are no white."""
    out = parse(
        awa_rgbw(b"rgbw"), awa_calibrated(b"RGB"), adalight(b"Ada"), b"???", pixel_format=RGBW
    )
    assert [item.own_white for item in out if item.op == Op.START] == [1, 0, 0]
    pixels = [item.data.to_bytes(4) for item in out if item.op == Op.PIXEL]
    assert pixels == [b"rgbw", b"RGB\0", b"Ada\0"]


@pytest.mark.parametrize("sender", [awa, awa_calibrated])
def test_any_damaged_byte_fails_awa_s_checks(sender):
    data = sender(body(2))
    damaged = [data[:n] + bytes([data[n] ^ 4]) + data[n + 1 :] for n in range(6, len(data))]
    assert verdicts(*damaged, data) == ["bad"] * len(damaged) + [body(2)]


def test_awa_s_sums_wrap_at_255_and_its_index_at_256():
    bodies = [b"\xff" * 3, b"\xfe\x01\x00", bytes(3), body(90)]
    assert verdicts(*map(awa, bodies), stall=0) == bodies


def test_what_is_no_frame_is_skipped():
    bad_header = b"Ada\0\3\0"
    extras = [
        b"AAdAwAAda",
        bad_header,
        QUERY,
        tpm2(awa(b"hid"), kind=0xC0),
        b"\xc9\xdb",
        b"\xc8\xda\0\3",
    ]
    assert verdicts(*extras, b"A", awa(b"rgb")) == [b"rgb"]


def test_tpm2_needs_its_end_byte():
    assert verdicts(tpm2(b"rgb")[:-1] + b"\x37", tpm2(b"RGB")) == ["bad", b"RGB"]


@pytest.mark.parametrize("trouble", [LOSS, SILENCE])
@pytest.mark.parametrize("sender", first_quick(1, [adalight, tpm2, awa_calibrated]))
def test_trouble_anywhere_rejects_the_frame_and_spares_the_next(sender, trouble):
    data, header = sender(body(LEDS)), 4 if sender is tpm2 else 6
    for cut in range(1, len(data)):
        wanted = ["bad"] * (cut >= header) + [b"rgb"]
        assert verdicts(data[:cut], trouble, awa(b"rgb")) == wanted, cut


def test_trouble_inside_a_header_is_not_bridged():
    assert verdicts(awa(b"rgb")[:2], LOSS, awa(b"rgb")[2:]) == []


SHORT, FULL, LONG = body(2), body(LEDS), body(LEDS + 2)
NAMED = body(LEDS - 1) + b"Ada"
ADALIGHT_ENDINGS = {
    "N-1 needs no wait": ([adalight(SHORT)], [SHORT]),
    "N that fills the strip needs none": ([ledfx(FULL)], [FULL]),
    "nor does one past it": ([adalight(LONG)], [LONG[:-3]]),
    "a short N waits": ([ledfx(SHORT)], ["open"]),
    "the first short N looks cut": ([ledfx(SHORT), SILENCE] * 2, ["bad", SHORT]),
    "any header ends the wait": (
        [ledfx(SHORT), ledfx(SHORT), tpm2(b"rgb"), ledfx(SHORT), QUERY],
        ["bad", SHORT, b"rgb", SHORT],
    ),
    "a loss does not": ([ledfx(SHORT), ledfx(SHORT), LOSS], ["bad", "bad"]),
    "a short N-1 after an N looks cut": (
        [ledfx(FULL), adalight(SHORT), adalight(SHORT)],
        [FULL, "bad", SHORT],
    ),
    "but not if it matches the strip": ([ledfx(FULL), adalight(FULL)], [FULL, FULL]),
    "a last pixel that spells a name waits": ([adalight(NAMED)], ["open"]),
    "for a silence": ([adalight(NAMED), SILENCE], [NAMED]),
    "or the next header": ([adalight(NAMED), awa(b"rgb")], [NAMED, b"rgb"]),
    "one that spells TPM2 does not": ([adalight(b"\xc9\xda\0")], [b"\xc9\xda\0"]),
    "TPM2 may follow a name": ([adalight(NAMED), tpm2(b"rgb")], [NAMED, b"rgb"]),
}


@pytest.mark.parametrize("case", ADALIGHT_ENDINGS)
def test_adalight_s_endings(case):
    parts, wanted = ADALIGHT_ENDINGS[case]
    assert verdicts(*parts) == wanted
