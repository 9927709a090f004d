"""The Linux libraries that Qt's wheels leave to the system, and the packages that hold them.

Only the standard library is imported, because the set-up scripts use this before any install.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

# What each manager is told, in the order of the columns below.
_MANAGERS = {
    "apt-get": ["install"],
    "dnf": ["install"],
    "pacman": ["-S", "--needed"],
    "zypper": ["install"],
}

_EVERY_PLATFORM = {
    "libdbus-1.so.3": "libdbus-1-3 dbus-libs dbus libdbus-1-3",
    "libEGL.so.1": "libegl1 libglvnd-egl libglvnd Mesa-libEGL1",
    "libfontconfig.so.1": "libfontconfig1 fontconfig fontconfig libfontconfig1",
    "libfreetype.so.6": "libfreetype6 freetype freetype2 libfreetype6",
    "libGL.so.1": "libgl1 libglvnd-glx libglvnd Mesa-libGL1",
    "libglib-2.0.so.0": "libglib2.0-0 glib2 glib2 libglib-2_0-0",
    "libgthread-2.0.so.0": "libglib2.0-0 glib2 glib2 libgthread-2_0-0",
    "libX11.so.6": "libx11-6 libX11 libx11 libX11-6",
    "libxkbcommon.so.0": "libxkbcommon0 libxkbcommon libxkbcommon libxkbcommon0",
    "libzstd.so.1": "libzstd1 libzstd zstd libzstd1",
}
_BY_PLATFORM = {
    "xcb": {
        "libX11-xcb.so.1": "libx11-xcb1 libX11-xcb libx11 libX11-xcb1",
        "libxcb.so.1": "libxcb1 libxcb libxcb libxcb1",
        "libxcb-cursor.so.0": "libxcb-cursor0 xcb-util-cursor xcb-util-cursor libxcb-cursor0",
        "libxcb-icccm.so.4": "libxcb-icccm4 xcb-util-wm xcb-util-wm libxcb-icccm4",
        "libxcb-image.so.0": "libxcb-image0 xcb-util-image xcb-util-image libxcb-image0",
        "libxcb-keysyms.so.1": "libxcb-keysyms1 xcb-util-keysyms xcb-util-keysyms libxcb-keysyms1",
        "libxcb-randr.so.0": "libxcb-randr0 libxcb libxcb libxcb-randr0",
        "libxcb-render.so.0": "libxcb-render0 libxcb libxcb libxcb-render0",
        "libxcb-render-util.so.0": (
            "libxcb-render-util0 xcb-util-renderutil xcb-util-renderutil libxcb-render-util0"
        ),
        "libxcb-shape.so.0": "libxcb-shape0 libxcb libxcb libxcb-shape0",
        "libxcb-shm.so.0": "libxcb-shm0 libxcb libxcb libxcb-shm0",
        "libxcb-sync.so.1": "libxcb-sync1 libxcb libxcb libxcb-sync1",
        "libxcb-util.so.1": "libxcb-util1 xcb-util xcb-util libxcb-util1",
        "libxcb-xfixes.so.0": "libxcb-xfixes0 libxcb libxcb libxcb-xfixes0",
        "libxcb-xkb.so.1": "libxcb-xkb1 libxcb libxcb libxcb-xkb1",
        "libxkbcommon-x11.so.0": (
            "libxkbcommon-x11-0 libxkbcommon-x11 libxkbcommon-x11 libxkbcommon-x11-0"
        ),
    },
    "wayland": {
        "libwayland-client.so.0": "libwayland-client0 libwayland-client wayland libwayland-client0",
        "libwayland-cursor.so.0": "libwayland-cursor0 libwayland-cursor wayland libwayland-cursor0",
    },
}
FONT = "a font"
_PACKAGES = {
    **_EVERY_PLATFORM,
    **_BY_PLATFORM["xcb"],
    **_BY_PLATFORM["wayland"],
    FONT: "fonts-dejavu-core dejavu-sans-fonts ttf-dejavu dejavu-fonts",
}


def needed_libraries(platform: str) -> list[str]:
    """What Qt links to when it uses this platform plugin."""
    return [*_EVERY_PLATFORM, *_BY_PLATFORM.get(platform, ())] if sys.platform == "linux" else []


def missing_libraries(platform: str) -> list[str]:
    return [name for name in needed_libraries(platform) if not _loads(name)]


def has_font() -> bool:
    """Without a font Qt still starts, but draws no text."""
    if sys.platform != "linux":
        return True
    folders = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
    return any(
        path.suffix.lower() in (".ttf", ".otf", ".ttc")
        for folder in folders
        for path in Path(os.path.expanduser(folder)).rglob("*")  # noqa: PTH111 (needs no home)
    )


def install_command(missing: Iterable[str]) -> list[str] | None:
    """What root runs to install these; None where the package manager is not a known one."""
    for column, (manager, verb) in enumerate(_MANAGERS.items()):
        if shutil.which(manager):
            return [manager, *verb, *sorted({_PACKAGES[name].split()[column] for name in missing})]
    return None


def advice(missing: list[str]) -> str:
    """One line that names what is missing and ends with the command that installs it."""
    problem = f"the viewer needs {', '.join(missing)}"
    if (command := install_command(missing)) is None:
        return f"{problem}: install what provides them on this system"
    return f"{problem}; install with: {'' if is_root() else 'sudo '}{' '.join(command)}"


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _loads(library: str) -> bool:
    # Only the loader knows all the places to look, and Qt is about to load these anyway.
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
