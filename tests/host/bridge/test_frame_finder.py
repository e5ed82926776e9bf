"""Tests the frame finder alone, just inside and outside each of its time limits."""

import pytest

from pixelwire.host.bridge.frame_finder import FrameFinder


def add(finder, parts, now, **options):
    """Adds the parts, and returns each finished frame as a list of its parts."""
    return [list(frame) for part in parts for frame in finder.add(part, b"", now, **options)]


def poll(finder, now):
    return [list(frame) for frame in finder.poll(now)]


def after(*frames):
    """Returns a finder that has seen these frames, one a second, up to time -1."""
    finder = FrameFinder()
    for n, parts in enumerate(frames, -len(frames)):
        assert add(finder, parts, n) + poll(finder, n + 0.5) == [parts]
    return finder


def test_a_frame_with_every_known_part_ends_at_once_in_any_order():
    assert add(after([1, 2, 3]), [3, 1, 2], 0) == [[3, 1, 2]]


def test_a_part_that_comes_twice_begins_the_next_frame():
    assert add(after([1, 2, 3]), [1, 2, 2, 3, 3], 0) == [[1, 2], [2, 3]]


@pytest.mark.parametrize(("seconds", "frames"), [(0.0119, []), (0.012, [[1]])])
def test_a_pause_is_12_ms(seconds, frames):
    polled, fed = after([1, 2, 3]), after([1, 2, 3])
    assert add(polled, [1], 0) + poll(polled, seconds) == frames
    assert add(fed, [1], 0) + add(fed, [2], seconds) == frames


@pytest.mark.parametrize(("usual", "odd", "waits"), [(6, 0, False), (7, 1, True), (7, 2, False)])
def test_seven_frames_of_the_last_eight_set_the_usual_order(usual, odd, waits):
    finder = after(*[[1, 2, 3]] * usual, *[[2]] * odd)
    assert add(finder, [1, 2], 0) + poll(finder, 0.099) == ([] if waits else [[1, 2]])
    assert poll(finder, 0.1) == ([[1, 2]] if waits else [])


@pytest.mark.parametrize(
    ("before", "later", "frames"),
    [([3], [1, 2], [[3, 1, 2]]), ([3], [2], [[3]]), ([1], [2], [[1]])],
)
def test_after_a_pause_only_the_usual_next_part_continues_the_frame(before, later, frames):
    finder = after(*[[3, 1, 2]] * 8)
    assert add(finder, before, 0) + add(finder, later, 0.05) == frames


@pytest.mark.parametrize(("overtaken", "frame"), [(False, [2, 3]), (True, [2, 3, 1])])
def test_with_no_pause_before_it_a_frame_ends_at_a_lower_part(overtaken, frame):
    finder = after([1, 2, 3])
    assert add(finder, [1, 2, 3, 2, 3], 0) == [[1, 2, 3]]
    assert add(finder, [1], 0, overtaken=overtaken) == [frame]


def test_held_frames_pile_up_until_a_sync():
    finder = after([1, 2])
    finder.sync()
    assert finder.add(1, b"old", 0) + finder.add(2, b"b", 1) + finder.add(1, b"a", 2) == []
    assert finder.poll(3) == []
    assert (finder.sync(), finder.sync()) == ([{1: b"a", 2: b"b"}], [])


def test_a_sync_in_mid_frame_serves_that_frame_and_no_other():
    finder = after([1, 2])
    finder.sync()
    assert add(finder, [1], 0) + finder.sync() == []
    assert add(finder, [2, 1, 2], 0) == [[1, 2]]


def test_a_forgotten_part_is_not_waited_for():
    finder = after([1, 2])
    finder.forget(2)
    assert add(finder, [1], 0) == [[1]]
