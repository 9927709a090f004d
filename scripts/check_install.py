"""Install the project as its users do, each way in a new environment, and use it there.

python3 scripts/check_install.py

One install is from a wheel of the working tree, the other from the last commit, through git.
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from checkout import ROOT
from outcome import exit_with
from system_packages import provide_qt_libraries
from virtual_environment import INSTALL, create, pip

from kohler_video._errors import KohlerError
from kohler_video.gui.platform.system_libraries import is_root, needed_libraries

_TIMEOUT_SECONDS = 300
_NOT_INHERITED = ("DISPLAY", "NUMBA_", "PYTHON", "QT_", "WAYLAND_", "XDG_")
# Root ignores permissions unless it gives up this capability.
_OBEYING_PERMISSIONS = ("setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override")


@dataclass(frozen=True)
class User:
    """Someone with an installation, a home, a folder to work in, and no display."""

    python: Path
    home: Path
    folder: Path
    variables: dict[str, str] = field(default_factory=dict)
    prefix: tuple[str, ...] = ()

    def run(self, program: str, *arguments: str, status: int = 0) -> str:
        """Run one of the installation's programs, and return its output, or its error."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        done = subprocess.run(
            [*self.prefix, self.python.parent / program, *arguments],
            cwd=self.folder,
            env=inherited | {"HOME": str(self.home)} | self.variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=_TIMEOUT_SECONDS,
        )
        # The viewer outlives an error, and may still end with status 0.
        if done.returncode != status or (status == 0 and "error:" in done.stderr):
            print(done.stdout + done.stderr, file=sys.stderr)
            raise KohlerError(f"{program} {' '.join(arguments)} failed, status {done.returncode}")
        return done.stdout if status == 0 else done.stderr


def expect(what: str, holds: object) -> None:
    if not holds:
        raise KohlerError(f"expected: {what}")
    print(f"ok: {what}", flush=True)


def check_viewer(user: User) -> None:
    offscreen = replace(user, variables={"QT_QPA_PLATFORM": "offscreen"})
    offscreen.run("kohler-video", "--quit-after", "2", "--stats", "stats.json")
    stats = json.loads((user.folder / "stats.json").read_text())
    expect("the viewer plays the demo", stats["frames_shown"] > 1)


def check_bench(user: User) -> Path:
    """Returns the installed demo clip."""
    report = json.loads(user.run("kohler-video", "bench", "--json", "--budget", "0.5"))
    clip = Path(report["source"]["name"])
    expect("bench finds the demo clip in the installation", user.python.parents[1] in clip.parents)
    expect("bench finds equal curves", report["curves_equal"])
    return clip


def check_segment(user: User, clip: Path) -> None:
    options = ["-o", "out.mp4", "--csv", "-", "--duration", "1", "--overwrite"]
    table = user.run("python", "-m", "kohler_video", "segment", str(clip), *options)
    written = len(table.splitlines()) == 31 and (user.folder / "out.mp4").stat().st_size
    expect("segment writes a second of the demo", written)


def check_without_a_display(user: User) -> None:
    table = user.run("kohler-video")
    done = "linear" in table and (user.folder / "kohler-demo.mp4").stat().st_size
    expect("with no display, the demo goes to a file and the methods are timed", done)


def check_read_only(user: User) -> None:
    """Must come before anything has filled Numba's cache."""
    installation = user.python.parents[1]
    user = replace(user, prefix=_OBEYING_PERMISSIONS if is_root() else ())
    with read_only(installation), read_only(user.home):
        error = user.run("python", "-c", "import sys; open(sys.prefix + '/new', 'w')", status=1)
        expect("the installation is read-only", "PermissionError" in error)
        check_viewer(user)
        check_segment(user, next(installation.rglob("demo.mp4")))
    expect("no cache was written", not [*installation.rglob("*.nbc"), *user.home.iterdir()])


def check_without_qt(user: User, clip: Path) -> None:
    """Empty files, found before the system's libraries, make those unloadable."""
    empty_libraries = user.folder / "empty_libraries"
    empty_libraries.mkdir()
    for name in needed_libraries("xcb"):
        (empty_libraries / name).touch()
    user = replace(
        user, variables={"LD_LIBRARY_PATH": str(empty_libraries), "QT_QPA_PLATFORM": "offscreen"}
    )
    failure = user.run("python", "-c", "import PyQt6.QtGui", status=1)
    expect("Qt cannot be loaded", "ImportError" in failure)
    check_segment(user, clip)
    expect("the viewer names what is missing", "libGL.so.1" in user.run("kohler-video", status=1))


@contextmanager
def read_only(folder: Path) -> Iterator[None]:
    paths = [folder, *folder.rglob("*")]
    modes = {path: path.stat().st_mode for path in paths if not path.is_symlink()}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


@contextmanager
def new_user() -> Iterator[User]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        user = User(create(scratch / "environment"), scratch / "home", scratch / "work")
        user.home.mkdir()
        user.folder.mkdir()
        yield user


def check_wheel() -> None:
    with new_user() as user:
        pip(user.python, "wheel", "-q", "--no-deps", "--wheel-dir", str(user.folder), str(ROOT))
        pip(user.python, *INSTALL, "-q", str(next(user.folder.glob("*.whl"))))
        check_read_only(user)
        check_without_qt(user, check_bench(user))


def check_git() -> None:
    with new_user() as user:
        # pip cannot clone a file URL with escaped characters, such as a space.
        link = user.folder / "checkout"
        link.symlink_to(ROOT)
        pip(user.python, *INSTALL, "-q", f"git+{link.as_uri()}")
        check_without_a_display(user)
        check_segment(user, check_bench(user))
        check_viewer(user)


def main(arguments: list[str]) -> int:
    if arguments or sys.platform != "linux":
        raise KohlerError("this check takes no arguments, and runs on Linux")
    provide_qt_libraries(["offscreen"])
    # Installing and compiling use one core, so the two take half the time side by side.
    with ThreadPoolExecutor() as pool:
        checks = {"a wheel": pool.submit(check_wheel), "git": pool.submit(check_git)}
    for origin, check in checks.items():
        print(f"== from {origin}: {'failed' if check.exception() else 'passed'}", flush=True)
    for check in checks.values():
        check.result()
    return 0


if __name__ == "__main__":
    exit_with(main)
