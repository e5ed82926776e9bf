import pytest


def test_times_margins_and_rates_at_12_mhz(cli):
    result = cli("timing", "--json").json
    cycle = 1000 / 12
    # The nearest limits are 380, 640, 1000, 580, 1200 and 280,000 ns.
    margins = [380 - 4 * cycle, 8 * cycle - 640, 1000 - 11 * cycle, 7 * cycle - 580, 50, 20_000]
    kinds = ("t0h", "t1h", "t0l", "t1l", "period", "reset")
    assert [result["times"][kind]["margin_ns"] for kind in kinds] == pytest.approx(margins)
    assert (result["clock_hz"], result["leds"], result["cycles"]["pause"]) == (12e6, 1024, 1)
    lines = cli("timing", "--leds", 1).out.splitlines()
    assert lines[0] == "universal at 12 MHz"
    assert lines[-1] == (
        "800 kbit/s; 1 LEDs refresh at 3030.3 frames a second. A pixel may be 83 ns late."
    )


def test_a_tolerance_is_named_and_a_time_with_no_limit_has_no_margin(cli):
    flags = ("timing", "--chip", "ws2812b-v5", "--clock", "48MHz", "--tolerance", 1)
    assert cli(*flags).out.startswith("ws2812b-v5 at 48 MHz +/-1% (margins at the worst clock)\n")
    assert cli(*flags, "--json").json["times"]["period"]["margin_ns"] is None


def test_a_longest_low_that_the_sheet_allows_gets_no_warning(cli):
    assert "Warning" not in cli("timing", "--max-low", "1000ns").out


def test_the_number_of_leds_is_checked(cli):
    assert "--leds is 0; use a whole number from 1 to 1000000\n" in cli("timing", "--leds", 0).err


@pytest.mark.parametrize(
    ("flags", "mhz", "output", "late", "early"),
    [((), 24, "a plain", 18, 17), (("--clock", "27MHz"), 27, "a DDR", 12, 11)],
)
def test_a_fan_out_s_shift_clock_and_skew_budget(flags, mhz, output, late, early, cli):
    done = cli("timing", "--fanout", *flags)
    assert done.out.splitlines()[-1] == (
        f"The shift clock runs at {mhz} MHz, through {output} output. At a register, it and the "
        f"latch may be {late} ns later than the data, or {early} ns earlier."
    )
    half = (400 if "DDR" in output else 500) / mhz
    assert cli("timing", "--fanout", *flags, "--json").json["fanout"] == {
        "ddr": "DDR" in output,
        "shift_clock_hz": mhz * 1e6,
        "late_ns": pytest.approx(half - 2),
        "early_ns": pytest.approx(half - 3),
    }


def test_a_fan_out_s_times_are_those_of_the_core(cli):
    cycles = cli("timing", "--fanout", "--clock", "90MHz", "--json").json["cycles"]
    assert (cycles["t0h"], cycles["t1h"]) == (32, 64)
    assert "22 MHz works with a DDR" in cli("timing", "--fanout", "--clock", "12MHz").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--chip ws2812b --max-low 900ns", "sold as WS2812B"),
        ("--fanout --clock 42MHz", "only 7 ns later"),
        ("--max-low 9us", "may latch real parts early"),
    ],
)
def test_each_warning_is_said_once_and_is_in_the_json(flags, words, cli):
    done = cli("timing", *flags.split())
    assert (done.out + done.err).count("Warning: ") == 1
    (warning,) = cli("timing", *flags.split(), "--json").json["warnings"]
    assert words in warning


def test_two_warnings_are_both_said(cli):
    done = cli("timing", "--chip", "ws2812b", "--max-low", "9us")
    assert "sold as WS2812B" in done.err
    assert done.out.endswith("Warning: --max-low allows a pause that may latch real parts early.\n")
