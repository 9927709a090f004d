"""How well the background models find moving objects, beside OpenCV's and a plain median.

    python -m benchmarks.motion FOLDER [--first NAME=FRAME] [--apart NAME...] [--rules]

Each NAME.mp4 has a NAME_gt.mkv in CDnet's code: 255 is an object, 0 to 50 are background, and other
grey levels are not scored. A scene's score is the F-measure over all its scored pixels.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.background_rules import RULES, without

CLEAN_UP: dict[str, Any] = {"fill_holes": True, "min_area": 30, "threads": 1}
_MEDIAN_SAMPLES, _MEDIAN_THRESHOLD = 48, 30

Method = Callable[[Path], Iterable[kv.Segmentation]]


def ours(video: Path, rule: str | None = None, **options: Any) -> Iterator[kv.Segmentation]:
    """With a `rule`, that one is switched off."""
    with without(rule), kv.open_source(video) as source:
        for _, result in kv.segment_source(source, select="robust", **CLEAN_UP, **options):
            yield result


def opencv(video: Path, name: str) -> Iterator[kv.Segmentation]:
    """Run a model at its defaults, in colour. It scores higher with its shadows kept."""
    cv2.setRNGSeed(0)  # KNN draws random numbers
    model = getattr(cv2, f"createBackgroundSubtractor{name}")()
    for image in _colours(video):
        yield kv.segment(model.apply(image), thresholds=[0], **CLEAN_UP)


def median(video: Path) -> Iterator[kv.Segmentation]:
    """The largest difference of any channel from the clip's median, with a fixed threshold."""
    images = list(_colours(video))
    scene = np.median(images[:: -(-len(images) // _MEDIAN_SAMPLES)], axis=0).astype(np.uint8)
    for image in images:
        difference = np.maximum.reduce(cv2.split(cv2.absdiff(image, scene)))
        yield kv.segment(difference, thresholds=[_MEDIAN_THRESHOLD], **CLEAN_UP)


def _colours(video: Path) -> Iterator[Any]:
    with kv.open_source(video, colour=True) as source:
        yield from (frame.colour for frame in source)


def f_measure(method: Method, video: Path, first: int) -> float:
    cv2.setNumThreads(1)
    right: Any = 0
    wrong: Any = 0
    with kv.open_source(video.with_name(f"{video.stem}_gt.mkv")) as truth:
        for answer, result in zip(truth, method(video), strict=True):
            if answer.index >= first:
                found, wanted = result.mask, answer.grey == 255
                right += np.count_nonzero(found & wanted)
                wrong += np.count_nonzero(np.where(found, answer.grey <= 50, wanted))
    return float(2 * right / max(2 * right + wrong, 1))


def scores(methods: Iterable[Method], scenes: dict[Path, int]) -> Any:
    """Return a row for each scene, with a column for each method."""
    with ProcessPoolExecutor() as pool:
        runs = [[pool.submit(f_measure, m, *scene) for m in methods] for scene in scenes.items()]
        return np.array([[run.result() for run in row] for row in runs])


def _row(label: str, figures: Iterable[float]) -> None:
    print(f"| {label} | {' | '.join(f'{figure:.3f}' for figure in figures)} |", flush=True)


def _header(*names: str) -> None:
    print(f"| {' | '.join(names)} |\n{'|---' * len(names)}|")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path)
    add("--first", action="append", default=[], help="score that scene only from this frame")
    add("--apart", nargs="+", default=[], help="scenes that are listed after the others")
    add("--skip", nargs="+", default=[], help="scenes that are not read")
    add("--only-ours", action="store_true", help="leave out the other methods")
    add("--rules", action="store_true", help="score the models without each of their rules")
    args = parser.parse_args()
    firsts = dict(text.split("=") for text in args.first)
    videos = sorted(args.folder.glob("*.mp4"), key=lambda path: (path.stem in args.apart, path))
    scenes = {path: int(firsts.get(path.stem, 0)) for path in videos if path.stem not in args.skip}
    kinds = ("clip", "running")
    if args.rules:
        _header("without", "`clip`, mean", "worst", "`running`, mean", "worst")
        for rule in (None, *RULES):
            table = scores([partial(ours, rule=rule, background=kind) for kind in kinds], scenes)
            _row(rule or "nothing", np.column_stack([table.mean(0), table.min(0)]).ravel())
        return
    methods: dict[str, Method] = {f"`{kind}`": partial(ours, background=kind) for kind in kinds}
    if not args.only_ours:
        methods |= {name: partial(opencv, name=name) for name in ("KNN", "MOG2")}
        methods["median"] = median
    table = scores(methods.values(), scenes)
    _header("scene", *methods)
    for video, figures in zip(scenes, table, strict=True):
        _row(video.stem, figures)
    apart = np.array([video.stem in args.apart for video in scenes])
    if apart.any():
        _row("mean of the first", table[~apart].mean(axis=0))
        _row("mean of those apart", table[apart].mean(axis=0))
    _row("mean", table.mean(axis=0))
    _row("worst", table.min(axis=0))


if __name__ == "__main__":
    main()
