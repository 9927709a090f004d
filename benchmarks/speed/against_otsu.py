"""A threshold and its binary mask: Köhler's against Otsu's, and against a bare histogram."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import ihist
import numpy as np
from skimage.filters import threshold_multiotsu, threshold_otsu

import kohler_video as kv
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import CONTENTS, SIZES, Clip, generated, headline_set, nearest
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.pipeline.bench.run import otsu
from kohler_video.pipeline.bench.timing import Timing, alternate, figure, timed

_HEADINGS = ["frames", "Köhler and mask", "`cv2.threshold`, Otsu", "Köhler / Otsu"]


def kohler(image: Array, threads: int | None = None) -> Array:
    return image > kv.threshold_kohler(image, threads=threads)


def robust_and_stabilised() -> Callable[[Array], Array]:
    """What a viewer or an export does with each frame of one clip."""
    stabiliser = kv.Stabiliser()
    return lambda image: kv.segment(image, select="robust", stabiliser=stabiliser).labels


def real_frames(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    rows, plain, robust = [], {}, {}
    for label, frames in headline_set(clips).items():
        # Each has its own run against Otsu, or it would find its tables in the processor's cache.
        ours, theirs = _with_otsu(kohler, frames, seconds / 2)
        plain[label] = ours.median / theirs.median
        stabilised, again = _with_otsu(robust_and_stabilised(), frames, seconds / 2)
        robust[label] = stabilised.median / again.median
        times = ours.milliseconds(), theirs.milliseconds()
        rows.append([label, *times, figure(plain[label]), figure(robust[label])])
    print_table("Real frames", [*_HEADINGS, "robust and stabilised, with labels / Otsu"], rows)
    findings.against_otsu |= plain
    if rows:
        mean = f"against Otsu, geometric mean of {len(rows)}"
        findings.at_most(
            f"threshold and mask {mean}", statistics.geometric_mean(plain.values()), 0.75
        )
        findings.at_most("threshold and mask against Otsu, the worst", max(plain.values()), 2)
        findings.at_most(
            f"robust and stabilised {mean}", statistics.geometric_mean(robust.values()), 1.1
        )
        findings.at_most("robust and stabilised against Otsu, the worst", max(robust.values()), 2)


def frames_16_bit(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    cases = [(clip.label, clip.frames) for clip in clips if clip.is_16_bit]
    real = len(cases)
    for content in ("smooth", "noise"):
        cases.append((f"{content}, 1080p", generated(content, SIZES["1080p"], np.uint16)))
    ratios = _table_against_otsu("16-bit frames", cases, seconds)
    if real:
        findings.at_most("against 16-bit Otsu, the worst real input", max(ratios[:real]), 1.5)


def sizes_and_content(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    cases = (
        (f"{content}, {name}", generated(content, size))
        for content in CONTENTS
        for name, size in SIZES.items()
    )
    noise = _table_against_otsu("Generated frames", cases, seconds)[-len(SIZES) :]
    findings.at_most("against Otsu on uniform noise, the worst size", max(noise), 3)


def other_tools(clips: Sequence[Clip], seconds: float, findings: Findings) -> None:
    size = SIZES["1080p"]
    clip = nearest(clips, size)
    frames = clip.as_bytes(size)
    contenders: dict[str, Callable[[Array], object]] = {
        "a memory copy": partial(np.copyto, np.empty_like(frames[0])),
        # Its pool would go on spinning during the next contender's turn.
        "ihist's histogram, one thread": partial(ihist.histogram, parallel=False),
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
        f"Other tools at 1080p ({clip.label_at(size)})",
        ["what", "ms", "over OpenCV's Otsu"],
        [(name, t.milliseconds(), figure(t.median / unit)) for name, t in timings.items()],
    )


def _table_against_otsu(
    title: str, cases: Iterable[tuple[str, list[Array]]], seconds: float
) -> list[float]:
    """Print a table, and return Köhler's time over Otsu's for each case."""
    rows, ratios = [], []
    for label, frames in cases:
        ours, theirs = _with_otsu(kohler, frames, seconds)
        ratios.append(ours.median / theirs.median)
        rows.append([label, ours.milliseconds(), theirs.milliseconds(), figure(ratios[-1])])
    print_table(title, _HEADINGS, rows)
    return ratios


def _with_otsu(work: Callable[[Array], Array], frames: list[Array], seconds: float) -> list[Timing]:
    return list(alternate({one: timed(one, frames) for one in (work, otsu)}, seconds).values())
