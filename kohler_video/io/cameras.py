"""Which cameras there are, and whether we may use them. Nothing here starts a camera."""

import os
import sys
import threading
import time
from dataclasses import dataclass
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
    index: int
    name: str


def backend() -> int:
    """OpenCV's back end for this platform. Listing and opening must agree: each has its order."""
    import cv2

    # On Windows the default, Media Foundation, can take many seconds to open a camera.
    backends = {"linux": cv2.CAP_V4L2, "darwin": cv2.CAP_AVFOUNDATION, "win32": cv2.CAP_DSHOW}
    return backends.get(sys.platform, cv2.CAP_ANY)


def list_cameras() -> list[CameraInfo]:
    """The cameras that are plugged in, by number."""
    from cv2_enumerate_cameras import enumerate_cameras

    found = enumerate_cameras(backend())
    return sorted(CameraInfo(camera.index, camera.name or "camera") for camera in found)


def camera_modes(index: int) -> list[tuple[int, int, float]]:
    """A camera's (width, height, rate) modes, largest first. Only Linux tells them."""
    try:
        return sorted(v4l2.modes(index), reverse=True)
    except OSError:
        return []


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
    """Tell an absent, a forbidden and a busy camera apart. To OpenCV they are all the same."""
    if all(camera.index != index for camera in list_cameras()):
        return "there is no such camera; 'kohler-video cameras' lists them"
    if remedy := _permission_remedy(index):
        return f"permission denied; {remedy}"
    return "it is busy; close the other program that uses it"


def _permission_remedy(index: int) -> str | None:
    if _macos_status() != _AUTHORISED:
        return "allow your terminal in System Settings > Privacy & Security > Camera"
    if _windows_denies():
        return "allow desktop apps in Settings > Privacy & security > Camera"
    device = v4l2.device_path(index)
    if device.exists() and not os.access(device, os.R_OK | os.W_OK):
        return f"join the group that owns {device} (usually 'video') and log in again"
    return None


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
