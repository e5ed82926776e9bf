"""Seeded matrices of every kind."""

from itertools import pairwise

from pixelwire.gateware import Matrix

CORNERS = ["top-left", "top-right", "bottom-left", "bottom-right"]


def any_matrix(rng):
    panel = rng.randint(1, 4), rng.randint(1, 4)
    width, height = (size * rng.randint(1, 3) for size in panel)
    total = width * height
    cuts = sorted(rng.sample(range(1, total), min(rng.randrange(5), total - 1)))
    equal = rng.choice([n for n in range(1, 10) if total % n == 0])
    return Matrix(
        width=width,
        height=height,
        panel=panel,
        chains=rng.choice([equal, [b - a for a, b in pairwise([0, *cuts, total])]]),
        **{name: rng.choice(["rows", "columns"]) for name in ("wiring", "panel_wiring")},
        **{name: rng.choice(CORNERS) for name in ("corner", "panel_corner")},
        **{name: rng.random() < 0.5 for name in ("serpentine", "panel_serpentine", "panel_turned")},
    )
