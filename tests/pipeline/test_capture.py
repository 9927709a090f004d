import threading

import pytest

from kohler_video._errors import SourceError
from kohler_video.pipeline import capture as capture_module
from kohler_video.pipeline.capture import Capture
from tests.pipeline.scripted import ScriptedSource, numbered


def indices(capture):
    return [frame.index for frame in capture]


def test_a_file_loses_no_frame():
    with Capture(ScriptedSource(numbered(50)), capacity=2) as capture:
        assert indices(capture) == list(range(50))


@pytest.mark.parametrize(("capacity", "most_bytes"), [(3, 1 << 30), (64, 3 * 32 * 48)])
def test_reading_ahead_is_bounded_in_frames_and_in_bytes(capacity, most_bytes, monkeypatch):
    monkeypatch.setattr(capture_module, "_MOST_QUEUED_BYTES", most_bytes)
    source = ScriptedSource(numbered(50))
    with Capture(source, capacity=capacity) as capture:
        assert not source.drained.wait(0.1)
        assert max(source.position - frame.index - 1 for frame in capture) <= 3


def test_an_error_arrives_after_the_frames_before_it():
    source = ScriptedSource([*numbered(3), SourceError("unplugged")])
    seen = []
    with Capture(source) as capture, pytest.raises(SourceError, match="unplug"):
        seen.extend(frame.index for frame in capture)
    assert seen == [0, 1, 2]


def test_stopping_wakes_a_consumer_that_waits_on_a_stalled_camera():
    with Capture(ScriptedSource([], live=True)) as capture:
        timer = threading.Timer(0.05, capture.stop)
        timer.start()
        assert indices(capture) == []
        timer.join()
    assert "capture" not in [thread.name for thread in threading.enumerate()]


def test_a_file_can_be_sought_and_captured_again():
    source = ScriptedSource(numbered(30))
    with Capture(source) as capture:
        next(iter(capture))
    source.seek(27)
    with Capture(source) as capture:
        assert indices(capture) == [27, 28, 29]


def test_the_consumer_waits_only_briefly_at_a_time_since_windows_cannot_break_a_wait(monkeypatch):
    waits = []
    capture = Capture(ScriptedSource([], live=True))

    def wait(timeout=None):
        waits.append(timeout)
        if len(waits) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(capture._changed, "wait", wait)
    with pytest.raises(KeyboardInterrupt), capture:
        indices(capture)
    assert all(timeout is not None and timeout < 0.5 for timeout in waits)
