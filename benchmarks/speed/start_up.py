"""From launch to the viewer's first frame, and to the first threshold after an install."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.processes import KOHLER_VIDEO
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import SIZES, Clip, nearest
from kohler_video.gui.platform.desktop import has_display
from kohler_video.pipeline.bench.timing import Trial, alternate, figure

_BARE_IMPORTS = "import numba, cv2, PyQt6.QtWidgets, time; print(time.time())"
_HEAVY = {"numba", "PyQt6"}
_FIRST_THRESHOLD = "import kohler_video; kohler_video.threshold_kohler([[0, 9]])"


def first_run(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        for name in "compiling the kernels", "loading them":
            launch = time.perf_counter()
            subprocess.run([sys.executable, "-c", _FIRST_THRESHOLD], env=environment, check=True)
            rows.append([name, figure(time.perf_counter() - launch)])
    print_table("From launch to the first threshold", ["run", "seconds"], rows)


def measure(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    clip = nearest(clips, SIZES["480p"])
    platform = {} if has_display() else {"QT_QPA_PLATFORM": "offscreen"}
    with tempfile.TemporaryDirectory() as scratch:
        # The viewer's remembered settings are neither used nor changed.
        environment = os.environ | platform | {"XDG_CONFIG_HOME": scratch}
        stats = Path(scratch, "stats.json")
        trials: dict[str, Trial] = {
            "importing numba, cv2 and PyQt6": _bare_imports,
            "the first frame painted": partial(_first_frame, clip.path, stats, environment),
        }
        for trial in trials.values():
            trial(0)  # fills Numba's cache and the system's
        timings = alternate(trials, 15 * seconds)
    print_table(
        f"Start-up ({clip.label}{', offscreen' if platform else ''})",
        ["from launch to", "ms"],
        [(name, timing.milliseconds()) for name, timing in timings.items()],
    )
    bare, viewer = timings.values()
    findings.at_most("first frame, against the bare imports", viewer.median / bare.median, 2)
    heavy = sorted(_HEAVY & _imported_by_help())
    findings.judge("Numba and Qt in `--help`", "neither", ", ".join(heavy) or "neither", not heavy)


def _bare_imports(round_number: int) -> float:
    launch = time.time()
    return float(subprocess.check_output([sys.executable, "-c", _BARE_IMPORTS])) - launch


def _first_frame(
    source: Path, stats: Path, environment: dict[str, str], round_number: int
) -> float:
    command = [*KOHLER_VIDEO, "view", str(source), "--quit-after", "1", "--stats", str(stats)]
    launch = time.time()
    subprocess.run(command, env=environment, check=True)
    return float(json.loads(stats.read_text())["first_frame_unix_s"]) - launch


def _imported_by_help() -> set[str]:
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    command = [*KOHLER_VIDEO, "--help"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
