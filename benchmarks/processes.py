"""Time whole processes and watch their memory, for the export and batch benchmarks."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

KOHLER_VIDEO = [sys.executable, "-m", "kohler_video"]
_SAMPLE_SECONDS = 0.1


class Run(NamedTuple):
    seconds: float
    peak_mb: float  # resident, summed over the process and its children
    processor_seconds: float  # of all its threads; 0 on Windows


def run(command: Sequence[object]) -> Run:
    """Run a command to its end, which must be a success."""
    with tempfile.TemporaryFile("w+") as errors:
        start, earlier = time.perf_counter(), sum(os.times()[2:4])
        process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors)
        peak = 0
        while not _ends_soon(process):
            peak = max(peak, _resident_bytes(process))
        seconds = time.perf_counter() - start
        if process.returncode:
            errors.seek(0)
            sys.exit(f"exit status {process.returncode}:\n{errors.read()}")
    return Run(seconds, peak / 1e6, sum(os.times()[2:4]) - earlier)


def median_seconds(runs: Sequence[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def peak_mb(runs: Sequence[Run]) -> float:
    return max(run.peak_mb for run in runs)


def cells(runs: Sequence[Run]) -> str:
    """Two table cells: the median time with its range, and the peak memory."""
    times = [run.seconds for run in runs]
    spread = f"{min(times):.2f} to {max(times):.2f}"
    return f"{median_seconds(runs):.2f} ({spread}) | {peak_mb(runs):.0f}"


def _ends_soon(process: psutil.Popen) -> bool:
    with suppress(psutil.TimeoutExpired):
        process.wait(_SAMPLE_SECONDS)
    return process.returncode is not None


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        processes = [process, *process.children(recursive=True)]
        return int(sum(each.memory_info().rss for each in processes))
    return 0
