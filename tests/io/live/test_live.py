"""What cameras and streams have in common, against a scripted camera and a real MJPEG server."""

import itertools
import threading
import time

import cv2
import numpy as np
import pytest

from kohler_video._errors import SourceError
from kohler_video.io.live import source as live
from kohler_video.io.opening import open_source
from tests.io import scene
from tests.io.scripted import Camera, serve, wait_until


def live_threads():
    return [thread for thread in threading.enumerate() if thread.name == "kohler-live"]


@pytest.fixture(params=["camera", "stream"])
def sending(request, monkeypatch):
    """The sender, and the address at which to open it."""
    monkeypatch.setattr(live, "RETRY_S", 0.02)
    if request.param == "camera":
        camera = Camera()
        monkeypatch.setattr(cv2, "VideoCapture", camera)
        monkeypatch.setattr("kohler_video.io.cameras.await_permission", lambda: True)
        yield camera, 0
        camera.drop()
    else:
        with serve() as (sender, url):
            yield sender, f"{url}/video"
    wait_until(lambda: not live_threads())


def test_frames_arrive_in_order_with_rising_times(sending, capfd):
    with open_source(sending[1], colour=True) as source:
        frames = list(itertools.islice(source, 20))
        with pytest.raises(SourceError, match="cannot seek"):
            source.seek(0)
    assert (source.live, source.path, source.frame_count) == (True, None, None)
    assert source.description.startswith("128x80")
    assert (frames[0].index, frames[0].time) == (0, 0)
    assert (np.diff([frame.time for frame in frames]) > 0).all()
    first = scene.number_of(frames[0].grey)
    assert scene.numbers(frames) == [(first + frame.index) % 256 for frame in frames]
    assert scene.row(frames[0].colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=4)
    assert capfd.readouterr() == ("", "")


def test_a_slow_reader_gets_the_newest_frame(sending, monkeypatch):
    monkeypatch.setattr(live, "STALL_S", 60)
    sender, address = sending
    sender.limit = 40
    with open_source(address) as source:
        for limit in (40, 70, 100):
            sender.limit = limit
            wait_until(lambda limit=limit: source._connection.received == limit)
            time.sleep(0.05)
            frame = next(source)
            assert (frame.index, scene.number_of(frame.grey)) == (limit - 40, limit - 1)
        sender.drop()


@pytest.mark.parametrize("mishap", ["stall", "drop"])
def test_a_lost_connection_is_reported_and_made_again(sending, monkeypatch, mishap):
    monkeypatch.setattr(live, "STALL_S", 0.5)
    sender, address = sending
    heard = []
    with open_source(address, on_status=heard.append) as source:
        frames = [next(source)]
        getattr(sender, mishap)()
        while not heard:
            frames.append(next(source))
    assert (heard, sender.connections) == (["stalled, reconnecting", ""], 2)
    [outage] = source.damage
    assert outage.startswith(f"no frames came from {frames[-2].time:.1f} s to ")
    assert (np.diff([(frame.index, frame.time) for frame in frames], axis=0) > 0).all()
    assert None not in scene.numbers(frames)


def test_reconnecting_goes_on_until_the_sender_is_back(sending):
    sender, address = sending
    back = threading.Timer(0.4, setattr, (sender, "accepting", True))
    with open_source(address, on_status=lambda status: status and back.start()) as source:
        sender.accepting = False
        sender.drop()
        while sender.connections == 1:
            next(source)
        assert scene.number_of(next(source).grey) is not None
    back.join()


def test_a_sender_that_never_comes_back_ends_the_frames_as_damage(sending, monkeypatch):
    monkeypatch.setattr(live, "GIVE_UP_S", 0.2)
    sender, address = sending
    with open_source(address) as source:
        sender.accepting = False
        sender.drop()
        assert list(source)
    assert "did not come back" in source.damage[0]


def test_interrupting_and_closing_do_not_wait_for_a_stalled_sender(sending, monkeypatch):
    monkeypatch.setattr(live, "STALL_S", 600)
    sender, address = sending
    with open_source(address) as source:
        sender.stall()
        stop = threading.Timer(0.2, source.interrupt)
        stop.start()
        assert list(source)
    stop.join()
    assert live_threads(), "closing returned although the read is still blocked"
    assert (sender.connections, source.damage) == (1, [])


@pytest.mark.parametrize("mishap", ["stall", "drop"])
def test_an_outage_that_has_not_ended_is_reported_on_an_interrupt(sending, monkeypatch, mishap):
    monkeypatch.setattr(live, "STALL_S", 1.2)
    sender, address = sending
    with open_source(address) as source:
        next(source)
        sender.accepting = False
        getattr(sender, mishap)()
        stop = threading.Timer(0.8, source.interrupt)
        stop.start()
        frames = list(source)
    stop.join()
    [outage] = source.damage
    assert outage.startswith(f"no frames came after {frames[-1].time if frames else 0:.1f} s")


def test_a_reader_can_ask_for_every_frame(sending, monkeypatch):
    monkeypatch.setattr(live, "STALL_S", 60)
    sender, address = sending
    sender.limit = 40
    with open_source(address) as source:
        wait_until(lambda: source._connection.received == 40)
        live.keep_every_frame(source, True)
        sender.limit = 60
        wait_until(lambda: source._connection.received == 60)
        assert scene.numbers(itertools.islice(source, 21)) == list(range(39, 60))
        sender.drop()


def test_starting_afresh_forgets_numbers_times_and_outages(sending):
    sender, address = sending
    with open_source(address) as source:
        next(source)
        sender.drop()
        while not source.damage:
            next(source)
        live.start_afresh(source)
        first, second = next(source), next(source)
    assert (first.index, first.time, source.damage) == (0, 0, [])
    assert scene.number_of(second.grey) == (scene.number_of(first.grey) + second.index) % 256


def test_a_pause_that_ends_by_itself_is_reported(sending, monkeypatch):
    monkeypatch.setattr(live, "STALL_S", 60)
    sender, address = sending
    with open_source(address) as source:
        frames = list(itertools.islice(source, 3))
        sender.limit = sender.sent + 40
        wait_until(lambda: source._connection.received == sender.limit)
        resume = threading.Timer(1.5, setattr, (sender, "limit", None))
        resume.start()
        while frames[-1].time - frames[-2].time < 1:
            frames.append(next(source))
    resume.join()
    pause = f"no frames came from {frames[-2].time:.1f} s to {frames[-1].time:.1f} s"
    assert (sender.connections, source.damage) == (1, [pause])
