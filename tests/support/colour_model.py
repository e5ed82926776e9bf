"""The colours and currents that the manual promises, worked out from the settings alone."""

import numpy as np

CURRENTS = ("colour_current", "idle_current", "white_current")
DARK_CURRENTS = {"universal": "1mA", "ws2811": "1mA", "ws2815": "2.1mA", "sk6812-rgbw": "1mA"}


def _milliamps(text):
    return float(text.removesuffix("mA"))


class ColourModel:
    """`asked` has a configuration file's keys. `chains` has all the keys of each chain.

    Pictures are arrays by chain, LED and colour.
    """

    def __init__(self, asked, chains):
        self._asked, self._chains = asked, chains

    def light(self, picture):
        """Returns the ideal R, G, B and W by chain and LED, before any current limit."""
        asked, colours = self._asked, picture.shape[2]
        gains = asked.get("brightness", 1) * np.array([*asked.get("white_balance", [1] * 3), 1])
        light = np.pad(picture, ((0, 0), (0, 0), (0, 4 - colours)))
        light = 255 * (light / 255) ** asked.get("gamma", 1) * gains
        for chain, leds in zip(self._chains, light, strict=True):
            if "W" not in chain["order"]:
                leds[:, 3] = 0
            elif asked.get("extract_white") and colours == 3:
                leds += leds[:, :3].min(axis=1, keepdims=True) * [-1, -1, -1, 1]
        return light

    def _load(self, colours):
        """Returns the share of its limit that the fullest supply gives."""
        limits = {each["name"]: each["max_current"] for each in self._asked.get("supply", [])}
        limits[None] = self._asked.get("max_current", "infmA")
        loads = dict.fromkeys(limits, 0)
        for chain, leds in zip(self._chains, colours, strict=True):
            colour, dark, white = (_milliamps(chain[key]) for key in CURRENTS)
            drawn = dark * (chain["skip"] + len(leds)) + (leds * [*[colour] * 3, white]).sum() / 255
            loads[chain["supply"]] += drawn / _milliamps(limits[chain["supply"]])
        return max(loads.values())

    def assert_shows(self, light, shown):
        # Rounding costs half a step. Dithering, or taking one rounded colour from another, costs 1.
        steps = 1 if {"dither", "extract_white"} & {*self._asked} else 0.5
        if self._load(light) > 0.9:
            assert 0.9 <= self._load(shown) <= 1, "the fullest supply's share of its limit"
            light, steps = light * shown.sum() / light.sum(), steps + 1
        assert abs(shown - light).max() <= steps + 0.01, f"{shown} is shown for {light}"
