"""Configurations with fan-out that several tests share."""

import random

FANNED = {
    "fanout": True,
    "chip": "xl-3527",
    "fastest": True,
    "chain": [
        {"leds": 2, "repeat": 7},
        {"leds": 3, "skip": 1, "reverse": True},
        {"leds": 2, "skip": 2, "order": "GRBW"},
        {"leds": 4, "order": "BRG", "repeat": 2},
    ],
}


def _any_chain(rng):
    order = rng.choice(["GRB", "GRB", "RGB", "BRG", "GRBW", "WRGB"])
    longest = 47 if "W" in order else 63  # as long on the wire as 64 RGB LEDs, with one skipped
    leds = rng.choice([longest, rng.randint(1, longest)])
    return {"leds": leds, "order": order, "reverse": rng.random() < 0.5, "skip": rng.randint(0, 1)}


MIXED_160 = [_any_chain(random.Random(n)) for n in range(160)]
