import time

import numpy as np
import pytest

from pixelwire.host.config.settings import from_settings
from pixelwire.host.sending.playing import darkness_warning, play


def described(**settings):
    return from_settings(settings, chains=1, leds=1).described


@pytest.fixture
def played(monkeypatch):
    """Plays frames named by letters on a made-up clock. Returns each one that was sent, and when.

    Ctrl-C comes after `stop` frames. Sending the first frame takes `delay` seconds.
    """
    now = [0.0]

    def wait(seconds):
        now[0] += seconds

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", wait)

    def run(durations, description=None, *, stop=99, delay=0, **options):
        sent = []

        def show(name):
            if len(sent) == stop:
                raise KeyboardInterrupt
            sent.append(f"{name}@{now[0]:g}")
            wait(delay if len(sent) == 1 else 0)

        frames = list(zip("abcd", durations, strict=False))
        assert play(show, frames, description, **options) == len(sent)
        return " ".join(sent)

    return run


@pytest.mark.parametrize(
    ("durations", "options", "sent"),
    [
        ([0.5, 0.25], {}, "a@0 b@0.5"),
        ([0.5, 0.25], {"seconds": 1.5}, "a@0 b@0.5 a@0.75 b@1.25"),
        ([0.5, 0.25], {"loop": True, "stop": 3}, "a@0 b@0.5 a@0.75"),
        ([2.5, 0.25], {}, "a@0 a@1 a@2 b@2.5"),
        ([0.25] * 4, {"delay": 2}, "a@0 b@2 c@2 d@2.25"),
        ([0], {"loop": True}, "a@0"),
        ([0], {"seconds": 2.5}, "a@0 a@1 a@2"),
    ],
)
def test_when_each_frame_is_sent(durations, options, sent, played):
    assert played(durations, **options) == sent


def test_a_board_that_goes_idle_is_sent_a_still_picture_again_and_again(played):
    assert played([0], described(idle="black"), loop=True, stop=3) == "a@0 a@0.02 a@0.04"


def test_ctrl_c_before_the_first_frame_is_not_a_success(played):
    with pytest.raises(KeyboardInterrupt):
        played([0], stop=0)


def test_only_a_scene_that_is_black_in_every_frame_gets_a_warning():
    def warning(values, description=None):
        frames = [(np.array([[0, value, 0]], np.uint8), 1) for value in values]
        return darkness_warning("it", frames, description)

    assert warning([0, 0], described()) == "at this size and brightness, all of it is black."
    assert warning([0, 1]) is None
    assert "the board's own dimming" in warning([0, 4], described(brightness=0.1))
    assert warning([0, 6], described(brightness=0.1)) is None
