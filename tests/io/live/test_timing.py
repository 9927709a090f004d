"""Lost frames from a driver's times, and the wait for the exposure, on made-up cameras."""

import numpy as np
import pytest

from kohler_video._frame import Frame
from kohler_video.io.live.driver_clock import DriverClock
from kohler_video.io.live.exposure import brightness_ratio, settled_frame

RATE = 30


def losses(ticks, read_at=None, epoch=0):
    """Frames captured at these ticks of 1/30 s, each read a tick later unless `read_at` is."""
    clock = DriverClock(RATE, buffers=4)
    reads = [max(tick + 1, (read_at or {}).get(tick, 0)) for tick in ticks]
    return [
        clock.follow(epoch + 100 + tick / RATE, 100 + read / RATE).lost
        for tick, read in zip(ticks, reads, strict=True)
    ]


@pytest.mark.parametrize("epoch", [0, -90, 1.7e9])
def test_frames_that_found_no_buffer_are_counted_on_any_clock(epoch):
    ticks = [0, 1, 2, 3, 4, 5, 6, 7, 9, 10]
    assert losses(ticks, dict.fromkeys([4, 5, 6, 7], 8.5), epoch) == [0] * 8 + [1, 0]


@pytest.mark.parametrize(
    "ticks",
    [
        range(0, 150, 15),  # far slower than it says, from the start
        [*range(10), *range(11, 40, 2), *range(40, 50)],  # the light dims for a while
        [0, 12, *range(13, 20)],  # a slow first frame
        np.arange(30) + np.tile([0, 0.2, -0.2], 10),
    ],
)
def test_a_camera_that_is_merely_slow_or_uneven_loses_nothing(ticks):
    assert not any(losses(ticks))


@pytest.mark.parametrize("rate", [30, 60, 120])
@pytest.mark.parametrize("read_delay", [0, 0.03])
def test_a_timestamp_that_is_20_ms_late_is_no_lost_frame(rate, read_delay):
    clock, stamps = DriverClock(rate, buffers=10), 100 + np.arange(30) / rate
    stamps[12:] = np.maximum(stamps[12:], stamps[12] + 0.02 + np.arange(18) * 1e-4)
    reads = np.maximum.accumulate(stamps + 0.002 + read_delay * (np.arange(30) == 10))
    assert not any(clock.follow(*times).lost for times in zip(stamps, reads, strict=True))


def test_a_pause_is_counted_at_the_rate_that_was_measured():
    assert losses([0, 2, 4, 6, 8, 28, 30]) == [0, 0, 0, 0, 0, 9, 0]


def test_stamps_that_are_missing_or_stand_still_are_not_used():
    clock = DriverClock(RATE, buffers=4)
    assert [clock.follow(stamp, 5.0) is None for stamp in (0, 4.9, 4.9)] == [True, False, True]


def frames(gains, offset=0, dtype=np.uint8):
    ramp = np.tile(np.linspace(20, 220, 64), (48, 1))
    for index, gain in enumerate(gains):
        yield Frame(index, index / RATE, (offset + ramp * gain).astype(dtype))


@pytest.mark.parametrize(
    ("gains", "earliest", "latest"),
    [
        ([1] * 200, 0, 12),
        ([*np.linspace(0, 1, 60), *[1] * 200], 59, 72),
        ([*[0] * 30, *[1] * 200], 30, 42),
        ([*np.repeat([1.1, 0.9, 0.7, 0.6], 6), *[0.5] * 200], 24, 36),  # too bright, in steps
        ([1, 0.8] * 100, 0, 14),  # a flickering lamp
        ([0] * 200, 120, 121),  # a lens cap
    ],
)
def test_the_exposure_has_settled_when_it_stops_drifting(gains, earliest, latest):
    assert earliest <= settled_frame(frames(gains)).index <= latest


def test_a_thermal_cameras_drift_is_seen_beside_its_large_values():
    gains = [*np.linspace(0, 1, 30), *[1] * 100]
    assert 29 <= settled_frame(frames(gains, 29_000, np.uint16)).index <= 42


def test_a_source_that_ends_gives_its_last_frame():
    assert (settled_frame(frames([0, 0.5])).index, settled_frame(frames([]))) == (1, None)


def test_an_object_that_enters_does_not_pass_for_a_change_of_exposure():
    settled = np.full((60, 80), 100, np.uint8)
    later = settled // 2
    later[:20] = 255
    frames = [Frame(index=0, time=0.0, grey=grey) for grey in (settled, later)]
    assert brightness_ratio(*frames) == 2
