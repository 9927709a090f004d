"""Threads, processes, caches and processors."""

import itertools
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from kohler_video._errors import Cancelled
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.kernels.runtime import thread_pool
from kohler_video.kernels.runtime.arrays import as_volume
from kohler_video.kernels.runtime.cancel import NEVER_CANCELLED, CancelToken

PRELUDE = """
import numpy as np
from kohler_video.kernels.curve.boundaries import count_boundaries
image = np.random.default_rng(0).integers(90, 110, (500, 700), dtype=np.uint8)
def curve(method, image=image):
    return count_boundaries(image, method=method).sums.tolist()
"""


def run_python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + code],
        env=os.environ | environment,
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_calls_from_several_threads_under_the_workqueue_layer():
    code = """
from concurrent.futures import ThreadPoolExecutor
methods = ["fast", "linear"] * 40
images = [image + np.uint8(shift) for shift in range(len(methods))]
with ThreadPoolExecutor(6) as pool:
    together = list(pool.map(curve, methods, images))
print(together == [curve("linear", one) for one in images])
"""
    assert run_python(code, NUMBA_THREADING_LAYER="workqueue", NUMBA_NUM_THREADS="4") == "True\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_a_forked_child_computes_the_same_curve():
    code = """
import multiprocessing
expected = curve("linear")
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(curve, ["linear"]).get(60) == expected)
"""
    assert run_python(code, NUMBA_NUM_THREADS="2") == "True\n"


def test_a_second_process_compiles_nothing_for_any_layout():
    run_python("curve('linear')")
    code = """
from kohler_video.kernels.curve.linear import _count_in_squares as _count
for layout in image, image.T, image[::2, ::3], np.broadcast_to(image[0], (9, 700)):
    curve("linear", layout)
print(len(_count.stats.cache_hits), len(_count.stats.cache_misses))
"""
    assert run_python(code) == "1 0\n"


@pytest.mark.parametrize("features", ["", "+avx2,+bmi2,+popcnt"])
def test_processors_without_avx512(tmp_path, features):
    from llvmlite.binding import get_host_cpu_features

    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor has no AVX2")
    code = """
from tests.reference import reference_curve
from kohler_video.kernels.curve import fast
for image, method in (image, "linear"), (image, "fast"), (image * np.uint16(300), "linear"):
    image = image[:20, :150]
    for mask in None, image[:20, :150] > 92:
        found = count_boundaries(image, method=method, mask=mask, with_histogram=True)
        assert np.array_equal(found[:2], reference_curve(image, mask))
        inside = image.ravel() if mask is None else image[mask]
        assert np.array_equal(found.histogram, np.bincount(inside, minlength=len(found.sums)))
print(*fast._add_rows.inspect_asm().values())
"""
    assembly = run_python(
        code, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=features, NUMBA_CACHE_DIR=str(tmp_path)
    )
    assert "vpcompress" not in assembly
    assert "pminub" in assembly or "umin" in assembly  # the vector minimum of x86 and of Arm


def test_a_running_pass_releases_the_gil_and_can_be_cancelled():
    count_boundaries(np.eye(2, dtype=np.uint16), method="fast")  # compiled before it counts
    noise = np.random.default_rng(0).integers(0, 65536, (3000, 3000), dtype=np.uint16)
    token = CancelToken()
    canceller = threading.Timer(0.1, token.cancel)  # cannot run while the kernel holds the GIL
    canceller.start()
    with pytest.raises(Cancelled):
        count_boundaries(noise, method="fast", threads=1, cancel=token)
    canceller.join()


def test_an_error_in_a_worker_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(thread_pool, "AVAILABLE_THREADS", 2)
    caller, worker_arrived = threading.current_thread(), threading.Event()

    def work(_bands):
        if threading.current_thread() is caller:
            worker_arrived.wait(30)
            return np.zeros(1)
        worker_arrived.set()
        raise MemoryError("in the worker")

    with pytest.raises(MemoryError, match="in the worker"):
        thread_pool.share(work, as_volume(np.zeros((9, 9), np.uint8)), 2, 1, NEVER_CANCELLED.flag)


def test_workers_that_do_not_help_are_left_asleep_and_later_tried_again(monkeypatch):
    class Busy:
        def offer(self, work, workers):
            invited.append(number)

        def results(self, offer, workers):
            return []

    invited, image = [], as_volume(np.zeros((7, 11), np.uint8))
    monkeypatch.setattr(thread_pool, "AVAILABLE_THREADS", 2)
    monkeypatch.setattr(thread_pool, "_workers", Busy())
    monkeypatch.setattr(thread_pool, "perf_counter", itertools.count(step=1e-5).__next__)
    for number in range(31):
        assert thread_pool.run_shared(id, image, 2, 1, NEVER_CANCELLED.flag), number
    assert invited == [0, 1, 2, 27, 28, 29]
