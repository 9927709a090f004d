"""Which cameras there are, whether we may use them, and why one cannot be opened."""

import errno
import os
import sys
import threading
import time
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from kohler_video.io.live import v4l2

_UNDECIDED, _AUTHORISED = 0, 3  # of macOS's AVAuthorizationStatus
_ANSWER_S = 60.0
_WINDOWS_CONSENT = (
    r"Software\Microsoft\Windows\CurrentVersion\CapabilityAccessManager\ConsentStore\webcam"
)


@dataclass(frozen=True, order=True)
class CameraInfo:
    """A camera that is plugged in. `device` is the system's own name for it, if it has one."""

    index: int
    name: str
    device: str | None = field(default=None, compare=False)


def backend() -> int:
    """OpenCV's back end for this platform. Listing and opening must agree: each has its order."""
    import cv2

    # On Windows the default, Media Foundation, can take many seconds to open a camera.
    backends = {"linux": cv2.CAP_V4L2, "darwin": cv2.CAP_AVFOUNDATION, "win32": cv2.CAP_DSHOW}
    return backends.get(sys.platform, cv2.CAP_ANY)


def list_cameras() -> list[CameraInfo]:
    """The cameras that are plugged in, by number."""
    from cv2_enumerate_cameras import enumerate_cameras

    found = sorted(
        CameraInfo(camera.index, camera.name or "camera", getattr(camera, "path", None))
        for camera in enumerate_cameras(backend())
    )
    if sys.platform == "darwin":
        return _in_macos_order(found)
    for node in v4l2.device_path(0).parent.glob("video*"):  # the library omits multi-planar ones
        if node.name[5:].isdecimal() and (name := v4l2.multi_planar_name(int(node.name[5:]))):
            found.append(CameraInfo(int(node.name[5:]), name, str(node)))
    return _without_metadata_nodes(sorted(found))


def _in_macos_order(found: list[CameraInfo]) -> list[CameraInfo]:
    """Number the devices as OpenCV does: those with video or muxed media, by unique ID.

    `enumerate_cameras` asks for certain types of device instead, so one that it leaves out, such
    as Desk View or a DV camera, would shift the numbers after it. It is still called first,
    because it lets macOS notice what has been plugged in.
    """
    system = _avfoundation()
    try:
        with_media = system.AVCaptureDevice.devicesWithMediaType_
    except AttributeError:  # the call is deprecated; without it no name can be trusted
        return [CameraInfo(camera.index, "camera") for camera in found]
    devices = [*with_media(system.AVMediaTypeVideo), *with_media(system.AVMediaTypeMuxed)]
    devices.sort(key=lambda device: str(device.uniqueID()))
    return [
        CameraInfo(index, str(device.localizedName()), str(device.uniqueID()))
        for index, device in enumerate(devices)
    ]


def _without_metadata_nodes(found: list[CameraInfo]) -> list[CameraInfo]:
    """On Linux a webcam's node is followed by one of the same name that gives no images.

    Only opening them tells them apart, so where that is forbidden the second of a pair is dropped.
    """
    kept: list[CameraInfo] = []
    unpaired: set[str] = set()
    for camera in found:
        if _linux_denies(camera.index):
            unpaired ^= {camera.name}
            if camera.name not in unpaired:
                continue
        kept.append(camera)
    return kept


def find_again(index: int, earlier: list[CameraInfo]) -> int | None:
    """The present number of the camera that had `index` in an earlier list; None if it is gone.

    It is known by its name. Another camera of that name that was there before is never taken.
    """
    lost = next((camera for camera in earlier if camera.index == index), None)
    if lost is None:
        return index
    others = {camera.device or camera.index for camera in earlier if camera is not lost}
    alike = [
        camera
        for camera in list_cameras()
        if camera.name == lost.name and (camera.device or camera.index) not in others
    ]
    same = [camera for camera in alike if camera.device == lost.device]
    return (same or alike)[0].index if alike else None


def camera_modes(index: int) -> list[v4l2.Mode]:
    """The (width, height, rate) modes that can be read, largest first. Only Linux tells them."""
    offered = v4l2.modes(index)
    readable = {mode for form in v4l2.READABLE_FORMATS for mode in offered.get(form, ())}
    return sorted(readable, reverse=True)


