"""Installs Linux packages where it may: as root, or through sudo after asking."""

import shutil
import subprocess
import sys

from checkout import ROOT

from kohler_video.cli.status import say
from kohler_video.gui.platform.desktop import libraries_to_install
from kohler_video.gui.platform.system_libraries import (
    FONT,
    advice,
    has_font,
    install_command,
    is_root,
)

# A C compiler, with the headers of the C library, the kernel and libjpeg.
_MOCK_CAMERA_PACKAGES = {
    "apt-get": ["gcc", "libc6-dev", "libjpeg-dev"],
    "dnf": ["gcc", "glibc-devel", "kernel-headers", "libjpeg-turbo-devel"],
    "pacman": ["gcc", "linux-api-headers", "libjpeg-turbo"],
    "zypper": ["gcc", "glibc-devel", "libjpeg8-devel"],
}


def provide_qt_libraries(platforms: list[str]) -> bool:
    """Install what Qt lacks on these platforms. Returns whether it can start."""
    missing = libraries_to_install(platforms) + ([] if has_font() else [FONT])
    if missing and (command := install_command(missing)):
        install(command, "the viewer")
    if not has_font():
        say(f"warning: {advice([FONT])}")
    return not libraries_to_install(platforms)


def provide_mock_camera() -> None:
    """On Linux, build the tests' mock webcam, and install what that needs if it fails."""
    if sys.platform != "linux" or _builds_mock_camera():
        return
    advised = "install a C compiler and libjpeg's headers"
    if command := install_command([]):
        command += _MOCK_CAMERA_PACKAGES[command[0]]
        if install(command, "the mock webcam") and _builds_mock_camera():
            return
        advised = f"it needs: {' '.join(command)}"
    say(f"warning: the mock webcam cannot be built, so its tests cannot run; {advised}")


def _builds_mock_camera() -> bool:
    command = ["bash", str(ROOT / "tests/camera/with-camera"), "true"]
    return (
        bool(shutil.which("bash")) and not subprocess.run(command, capture_output=True).returncode
    )


def install(command: list[str], purpose: str) -> bool:
    """Run a package manager's install command. Returns whether that was allowed and worked."""
    manager, verb, *packages = command
    if is_root():
        say(f"installing system packages for {purpose}: {' '.join(command)}")
        as_root = []
    elif shutil.which("sudo") and _agrees(f"For {purpose}, run 'sudo {' '.join(command)}'?"):
        as_root = ["sudo"]
    else:
        return False
    if manager == "apt-get":
        as_root += ["env", "DEBIAN_FRONTEND=noninteractive"]
        run_aside([*as_root, manager, "update", "-qq"])  # a fresh machine has no package lists
    unattended = {"apt-get": "-qq", "pacman": "--noconfirm"}.get(manager, "-y")
    return run_aside([*as_root, manager, verb, unattended, *packages])


def run_aside(command: list[str]) -> bool:
    """Run a set-up step, leaving standard input and output to the program that follows it."""
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr) == 0


def _agrees(question: str) -> bool:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
