"""Finds out whether Qt can open a window, because Qt aborts the process when it cannot.

Only the standard library is imported, because the set-up scripts use this before any install.
"""

import ctypes
import os
import sys
from pathlib import Path

from kohler_video._errors import KohlerError
from kohler_video.gui.platform.system_libraries import advice, missing_libraries

_WITHOUT_A_WINDOW = "'kohler-video segment' needs none"


def has_display() -> bool:
    """Whether there is somewhere to show a window. Qt's offscreen platform counts."""
    return bool(usable_platforms())


def require_desktop() -> None:
    """Raise a KohlerError that says what to do, if starting Qt would fail."""
    platforms = usable_platforms()
    if not platforms:
        raise KohlerError(f"no display ({_why_no_display()}); {_WITHOUT_A_WINDOW}")
    if missing := libraries_to_install(platforms):
        raise KohlerError(advice(missing))


def usable_platforms() -> list[str]:
    """The platform plugins that Qt would try and that have a display, in its order."""
    if sys.platform in ("win32", "darwin"):
        return ["native"]
    reachable = {"xcb": _x11_answers, "wayland": _wayland_is_there}
    return [name for name in _tried_platforms() if name not in reachable or reachable[name]()]


def libraries_to_install(platforms: list[str]) -> list[str]:
    """None if any of the platforms can load, as Qt falls back; else those the first one lacks."""
    lacking = []
    for platform in platforms:
        if not (missing := missing_libraries(platform)):
            return []
        lacking.append(missing)
    return lacking[0] if lacking else []


def _tried_platforms() -> list[str]:
    # The variable is a list such as "wayland-egl;xcb:argument".
    asked = [entry.partition(":")[0].lower() for entry in _variable("QT_QPA_PLATFORM").split(";")]
    if any(asked):
        return ["wayland" if name.startswith("wayland") else name for name in asked if name]
    if _variable("WAYLAND_DISPLAY") or _variable("XDG_SESSION_TYPE") == "wayland":
        return ["wayland", "xcb"]
    return ["xcb"]


def _x11_answers() -> bool:
    if not _variable("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # it cannot be asked yet, and the missing library is what to report
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: a server that loses its only client resets, and turns Qt away meanwhile.
    return not xcb.xcb_connection_has_error(connection)


def _wayland_is_there() -> bool:
    socket = Path(_variable("XDG_RUNTIME_DIR"), _variable("WAYLAND_DISPLAY") or "wayland-0")
    return bool(_variable("WAYLAND_SOCKET")) or os.access(socket, os.W_OK)


def _why_no_display() -> str:
    names = {"xcb": "DISPLAY", "wayland": "WAYLAND_DISPLAY"}
    return ", ".join(
        f"{name}={_variable(name)} cannot be opened" if _variable(name) else f"{name} is not set"
        for name in dict.fromkeys(names[platform] for platform in _tried_platforms())
    )


def _variable(name: str) -> str:
    return os.environ.get(name, "")