def ask_permission(index: int) -> None:
    """On macOS, bring up the system's question if it was never answered. It returns at once.

    Call it on the main thread before opening camera `index` on another, where OpenCV cannot ask.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread and _macos_status() == _UNDECIDED:
        system = _avfoundation()
        system.AVCaptureDevice.requestAccessForMediaType_completionHandler_(
            system.AVMediaTypeVideo, lambda granted: None
        )


def await_permission() -> bool:
    """Wait for the answer to `ask_permission`, as OpenCV does not. True where none is needed."""
    deadline = time.monotonic() + _ANSWER_S
    while _macos_status() == _UNDECIDED and time.monotonic() < deadline:
        time.sleep(0.1)
    return _macos_status() == _AUTHORISED


def why_unavailable(index: int) -> str:
    """Find out why a camera gives no frames, which OpenCV does not say. It may start it briefly."""
    if all(camera.index != index for camera in list_cameras()):
        return "there is no such camera; 'kohler-video cameras' lists them"
    if _macos_status() == _UNDECIDED:
        return "permission was not given; try again, and answer the system's question"
    if obstacle := known_obstacle(index):
        return obstacle
    offered = v4l2.modes(index)
    error = v4l2.streaming_error(index) if offered else None
    if not offered or (error and error.errno == errno.EBUSY):
        return "it is busy; close the other program that uses it"
    if error is None:
        return "it was opened, but sends no images; unplug it and plug it in again"
    if error.errno == errno.ENOSPC:
        return f"its USB bus has too little bandwidth left; {_bandwidth_remedy(offered)}"
    return f"its driver cannot start it ({error.strerror}); unplug it and plug it in again"


def known_obstacle(index: int) -> str | None:
    """What keeps a listed camera from being read, as far as shows without starting it."""
    if remedy := _permission_remedy(index):
        return f"permission denied; {remedy}"
    offered = v4l2.modes(index)
    if offered and not offered.keys() & set(v4l2.READABLE_FORMATS):
        return (
            f"its pixel format ({', '.join(filter(None, offered))}) is not supported; a depth "
            "camera often has another number for its images, which 'kohler-video cameras' lists"
        )
    return None


def _bandwidth_remedy(offered: dict[str, set[v4l2.Mode]]) -> str:
    remedy = "try another USB port, unplug other cameras, or ask for a smaller --size or --rate"
    raw = [mode for form, modes in offered.items() if form != "MJPG" for mode in modes]
    # MJPG is chosen only where raw video falls short.
    only_compressed = [
        mode
        for mode in offered.get("MJPG", ())
        if not any(other[:2] == mode[:2] and other[2] >= 0.95 * mode[2] for other in raw)
    ]
    if only_compressed:
        width, height, rate = min(only_compressed)
        remedy += f"; --size {width}x{height} --rate {rate:g} comes as MJPG, which needs less"
    return remedy


def _permission_remedy(index: int) -> str | None:
    if _macos_status() not in (_AUTHORISED, _UNDECIDED):
        return "allow your terminal in System Settings > Privacy & Security > Camera"
    if _windows_denies():
        return "allow desktop apps in Settings > Privacy & security > Camera"
    if _linux_denies(index):
        device = v4l2.device_path(index)
        return f"join the group that owns {device} (usually 'video') and log in again"
    return None


def _linux_denies(index: int) -> bool:
    device = v4l2.device_path(index)
    return device.exists() and not os.access(device, os.R_OK | os.W_OK)


def _avfoundation() -> Any:
    return import_module("AVFoundation")  # installed with cv2-enumerate-cameras on macOS


def _macos_status() -> int:
    if sys.platform != "darwin":
        return _AUTHORISED
    system = _avfoundation()
    return int(system.AVCaptureDevice.authorizationStatusForMediaType_(system.AVMediaTypeVideo))


def _windows_denies() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    for root, key in (
        (winreg.HKEY_LOCAL_MACHINE, _WINDOWS_CONSENT),
        (winreg.HKEY_CURRENT_USER, _WINDOWS_CONSENT),
        (winreg.HKEY_CURRENT_USER, _WINDOWS_CONSENT + r"\NonPackaged"),
    ):
        try:
            with winreg.OpenKey(root, key) as consent:
                if winreg.QueryValueEx(consent, "Value")[0] == "Deny":
                    return True
        except OSError:
            continue
    return False
