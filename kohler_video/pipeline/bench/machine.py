"""The hardware and the versions that a timing belongs to."""

import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import cv2
import numba

from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS


class Machine(NamedTuple):
    processor: str
    logical_cores: int | None
    threads: int  # that the kernels may use
    system: str
    python: str
    numba: str
    opencv: str

    def __str__(self) -> str:
        return (
            f"{self.processor}; {self.threads} of {self.logical_cores} logical cores; "
            f"{self.system}; Python {self.python}, Numba {self.numba}, OpenCV {self.opencv}"
        )


def this_machine() -> Machine:
    return Machine(
        _processor(),
        os.cpu_count(),
        AVAILABLE_THREADS,
        f"{platform.system()} {platform.machine()}",
        platform.python_version(),
        numba.__version__,
        cv2.getVersionString(),
    )


def _processor() -> str:
    # `platform.processor()` names the model only on Windows.
    with suppress(OSError, subprocess.CalledProcessError):
        if sys.platform == "darwin":
            ask = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(ask, text=True).strip()
        facts = Path("/proc/cpuinfo").read_text(errors="replace")
        if model := re.search(r"^(?:model name|Model)\s*: (.+)", facts, re.MULTILINE):
            return model[1].strip()
    return platform.processor() or "unknown processor"
