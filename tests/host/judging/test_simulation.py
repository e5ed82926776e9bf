"""The real gateware, judged. tests/host/commands/test_sim.py plays bad waveforms of each kind."""

from pixelwire.host.config.settings import from_settings
from pixelwire.host.judging.simulation import judge_pattern, judge_serial
from pixelwire.sim.board.bench import Bench
from support.senders import awa

CHAINS = [{"leds": 1}, {"leds": 2, "chip": "ws2815"}, {"leds": 1}]


def bench():
    return Bench(from_settings({"chain": CHAINS}).design)


def test_a_frame_passes_and_each_chip_s_times_are_merged():
    judged = judge_serial(bench(), awa(bytes(range(1, 13))), 2_000_000)
    assert (judged.violations, judged.had_frame, judged.had_error) == (0, True, False)
    assert [colours.tolist() for colours in judged.latches[-1].chains] == [
        [[1, 2, 3]],
        [[4, 5, 6], [7, 8, 9]],
        [[10, 11, 12]],
    ]
    assert list(judged.signals) == ["dout0", "dout1", "dout2"]
    first, middle, last = (report.timings["t1h"].count for report in judged.reports)
    counts = {chip: timings["t1h"].count for chip, timings in judged.timings_by_chip.items()}
    assert counts == {"universal": first + last, "ws2815": middle}


def test_a_damaged_frame_lights_the_error_led_only():
    judged = judge_serial(bench(), awa(bytes(range(12)))[:-2] + b"??", 2_000_000)
    assert (judged.violations, judged.had_frame, judged.had_error) == (0, False, True)


def test_a_chain_that_is_wired_to_another_chip_s_pin_fails():
    swapped = bench()
    wires = swapped.wires
    swapped.wires = lambda: [list(wires())[n] for n in (0, 0, 2)]
    judged = judge_pattern(swapped, 1)
    assert [bool(report.violations) for report in judged.reports] == [False, True, False]
    assert judged.violations == len(judged.reports[1].violations)
