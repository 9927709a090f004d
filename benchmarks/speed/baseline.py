"""`direct` against the same scan in plain C: a slow baseline would inflate every gain."""

import ctypes
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data

from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import SIZES, Clip, fitted, nearest
from kohler_video.kernels.curve.boundaries import Boundaries, count_boundaries
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.bench.timing import alternate, figure, timed

_SOURCE = Path(__file__).with_name("direct.c")


def measure(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    compiler = shutil.which("cc")
    if compiler is None:
        print("\n`direct` is not compared with C, since there is no `cc` to compile it.")
        return
    images = {"scikit-image's camera": skimage.data.camera()}
    for size in SIZES["480p"], SIZES["1080p"]:
        clip = nearest(clips, size)
        images[clip.label_at(SIZES["480p"])] = fitted(clip.frames[0], SIZES["480p"])
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "direct.so"))
        subprocess.run([compiler, "-O3", "-shared", "-fPIC", "-o", library, _SOURCE], check=True)
        in_c = partial(_scan_in_c, ctypes.CDLL(library))
    direct = partial(count_boundaries, method="direct")
    rows, ratios = [], []
    for label, image in images.items():
        if not np.array_equal(direct(image)[:2], in_c(image)[:2]):
            sys.exit(f"the curves of `direct` and of C differ on {label}")
        trials = {work: timed(work, [image]) for work in (direct, in_c)}
        ours, theirs = alternate(trials, 2 * seconds).values()
        ratios.append(ours.median / theirs.median)
        rows.append([label, ours.milliseconds(), theirs.milliseconds(), figure(ratios[-1])])
    print_table("The baseline", ["image", "`direct`", "C at `-O3`", "`direct` / C"], rows)
    findings.at_most("`direct` against plain C, the worst image", max(ratios), 1.25)


def _scan_in_c(library: ctypes.CDLL, image: Array) -> Boundaries:
    counts, sums = np.zeros((2, 256), np.int64)
    lowest, highest = int(image.min()), int(image.max())
    library.scan(image.ctypes, *image.shape, lowest, highest, counts.ctypes, sums.ctypes)
    return Boundaries(sums, counts, None)
