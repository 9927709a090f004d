"""Choosing a mode, explaining a failure, and listing. No real camera takes part."""

import errno
import os
import struct
import sys
import threading
from functools import partial
from types import SimpleNamespace

import cv2
import pytest

from kohler_video._errors import SettingsError, SourceError
from kohler_video.cli.main import main
from kohler_video.io import cameras
from kohler_video.io.live import v4l2
from kohler_video.io.opening import open_source
from tests.io.scripted import MJPG, YUYV, Camera, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the scripted driver is Linux's")


@pytest.fixture
def camera(monkeypatch, tmp_path):
    """Camera 2, 'Desk camera', is the only one plugged in."""
    camera = Camera()
    monkeypatch.setattr(cv2, "VideoCapture", camera)
    listed = [SimpleNamespace(index=2, name="Desk camera")]
    monkeypatch.setattr("cv2_enumerate_cameras.enumerate_cameras", lambda backend: listed)
    monkeypatch.setattr(v4l2, "device_path", lambda index: tmp_path / f"video{index}")
    v4l2.device_path(2).touch()
    return camera


@pytest.mark.parametrize(
    ("size", "rate", "granted"),
    [
        (None, None, "128x80, 30 fps, YUYV"),
        ((128, 80), 15, "128x80, 15 fps, YUYV"),
        ((128, 80), 60, "128x80, 30 fps, YUYV"),  # MJPG would give up the size
        ((256, 160), 5, "256x160, 5 fps, YUYV"),
        ((256, 160), None, "256x160, 30 fps, MJPG"),
        ((256, 160), 120, "256x160, 60 fps, MJPG"),
        ((4000, 3000), 30, "256x160, 30 fps, MJPG"),
    ],
)
def test_mjpg_is_chosen_only_where_raw_video_falls_short(camera, size, rate, granted):
    with open_source("2", size=size, rate=rate) as source:
        height, width = next(source).grey.shape
    assert (source.name, source.description) == ("camera 2", granted)
    assert granted.startswith(f"{width}x{height}, {source.rate:g} fps")
    wait_until(lambda: camera.released == 1)


@pytest.mark.parametrize("request_", [{"size": (0, 480)}, {"rate": 0}, {"rate": float("nan")}])
def test_an_impossible_request_is_refused(camera, request_):
    with pytest.raises(SettingsError, match="positive"):
        open_source(2, **request_)


def test_absent_busy_and_forbidden_each_have_their_message(camera, monkeypatch):
    camera.accepting = False
    for absent in (0, -1, 202):
        with pytest.raises(SourceError, match=f"camera {absent}: there is no such camera"):
            open_source(absent)
    with pytest.raises(SourceError, match="camera 2: it is busy"):
        open_source(2)
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(SourceError, match="camera 2: permission denied; join the group"):
        open_source(2)


def test_a_camera_that_opens_and_then_gives_nothing_is_busy(camera, monkeypatch):
    monkeypatch.setattr(camera, "next_image", lambda connection: None)
    with pytest.raises(SourceError, match="it is busy"):
        open_source(2)
    assert camera.released == 1


@pytest.mark.parametrize("answer", [2, 3], ids=["denied", "authorised"])
def test_macos_is_asked_on_the_main_thread_only(camera, monkeypatch, answer):
    asked = []
    device = SimpleNamespace(
        authorizationStatusForMediaType_=lambda kind: answer if asked else 0,
        requestAccessForMediaType_completionHandler_=lambda kind, then: asked.append(kind),
    )
    system = SimpleNamespace(AVCaptureDevice=device, AVMediaTypeVideo="video")
    monkeypatch.setitem(sys.modules, "AVFoundation", system)
    monkeypatch.setattr(cameras, "sys", SimpleNamespace(platform="darwin"))
    other = threading.Thread(target=cameras.ask_permission, args=(2,))
    other.start()
    other.join()
    assert not asked
    if answer == 3:
        open_source(2).close()
    else:
        with pytest.raises(SourceError, match=r"permission denied.*System Settings"):
            open_source(2)
    assert asked == ["video"]


