"""A threshold and its binary mask: Köhler's against Otsu's, and against a bare histogram."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import ihist
import numpy as np
from skimage.filters import threshold_multiotsu, threshold_otsu

import kohler_video as kv
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import CONTENTS, SIZES, Clip, generated, nearest, top_bits
from kohler_video.kernels.arrays import Array
from kohler_video.pipeline.bench.run import otsu
from kohler_video.pipeline.bench.timing import alternate, figure, timed

_HEADINGS = ["frames", "Köhler and mask", "`cv2.threshold`, Otsu", "Köhler / Otsu"]


def kohler(image: Array, threads: int | None = None) -> Array:
    return image > kv.threshold_kohler(image, threads=threads)


def real_frames(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    labels = [clip.label + (", top 8 bits" if clip.is_deep else "") for clip in clips]
    frames = (list(map(top_bits, clip.frames)) for clip in clips)
    ratios = _duels("Real frames", zip(labels, frames, strict=True), 2 * seconds)
    findings.against_otsu |= dict(zip(labels, ratios, strict=True))
    least = math.prod(SIZES["480p"])
    if large := [ratio for clip, ratio in zip(clips, ratios, strict=True) if clip.pixels >= least]:
        what = (
            f"against Otsu, geometric mean of {len(large)} real inputs with 480p's pixels or more"
        )
        findings.at_most(what, statistics.geometric_mean(large), 1)


def deep_frames(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    cases = [(clip.label, clip.frames) for clip in clips if clip.is_deep]
    real = len(cases)
    for content in ("smooth", "noise"):
        cases.append((f"{content}, 1080p", generated(content, SIZES["1080p"], np.uint16)))
    ratios = _duels("16-bit frames", cases, seconds)
    if real:
        findings.at_most("against 16-bit Otsu, the worst real input", max(ratios[:real]), 2)


def sizes_and_content(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    cases = (
        (f"{content}, {name}", generated(content, size))
        for content in CONTENTS
        for name, size in SIZES.items()
    )
    noise = _duels("Generated frames", cases, seconds)[-len(SIZES) :]
    findings.against_otsu["uniform noise, the worst size"] = max(noise)
    findings.at_most("against Otsu on uniform noise, the worst size", max(noise), 3)


def rivals_and_floors(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    size = SIZES["1080p"]
    clip = nearest(clips, size)
    frames = clip.as_bytes(size)
    contenders: dict[str, Callable[[Array], object]] = {
        "floor: a memory copy": partial(np.copyto, np.empty_like(frames[0])),
        # Its pool would go on spinning during the next contender's turn.
        "floor: ihist's histogram, one thread": partial(ihist.histogram, parallel=False),
        "`threshold_kohler` and mask, one thread": partial(kohler, threads=1),
        "`threshold_kohler` and mask": kohler,
        "OpenCV's Otsu and mask": otsu,
        "scikit-image's Otsu and mask": lambda image: image > threshold_otsu(image),
    }
    for classes in (3, 4):
        ours = partial(kv.threshold_multikohler, classes=classes)
        theirs = partial(threshold_multiotsu, classes=classes)
        contenders[f"`threshold_multikohler`, {classes} classes"] = ours
        contenders[f"scikit-image's multi-Otsu, {classes} classes"] = theirs
    contenders["`threshold_multikohler`, 7 classes"] = partial(kv.threshold_multikohler, classes=7)
    trials = {name: timed(work, frames) for name, work in contenders.items()}
    timings = alternate(trials, 6 * seconds)
    unit = timings["OpenCV's Otsu and mask"].median
    print_table(
        f"Rivals and floors at 1080p ({clip.label_at(size)})",
        ["what", "ms", "over OpenCV's Otsu"],
        [(name, t.milliseconds(), figure(t.median / unit)) for name, t in timings.items()],
    )


def _duels(title: str, cases: Iterable[tuple[str, list[Array]]], seconds: float) -> list[float]:
    """Print a table, and return Köhler's time over Otsu's for each case."""
    rows, ratios = [], []
    for label, frames in cases:
        trials = {work: timed(work, frames) for work in (kohler, otsu)}
        ours, theirs = alternate(trials, seconds).values()
        ratios.append(ours.median / theirs.median)
        rows.append([label, ours.milliseconds(), theirs.milliseconds(), figure(ratios[-1])])
    print_table(title, _HEADINGS, rows)
    return ratios
