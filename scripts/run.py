"""Install kohler-video in `.venv` if need be, and start it.

python3 scripts/run.py [ARGUMENTS OF kohler-video]
"""

import os
import signal
import subprocess
import sys

from checkout import ROOT
from outcome import exit_with
from system_packages import provide_qt_libraries
from virtual_environment import prepare

from kohler_video.cli.main import DEFAULT_COMMAND, with_command
from kohler_video.gui.platform.desktop import usable_platforms


def opens_a_window(arguments: list[str]) -> bool:
    command, *rest = with_command(arguments)
    return command == DEFAULT_COMMAND and not {"-h", "--help"} & set(rest)


def main(arguments: list[str]) -> int:
    python = str(prepare(ROOT / ".venv"))
    if opens_a_window(arguments) and (platforms := usable_platforms()):
        provide_qt_libraries(platforms)  # if that fails, the viewer prints the install line
    # -P: files in the user's folder must not be taken for modules.
    command = [python, "-P", "-m", "kohler_video", *arguments]
    if sys.platform != "win32":
        os.execv(python, command)
    # Windows cannot replace a process. Ctrl-C reaches both, and is the program's to handle.
    signal.signal(signal.SIGINT, lambda *unused: None)
    return subprocess.call(command)


if __name__ == "__main__":
    exit_with(main)