def driver(device, request, record, capabilities=0x1):
    """Answers VIDIOC_QUERYCAP, and the lists of formats, sizes and rates, as in videodev2.h."""
    rates = {YUYV: {(640, 480): [30, 15], (1920, 1080): [5]}, MJPG: {(1920, 1080): [30]}}
    buffer_type = 1 if capabilities & 0x1 else 9
    position, form, *size = struct.unpack_from("4I", record)
    try:
        if request == 0x80685600:
            struct.pack_into("32s40xI", record, 16, b"Board camera", capabilities)
        elif request == 0xC0145608:  # VIDIOC_REQBUFS
            raise OSError(errno.EBUSY if form == buffer_type else errno.EINVAL, "")
        elif request == 0xC0405602:
            if form != buffer_type:
                raise OSError
            struct.pack_into("I", record, 44, list(rates)[position])
        elif request == 0xC02C564A:
            struct.pack_into("3I", record, 8, 1, *list(rates[form])[position])
        else:
            assert request == 0xC034564B
            struct.pack_into("3I", record, 16, 1, 1, rates[form][tuple(size)][position])
    except IndexError:
        raise OSError from None


def test_the_command_lists_names_and_modes_without_starting_a_camera(camera, monkeypatch, capsys):
    monkeypatch.setattr("fcntl.ioctl", driver)
    assert main(["cameras"]) == 0
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "2 Desk camera",
        "1920x1080 at 30, 5 fps",
        "640x480 at 30, 15 fps",
    ]
    assert (camera.connections, cameras.camera_modes(5)) == (0, [])


def test_a_multi_planar_camera_is_listed_read_and_found_busy(camera, monkeypatch, capsys):
    plug_in(monkeypatch)
    monkeypatch.setattr("fcntl.ioctl", partial(driver, capabilities=0x4000))  # a video decoder
    assert cameras.list_cameras() == []
    monkeypatch.setattr("fcntl.ioctl", partial(driver, capabilities=0x1000))
    assert main(["cameras"]) == 0
    assert " ".join(capsys.readouterr().out.split()).startswith("2 Board camera 1920x1080 at 30")
    with open_source(2) as source:
        assert source.description == "128x80, 30 fps, YUYV"
    camera.accepting = False
    with pytest.raises(SourceError, match="camera 2: it is busy"):
        open_source(2)


def test_the_command_says_when_there_is_no_camera(monkeypatch, capsys):
    monkeypatch.setattr("cv2_enumerate_cameras.enumerate_cameras", lambda backend: [])
    assert main(["cameras"]) == 0
    assert capsys.readouterr() == ("", "No cameras were found.\n")


def plug_in(monkeypatch, *devices):
    listed = [SimpleNamespace(index=index, name=name, path=path) for index, name, path in devices]
    monkeypatch.setattr("cv2_enumerate_cameras.enumerate_cameras", lambda backend: listed)


def test_macos_cameras_have_the_numbers_that_opencv_gives_them(monkeypatch):
    def device(unique_id, name):
        return SimpleNamespace(uniqueID=lambda: unique_id, localizedName=lambda: name)

    by_media = {
        "video": [device("F1", "FaceTime"), device("A0", "Desk View")],
        "muxed": [device("C7", "Camcorder")],
    }
    system = SimpleNamespace(
        AVCaptureDevice=SimpleNamespace(devicesWithMediaType_=by_media.get),
        AVMediaTypeVideo="video",
        AVMediaTypeMuxed="muxed",
    )
    monkeypatch.setitem(sys.modules, "AVFoundation", system)
    plug_in(monkeypatch, (0, "FaceTime", "F1"))
    monkeypatch.setattr(cameras, "sys", SimpleNamespace(platform="darwin"))
    shown = [(camera.index, camera.name) for camera in cameras.list_cameras()]
    assert shown == [(0, "Desk View"), (1, "Camcorder"), (2, "FaceTime")]
    del system.AVCaptureDevice.devicesWithMediaType_
    assert cameras.list_cameras() == [cameras.CameraInfo(0, "camera")]


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ([(0, "Twin", "a"), (1, "Twin", "b"), (2, "Other", "c")], 0),
        ([(0, "Twin", "b"), (1, "Other", "c")], None),  # the others have moved up
        ([(0, "Twin", "b"), (1, "Other", "c"), (2, "Twin", "d")], 2),  # in another port
        ([(0, "New", "a"), (1, "Twin", "b")], None),
    ],
)
def test_no_other_camera_is_taken_for_a_lost_one(monkeypatch, now, found):
    plug_in(monkeypatch, (0, "Twin", "a"), (1, "Twin", "b"), (2, "Other", "c"))
    earlier = cameras.list_cameras()
    plug_in(monkeypatch, *now)
    assert cameras.find_again(0, earlier) == found
