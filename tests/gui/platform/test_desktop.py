import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from kohler_video._errors import KohlerError
from kohler_video.gui.platform import desktop, system_libraries
from kohler_video.gui.platform.desktop import has_display, require_desktop

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt needs nothing")


@pytest.fixture(autouse=True)
def no_desktop(monkeypatch, tmp_path):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_SESSION_TYPE", "tty")
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))


def lacking(monkeypatch, *libraries, manager="apt-get"):
    monkeypatch.setattr(desktop, "_x11_answers", lambda: True)
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name not in libraries)
    monkeypatch.setattr(system_libraries.shutil, "which", lambda name: name == manager)
    monkeypatch.setattr(system_libraries.os, "geteuid", lambda: 1000)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({}, "DISPLAY is not set"),
        ({"QT_QPA_PLATFORM": "xcb"}, "DISPLAY is not set"),
        ({"DISPLAY": "malformed"}, "DISPLAY=malformed cannot be opened"),
        ({"WAYLAND_DISPLAY": "gone"}, "WAYLAND_DISPLAY=gone cannot be opened"),
    ],
)
def test_no_display_is_named(variables, cause, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert not has_display()
    with pytest.raises(KohlerError, match=f"no display .*{cause}"):
        require_desktop()


@pytest.mark.parametrize("platform", ["offscreen", "minimal:enable_fonts", "xcb;offscreen"])
def test_a_platform_without_a_server_counts_as_a_display(platform, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    assert has_display()
    require_desktop()


@pytest.mark.parametrize(
    ("manager", "ending"),
    [
        ("apt-get", "sudo apt-get install libegl1 libxcb-icccm4"),
        ("dnf", "sudo dnf install libglvnd-egl xcb-util-wm"),
        ("pacman", "sudo pacman -S --needed libglvnd xcb-util-wm"),
        ("zypper", "sudo zypper install Mesa-libEGL1 libxcb-icccm4"),
        ("another", "libEGL.so.1, libxcb-icccm.so.4: install what provides them on this system"),
    ],
)
def test_missing_libraries_get_their_install_line(manager, ending, monkeypatch):
    lacking(monkeypatch, "libxcb-icccm.so.4", "libEGL.so.1", manager=manager)
    with pytest.raises(KohlerError, match=re.escape(ending) + "$"):
        require_desktop()


def test_only_the_platform_in_use_needs_its_libraries(monkeypatch, tmp_path):
    lacking(monkeypatch, "libxcb-cursor.so.0")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-1")
    with pytest.raises(KohlerError, match="libxcb-cursor0"):
        require_desktop()
    (tmp_path / "wayland-1").touch()
    require_desktop()


@pytest.mark.parametrize("platform", ["offscreen", "xcb", "wayland"])
def test_every_library_that_the_installed_qt_links_to_is_checked(platform):
    qt = Path(find_spec("PyQt6").origin).parent / "Qt6"
    plugin = max(qt.glob(f"plugins/platforms/libq{platform}*.so"))  # "-generic" rather than "-egl"
    files = [plugin, qt / "lib/libQt6Widgets.so.6"]
    linked = set()
    for file in files:
        names = set(map(bytes.decode, re.findall(rb"\0(lib[\w.-]+\.so\.\d+)", file.read_bytes())))
        files += [qt / "lib" / name for name in names - linked if name.startswith("libQt6")]
        linked |= names
    everywhere = re.compile(r"lib(c|dl|gcc_s|m|pthread|rt|z)\.|libQt6|libicu")
    needed = {name for name in linked if not everywhere.match(name)}
    assert "libGL.so.1" in needed
    assert needed <= set(system_libraries.needed_libraries(platform))
