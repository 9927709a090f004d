"""Runs the player with no window: the test takes the updates."""

import threading
import time
from contextlib import contextmanager

import kohler_video as kv
from kohler_video.pipeline.player import timed_count
from kohler_video.pipeline.player.options import PlaybackOptions, SourceRequest
from kohler_video.pipeline.player.player import Player
from tests.io.scripted import wait_until


@contextmanager
def playing(address, settings=None, start=None, **options):
    """Yields the player and its analysed images, which end when it stops playing."""
    called = threading.Event()
    player = Player(
        SourceRequest(str(address)),
        PlaybackOptions(settings or kv.Settings(), **options),
        called.set,
        start=start,
    )

    def updates():
        began = player.channel.options.playing
        while True:
            called.clear()
            stopped = began and not player.channel.options.playing
            with player.channel.next_update() as update:
                pass
            if update is None and stopped:
                return
            if update is None:
                assert called.wait(120)
            elif update.analysis is not None:
                yield update

    try:
        yield player, updates
    finally:
        player.close()
        assert player.join(60)


def slow_down(monkeypatch, seconds):
    real = timed_count.count_boundaries

    def slowly(*arguments, **options):
        time.sleep(seconds)
        return real(*arguments, **options)

    monkeypatch.setattr(timed_count, "count_boundaries", slowly)


def await_event(player, wanted):
    """Returns the text of the next event of that kind."""
    events = {}
    wait_until(lambda: events.update(player.channel.take_events()) or wanted in events)
    return events[wanted]
