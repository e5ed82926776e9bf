"""Plays whole shows through a model of real senders and networks."""

import random

import pytest

from support.cases import first_quick
from support.shows import CONTENTS, Show

REPEATS = (17, 32, 40)  # in frames: an odd interval, and 0.8 and 1 s at 40 Hz


def any_sender(seed, **given):
    rng = random.Random(seed)
    protocol = rng.choice(["sacn", "artnet"])
    drawn = {
        "protocol": protocol,
        "rate": rng.choice([20, 40, 44, 60]),
        "counts": rng.choice(["each", "each from anywhere", "packets"]),
        "order": rng.choice(["rising", "falling", "any"]),
        "sync": rng.choice([None, None, "frame", "universe"]),
        "joined_at": rng.randrange(4),
        "seed": seed,
    }
    drawn["repeat_every"] = min(rng.choice(REPEATS), drawn["rate"] - 2)
    return Show(**drawn | given)


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("network", [{}, {"swaps": 0.1, "twice": 0.05}], ids=["clean", "untidy"])
@pytest.mark.parametrize("seeds", first_quick(1, [range(3), range(3, 12)]))
def test_without_loss_99_in_100_frames_are_shown_and_none_is_torn(content, network, seeds):
    for seed in seeds:
        played = (show := any_sender(seed, content=content, **network)).play()
        assert (played.share_shown >= 0.99, played.torn) == (True, []), show
        assert network or played.receiver.incomplete == played.receiver.ignored == 0, show


@pytest.mark.parametrize(
    "show",
    [
        Show(protocol="artnet", counts="nothing", sync="universe"),
        Show(protocol="artnet", counts="nothing", joined_at=2, swaps=0.1),
        Show(stalls=0.02),
        Show(stalls=0.02, order="falling", counts="each from anywhere"),
        Show(stalls=0.02, content="first is still", repeat_every=40),
        Show(spacing=0.006, joined_at=2),
        Show(spacing=0.006, swaps=0.05),
        Show(spacing=0.006, swaps=0.05, counts="packets"),
        Show(rate=240, frames=800, joined_at=1),
        Show(rate=240, frames=800, order="falling"),
        Show(rate=240, frames=800, content="first is still", repeat_every=17),
        Show(universes=97, frames=80, joined_at=30, swaps=0.05),
        # The shared counter has almost wrapped round when the unchanged universe is next sent.
        Show(universes=12, content="first is still", repeat_every=22, counts="packets"),
    ],
    ids=lambda show: str({k: v for k, v in vars(show).items() if v != getattr(Show, k)}),
)
def test_senders_that_stall_never_pause_or_have_no_numbers(show):
    played = show.play()
    assert (played.share_shown, played.torn, played.receiver.ignored) == (1, [], 0)


@pytest.mark.parametrize("content", ["all move", "second is still"])
@pytest.mark.parametrize("loss", [0.02, 0.2])
def test_loss_freezes_nothing_and_spoils_only_its_own_frame(content, loss):
    for seed in range(8):
        played = (show := any_sender(seed, content=content, loss=loss, sync=None)).play()
        assert played.share_shown >= 0.85 * (1 - loss) ** 4, show
        assert played.longest_freeze < 4.2, show
        assert 0.6 < played.receiver.incomplete / (show.frames * (1 - (1 - loss) ** 4)) < 2, show


@pytest.mark.parametrize("spacing", [0.0002, 0.006], ids=["bursts", "no pauses"])
def test_a_lost_packet_leaves_its_universe_one_frame_behind(spacing):
    played = Show(loss=0.005, spacing=spacing, frames=1000, seed=1).play()
    assert {max(picture) - min(picture) for picture in played.torn} == {1}
    assert played.share_shown > 0.96
