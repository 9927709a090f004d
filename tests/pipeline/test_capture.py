import threading

import pytest

from kohler_video._errors import SourceError
from kohler_video.pipeline import capture as capture_module
from kohler_video.pipeline.capture import Capture
from tests.pipeline.scripted import ScriptedSource, numbered


def indices(capture):
    return [frame.index for frame, _ in capture]


def test_a_file_loses_no_frame():
    with Capture(ScriptedSource(numbered(50)), newest_only=False, capacity=2) as capture:
        assert indices(capture) == list(range(50))
    assert (capture.captured, capture.dropped) == (50, 0)


@pytest.mark.parametrize(("capacity", "most_bytes"), [(3, 1 << 30), (64, 3 * 32 * 48)])
def test_reading_ahead_is_bounded_in_frames_and_in_bytes(capacity, most_bytes, monkeypatch):
    monkeypatch.setattr(capture_module, "_MOST_QUEUED_BYTES", most_bytes)
    source = ScriptedSource(numbered(50))
    with Capture(source, newest_only=False, capacity=capacity) as capture:
        assert not source.drained.wait(0.1)
        assert max(source.position - frame.index - 1 for frame, _ in capture) <= 3


def test_a_slow_consumer_of_a_camera_gets_the_newest_frame():
    source = ScriptedSource(numbered(20), live=True)
    with Capture(source, newest_only=True) as capture:
        assert source.drained.wait(10)
        frame, _ = next(iter(capture))
    assert (frame.index, capture.dropped) == (19, 19)


def test_an_error_arrives_after_the_frames_before_it():
    source = ScriptedSource([*numbered(3), SourceError("unplugged")])
    seen = []
    with Capture(source, newest_only=False) as capture, pytest.raises(SourceError, match="unplug"):
        seen.extend(frame.index for frame, _ in capture)
    assert seen == [0, 1, 2]


def test_stopping_wakes_a_consumer_that_waits_on_a_stalled_camera():
    with Capture(ScriptedSource([], live=True), newest_only=True) as capture:
        timer = threading.Timer(0.05, capture.stop)
        timer.start()
        assert indices(capture) == []
        timer.join()
    assert "capture" not in [thread.name for thread in threading.enumerate()]


def test_a_file_can_be_sought_and_captured_again():
    source = ScriptedSource(numbered(30))
    with Capture(source, newest_only=False) as capture:
        next(iter(capture))
    source.seek(27)
    with Capture(source, newest_only=False) as capture:
        assert indices(capture) == [27, 28, 29]
