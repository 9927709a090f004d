"""Mean Dice of each way to choose one threshold, on pictures with ground truth.

    python -m benchmarks.score_masks FOLDER... [--altered] [--each]

A folder holds pictures NAME.png or NAME.tif, each with a NAME_gt.png that is white on objects.
Whether objects are dark or light is read from the ground truth, for all methods alike.
"""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from skimage.filters import threshold_li, threshold_otsu

import kohler_video as kv
from benchmarks.alterations import ALTERATIONS, Array, Sample

RULES: dict[str, Callable[[Array], float]] = {
    "paper": kv.threshold_kohler,
    "robust": lambda image: kv.threshold_kohler(image, select="robust"),
    "Otsu": threshold_otsu,
    "Li": threshold_li,
}


def dice(sample: Sample, threshold: float) -> float:
    found = (sample.image > threshold) == (sample.contrast > 0)
    return float(2 * (found & sample.truth).sum() / (found.sum() + sample.truth.sum()))


def _read(path: Path) -> Array:
    with kv.open_source(path) as source:
        return next(source).grey


def read_samples(folder: Path) -> dict[str, Sample]:
    samples = {}
    for path in sorted(folder.iterdir()):
        truth = path.with_name(f"{path.stem}_gt.png")
        if truth.exists():
            samples[path.name] = Sample(_read(path), _read(truth) > 0)
    if not samples:
        raise SystemExit(f"{folder} holds no picture with a NAME_gt.png beside it")
    return samples


def report(label: str, samples: Iterable[Sample]) -> None:
    scores = np.array(
        [[dice(sample, rule(sample.image)) for rule in RULES.values()] for sample in samples]
    )
    losses = (scores[:, 1] < scores[:, 2:].max(axis=1) - 0.02).sum()
    means = " | ".join(f"{mean:.3f}" for mean in scores.mean(axis=0))
    print(f"| {label} | {means} | {losses} of {len(scores)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--altered", action="store_true", help="also score altered copies")
    parser.add_argument("--each", action="store_true", help="also give each picture a row")
    args = parser.parse_args()
    print(f"| pictures | {' | '.join(RULES)} | robust trails Otsu or Li by over 0.02 |")
    print("|---" * (len(RULES) + 2) + "|")
    for folder in args.folders:
        samples = read_samples(folder)
        report(folder.name, samples.values())
        for name, sample in samples.items() if args.each else ():
            report(name, [sample])
        for name, alter in ALTERATIONS.items() if args.altered else ():
            random = np.random.default_rng(0)
            report(f"{folder.name}, {name}", (alter(sample, random) for sample in samples.values()))


if __name__ == "__main__":
    main()
