"""Install kohler-video and its test tools in `.venv` if need be, and run every check.

python3 scripts/test.py [ARGUMENTS OF pytest]

With arguments, only pytest runs.
"""

import subprocess

from checkout import ROOT
from outcome import exit_with
from system_packages import provide_mock_camera, provide_qt_libraries
from virtual_environment import prepare

from kohler_video._errors import KohlerError
from kohler_video.gui.platform.desktop import libraries_to_install
from kohler_video.gui.platform.system_libraries import advice

CHECKS = {
    "ruff check": ["-m", "ruff", "check"],
    "ruff format": ["-m", "ruff", "format", "--check"],
    "mypy": ["-m", "mypy"],
    "lint-imports": ["-c", "import importlinter.cli as cli; cli.lint_imports_command()"],
    "mkdocs": ["-m", "mkdocs", "build", "--strict"],
    "pytest": ["-m", "pytest", "--numprocesses=auto", "--maxprocesses=8", "-rfEs"],
}


def main(arguments: list[str]) -> int:
    python = prepare(ROOT / ".venv", "test")
    if not provide_qt_libraries(["offscreen"]):
        raise KohlerError(advice(libraries_to_install(["offscreen"])))
    provide_mock_camera()
    if arguments:
        return subprocess.call([python, "-m", "pytest", *arguments])
    failed = []
    for name, command in CHECKS.items():
        print(f"== {name}", flush=True)
        if subprocess.call([python, *command], cwd=ROOT):
            failed.append(name)
    if failed:
        raise KohlerError(f"these checks failed: {', '.join(failed)}")
    return 0


if __name__ == "__main__":
    exit_with(main)
