"""Makes virtual environments, and keeps the checkout's `.venv` up to date."""

import hashlib
import shutil
import subprocess
import sys
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from checkout import ROOT
from system_packages import install, run_aside

from kohler_video._errors import KohlerError
from kohler_video.cli.status import say

# The newest OpenCV, Numba or Qt may have no wheel for a system where an earlier one has.
INSTALL = "install", "--prefer-binary"

_RECORD = "kohler-video-installed.txt"  # one line for each finished install
_UNFINISHED = "kohler-video-unfinished.txt"  # there until a new environment's first install ends


def prepare(folder: Path, extra: str | None = None) -> Path:
    """Return the Python of an environment where the checkout is installed, with this extra."""
    with _one_at_a_time():
        if _fingerprint(folder, extra) not in _record(folder):
            _bring_up_to_date(folder, extra)
    return python_in(folder)


def create(folder: Path) -> Path:
    """Return the Python of a new, empty environment."""
    venv.create(folder, clear=True, symlinks=sys.platform != "win32")
    return python_in(folder)


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def pip(python: Path, *arguments: str) -> None:
    _provide_pip(python)
    if not run_aside([str(python), "-m", "pip", "--disable-pip-version-check", *arguments]):
        raise KohlerError("pip failed, as shown above; run this again once that is fixed")


def _bring_up_to_date(folder: Path, extra: str | None) -> None:
    python, unfinished = python_in(folder), folder / _UNFINISHED
    # An install that was killed can leave half a package that pip takes for a whole one.
    if unfinished.exists() or not _succeeds(python, "-c", "import tomllib"):  # Python 3.11+
        if not _is_disposable(folder):
            raise KohlerError(f"{folder} is not a virtual environment: move it away")
        say(f"making a virtual environment in {folder}")
        create(folder)
        unfinished.touch()
    say("installing the project and its dependencies; this takes a minute, once")
    (folder / _RECORD).unlink(missing_ok=True)
    pip(python, *INSTALL, "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT))
    # As pip does for an ordinary install, which starts a tenth sooner for it.
    _succeeds(python, "-m", "compileall", "-q", str(ROOT / "kohler_video"))
    say("compiling the kernels for this processor; this takes up to a minute, once")
    # If this fails, each kernel is compiled when it is first needed.
    _succeeds(python, str(ROOT / "scripts" / "compile_kernels.py"))
    (folder / _RECORD).write_text("\n".join({_fingerprint(folder, name) for name in (None, extra)}))
    unfinished.unlink(missing_ok=True)


def _is_disposable(folder: Path) -> bool:
    """Whether the folder is absent, or an environment, or the first folders of one."""
    if not folder.is_dir():
        return not folder.exists()
    return (folder / "pyvenv.cfg").exists() or not any(path.is_file() for path in folder.rglob("*"))


def _fingerprint(folder: Path, extra: str | None) -> str:
    """Changes with the dependencies, the checkout's place, and the interpreter behind the link."""
    interpreter = python_in(folder).resolve()
    changed = interpreter.stat().st_mtime if interpreter.exists() else None
    facts = (ROOT / "pyproject.toml").read_bytes(), ROOT, interpreter, changed, extra
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def _record(folder: Path) -> list[str]:
    return (folder / _RECORD).read_text().split() if (folder / _RECORD).is_file() else []


def _provide_pip(python: Path) -> None:
    if _succeeds(python, "-c", "import pip") or _succeeds(python, "-m", "ensurepip"):
        return
    # Debian and Ubuntu keep ensurepip in a package of its own, but the system may have a pip.
    if _succeeds(Path(sys.executable), "-m", "pip", "--python", str(python), "install", "pip"):
        return
    if not shutil.which("apt-get"):
        raise KohlerError("this Python has neither ensurepip nor pip: install one of them")
    command = ["apt-get", "install", f"python3.{sys.version_info.minor}-venv"]
    if not (install(command, "a virtual environment") and _succeeds(python, "-m", "ensurepip")):
        raise KohlerError(f"this Python lacks ensurepip; install with: sudo {' '.join(command)}")


def _succeeds(python: Path, *arguments: str) -> bool:
    try:
        done = subprocess.run([python, *arguments], stdin=subprocess.DEVNULL, capture_output=True)
    except OSError:
        return False
    return done.returncode == 0


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """A second script waits, or it would take the first one's install for an abandoned one."""
    with Path(__file__).open() as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
