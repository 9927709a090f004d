"""Mean Dice of ways to make a mask, on images with ground truth.

    python -m benchmarks.score_masks FOLDER... [--smoothed] [--altered] [--flatten] [--each]

A folder holds images NAME.png or NAME.tif, each with a NAME_gt.png that is white on objects.
Whether objects are dark or light is read from the ground truth, for all methods alike.

The last three columns are about the first method. "Held out" is its mean over every second image:
choose constants on the others. A loss is an image on which another method is over 0.02 better.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import kohler_video as kv
from benchmarks.alterations import ALTERATIONS, SMOOTHINGS, Array, Sample
from benchmarks.mask_methods import ONE_THRESHOLD, UNEVEN_LIGHT, Variants

_LOSS = 0.02


def dice(found: Array, truth: Array) -> float:
    total = np.count_nonzero(found) + np.count_nonzero(truth)
    return float(2 * np.count_nonzero(found & truth) / total)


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
        raise SystemExit(f"{folder} holds no image with a NAME_gt.png beside it")
    return samples


def best_variant(variants: Variants, samples: list[Sample]) -> tuple[str, Array]:
    """Return the variant with the best mean, and its Dice on each image."""
    scores = {
        name: np.array([dice(method(sample), sample.truth) for sample in samples])
        for name, method in variants.items()
    }
    return max(scores.items(), key=lambda item: item[1].mean())


def report(
    label: str, samples: list[Sample], methods: dict[str, Variants], names: Iterable[str]
) -> None:
    """Print the row of a set, and one for each image that `names` names."""
    results = [best_variant(variants, samples) for variants in methods.values()]
    cells = [f"{scores.mean():.3f}" + (f" ({name})" if name else "") for name, scores in results]
    table = np.array([scores for _, scores in results])
    ours, losses = table[0], (table[0] < table[1:].max(axis=0) - _LOSS).sum()
    held_out = f"{ours[1::2].mean():.3f}" if len(ours) > 1 else ""
    _print_row(label, *cells, held_out, f"{ours.min():.2f}", f"{losses} of {len(ours)}")
    for name, scores in zip(names, table.T, strict=False):
        _print_row(name, *(f"{score:.3f}" for score in scores), "", "", "")


def _print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--smoothed", action="store_true", help="also score denoised copies")
    parser.add_argument("--altered", action="store_true", help="also score other altered copies")
    parser.add_argument("--flatten", action="store_true", help="compare flatten with local methods")
    parser.add_argument("--each", action="store_true", help="also give each image a row")
    args = parser.parse_args()
    methods = UNEVEN_LIGHT if args.flatten else ONE_THRESHOLD
    alterations = (SMOOTHINGS if args.smoothed else {}) | (ALTERATIONS if args.altered else {})
    _print_row("images", *methods, "held out", "worst image", "losses")
    print("|---" * (len(methods) + 4) + "|")
    for folder in args.folders:
        samples = read_samples(folder)
        names = list(samples) if args.each else []
        report(folder.name, list(samples.values()), methods, names)
        for name, alter in alterations.items():
            random = np.random.default_rng(0)
            altered = [alter(sample, random) for sample in samples.values()]
            report(f"{folder.name}, {name}", altered, methods, names)


if __name__ == "__main__":
    main()
