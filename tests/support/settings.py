"""Checks that a configuration means what its file says."""

_AS_WRITTEN = ("board", "gamma", "brightness", "white_balance", "dither", "extract_white", "spi")


def assert_settings_are_kept(written, config):
    summary = config.summary()
    for key in (*_AS_WRITTEN, "baud", "idle"):
        if key in written:
            assert summary[key] == written[key], key
    if "max_current" in written:
        assert written["max_current"] == f"{summary['max_current_ma'] / 1000:g}A"
    if "chip" in written:
        chip = written["chip"]
        assert summary["chip"] == (chip if isinstance(chip, str) else chip["name"])
    for given, chain in zip(
        written.get("chain", [{"leds": 1024}] * 16), summary["chains"], strict=True
    ):
        assert given.items() <= chain.items()
