"""What the kernels make of more threads, more pixels and the processor's vector unit."""

import os
import re
import subprocess
import sys
import tempfile
import tracemalloc
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice

import numpy as np

import kohler_video as kv
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import SIZES, Clip, nearest
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS
from kohler_video.pipeline.bench.timing import alternate, figure, timed

_SIZE = SIZES["1080p"]
_PRINT_ASSEMBLY = """
import kohler_video
from kohler_video.kernels.curve import fast
kohler_video.contrast_curve([[0, 9]], method="fast")
print(*fast._add_rows.inspect_asm().values())
"""
# Packed minimum, maximum and addition on x86 and on Arm.
_PACKED = re.compile(r"^\s*(v?p(?:min|max|add)\w+|[su]m(?:in|ax)(?=\.\d|\s+v))", re.MULTILINE)


def threads(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    """A smooth clip is over so soon that waking a thread shows, so each large one is timed."""
    large = [clip for clip in clips if clip.has_pixels_of(_SIZE)]
    for clip in large or [nearest(clips, _SIZE)]:
        _threads(clip, seconds, findings)


def _threads(clip: Clip, seconds: float, findings: Findings) -> None:
    frames = clip.as_bytes(_SIZE)
    pools = sorted({AVAILABLE_THREADS, *(1 << n for n in range(AVAILABLE_THREADS.bit_length()))})
    trials = {
        (method, thread_pool): timed(
            partial(kv.contrast_curve, method=method, threads=thread_pool), frames
        )
        for method in ("fast", "linear")
        for thread_pool in pools
    }
    with ThreadPoolExecutor(1) as other:
        trials["control", 2] = timed(partial(_twice_at_once, other), frames)
        timings = alternate(trials, seconds * len(trials))
    ceiling = 2 * timings["fast", 1].median / timings.pop(("control", 2)).median
    gains = {key: timings[key[0], 1].median / timing.median for key, timing in timings.items()}
    print_table(
        f"Threads at 1080p ({clip.label_at(_SIZE)})",
        ["method", "threads", "ms", "gain over one thread"],
        [(*key, timing.milliseconds(), figure(gains[key])) for key, timing in timings.items()],
    )
    print(f"\nTwo separate one-thread runs of `fast` at once gain {figure(ceiling)}x here.")
    if 2 in pools:
        what = f"gain of `fast` from two threads at 1080p, {clip.path.name}"
        findings.at_least(what, gains["fast", 2], 1.7)


def _twice_at_once(other: ThreadPoolExecutor, frame: Array) -> None:
    """What the machine makes of two threads: virtual cores may share one real core."""
    twin = other.submit(kv.contrast_curve, frame, method="fast", threads=1)
    kv.contrast_curve(frame, method="fast", threads=1)
    twin.result()


def pixels(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    clip = nearest(clips, _SIZE)
    # The same pixels, as ten frames and as one that is ten times as high.
    tall = np.vstack(list(islice(cycle(clip.as_bytes(_SIZE)), 10)))
    cases = {"1920x1080": np.vsplit(tall, 10), "1920x10800": [tall]}
    trials = {name: timed(kv.contrast_curve, frames) for name, frames in cases.items()}
    timings = alternate(trials, 3 * seconds)
    memory = {name: _working_bytes(frames[0]) for name, frames in cases.items()}
    print_table(
        f"`linear` at ten times the pixels ({clip.label_at(_SIZE)})",
        ["frame", "ms", "working memory of a thread, kB"],
        [(name, timings[name].milliseconds(), figure(memory[name] / 1000)) for name in cases],
    )
    small, large = cases
    ratio = timings[large].median / timings[small].median
    findings.at_most("time of `linear` at ten times the pixels", ratio, 11)
    findings.at_most("its memory at ten times the height", memory[large] / memory[small], 1.01)


def _working_bytes(image: Array) -> int:
    """The peak of all allocations, on a new thread so that its tables are among them."""
    tracemalloc.start()
    with ThreadPoolExecutor() as pool:
        pool.submit(kv.contrast_curve, image, threads=1).result()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def vector_instructions(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    with tempfile.TemporaryDirectory() as empty:  # cached code has no assembly to show
        assembly = subprocess.check_output(
            [sys.executable, "-c", _PRINT_ASSEMBLY],
            env=os.environ | {"NUMBA_CACHE_DIR": empty},
            text=True,
        )
    found = Counter(_PACKED.findall(assembly))
    print_table("Packed instructions in `fast`", ["instruction", "places"], sorted(found.items()))
    minima, maxima = (
        sum(n for name, n in found.items() if kind in name) for kind in ("min", "max")
    )
    measured = f"{minima} minima, {maxima} maxima"
    findings.judge("packed instructions in `fast`", "both kinds", measured, min(minima, maxima) > 0)
