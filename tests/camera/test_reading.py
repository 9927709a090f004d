"""`open_source` on the mock webcam. Each frame shows its true number and time."""

import re

import numpy as np
import pytest

from tests.camera.watch import BLACK_16_BIT, STEP_16_BIT

INTENSITIES = np.arange(16) * 17


def from_first(values):
    return np.array(values) - values[0]


@pytest.mark.parametrize(
    ("form", "flags", "size"),
    [
        ("YUYV", "--padding 64", None),
        ("YUYV", "--full-range", None),
        ("GREY", "--padding 24", None),
        ("NV12", "--padding 32 --jpeg-colorspace", None),
        ("MJPG", "", (320, 240)),
    ],
)
def test_grey_levels_are_full_range_and_times_are_the_drivers(watch, form, flags, size):
    seen = watch(f"--formats {form} {flags}", frames=4, size=size)
    assert seen["top"] == seen["bottom"]
    assert seen["description"].endswith(form)
    assert seen["intensities"] == pytest.approx(INTENSITIES, abs=1)
    assert seen["time"] == pytest.approx(from_first(seen["captured"]), abs=0.002)
    assert (seen["dtype"], seen["damage"]) == ("uint8", [])


@pytest.mark.parametrize(
    ("formats", "size"), [("Y16 --padding 8", None), ("GREY,Y16", None), ("YUYV,Y16", (160, 120))]
)
def test_a_thermal_camera_keeps_every_bit(watch, formats, size):
    seen = watch(f"--formats {formats}", size=size)
    assert (seen["dtype"], seen["intensities"]) == (
        "uint16",
        list(BLACK_16_BIT + STEP_16_BIT * INTENSITIES),
    )


@pytest.mark.parametrize(
    ("faults", "request_", "granted"),
    [
        ("--refuse YUYV", {}, "640x480, 30 fps, MJPG"),
        ("--refuse MJPG", {"size": (1280, 720)}, "1280x720, 10 fps, YUYV"),
        ("--formats NV12", {}, "1280x720, 60 fps, NV12"),
        ("--formats NV12", {"rate": 30}, "1280x720, 30 fps, NV12"),
    ],
)
def test_a_refused_format_is_passed_over_and_no_rate_is_asked_unbidden(
    watch, faults, request_, granted
):
    assert watch(faults, **request_)["description"] == granted


@pytest.mark.parametrize("faults", ["--formats MJPG --corrupt 3", "--torn 3", "--io-error 3"])
def test_torn_frames_are_dropped_and_counted(watch, faults):
    seen = watch(faults, frames=12, size=(320, 240))
    assert seen["top"] == seen["bottom"] == sorted(set(seen["top"]))
    assert not any(number % 3 == 2 for number in seen["top"])
    counted = int(re.fullmatch(r"(\d+) damaged frames were dropped", *seen["damage"])[1])
    # On a busy machine a frame may be lost before it can be found damaged.
    assert 2 <= counted <= sum(n % 3 == 2 for n in range(seen["top"][0], seen["top"][-1]))


def test_a_single_frame_that_the_driver_lost_leaves_a_gap(watch):
    seen = watch("--skip 4", frames=9, size=(320, 240))
    assert seen["index"] == list(from_first(seen["top"]))
    assert seen["index"][-1] > 8


def test_a_reader_that_holds_the_gil_gets_recent_frames_and_true_numbers(watch):
    seen = watch("", frames=3, hold_gil_s=0.9, size=(320, 240))
    assert seen["time"] == pytest.approx(from_first(seen["captured"]), abs=0.002)
    assert seen["index"] == pytest.approx(from_first(seen["top"]), abs=2)
    # The buffers hold the first third of a second of each pause, and those frames are passed over.
    assert min(seen["age"][1:]) < 0.55
    assert min(np.diff(seen["index"])) > 10


def test_a_slow_camera_loses_no_frames_and_can_be_reopened_at_once(watch):
    seen = watch("--real-rate 4", frames=3, times=2)
    assert seen["index"] == [*from_first(seen["top"][:3]), *from_first(seen["top"][3:])]


def test_a_replugged_camera_is_found_by_its_name(watch):
    seen = watch("--unplug 15 --replug 0.3 --replug-as 2", until_back=True)
    assert seen["notes"] == ["it came back as camera 2"]
    assert seen["damage"] == [
        f"no frames came from {seen['time'][-2]:.1f} s to {seen['time'][-1]:.1f} s"
    ]
    assert seen["time"] == pytest.approx(from_first(seen["captured"]), abs=0.05)
    assert seen["index"][-1] - seen["index"][-2] > 5


def test_a_replugged_camera_can_be_reopened_by_the_number_that_it_had(watch):
    seen = watch("--unplug 5 --replug 0.1 --replug-as 2", until_back=True, times=2)
    assert (seen["index"][-1], seen["notes"]) == (0, ["it came back as camera 2"])


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ("--formats Z16", r"its pixel format \(Z16\) is not supported; .*another number"),
        ("--formats MJPG --corrupt 1", "it sends only damaged frames"),
        ("--busy", "it is busy"),
    ],
)
def test_a_camera_that_cannot_be_read_is_refused_with_its_cause(python, faults, cause):
    done = python(faults, "-m", "tests.camera.watch", "{}")
    assert re.search(f"SourceError: camera 0: {cause}", done.stderr)
