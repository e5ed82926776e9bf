import pytest

from pixelwire.gateware.common.chains import Chain, StripWalk, row_count
from support.stages import follow


@pytest.mark.parametrize("lengths", [[1], [4], [1, 1, 1], [3, 1, 8, 2]])
def test_the_walk_visits_every_led(lengths):
    chains = [Chain(leds=leds, order="GRBW" if leds == 1 else "GRB") for leds in lengths]
    walk = StripWalk(chains=chains, spare_ram=False)
    places = [(n, led, leds == 1) for n, leds in enumerate(lengths) for led in range(leds)]
    stops = [(*place, place == places[-1]) for place in places]
    follow(walk, (walk.chain, walk.led, walk.rgbw, walk.last), stops)


@pytest.mark.parametrize(
    ("rgb", "rgbw", "rows"), [(5, 0, 5), (0, 5, 5), (1, 3, 4), (1, 4, 8), (4, 1, 4), (5, 1, 8)]
)
def test_mixed_chains_are_sent_in_fours_of_rows(rgb, rgbw, rows):
    chains = [Chain(leds=n, order=order) for n, order in ((rgb, "GRB"), (rgbw, "GRBW")) if n]
    assert row_count(chains) == rows
