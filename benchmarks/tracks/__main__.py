"""Score `--track` beside trackpy and norfair, or measure what it costs.

    python -m benchmarks.tracks FOLDER [CLIP ...] [--methods ours trackpy ...]
    python -m benchmarks.tracks --cost

A tuned peer has the best of 27 settings for each clip, chosen with the truth in hand.
norfair asks for an old NumPy, which it does not need: pip install --no-deps norfair filterpy rich.
"""

import argparse
from importlib.util import find_spec
from pathlib import Path

from benchmarks.tracks import METHODS, clips_in, pooled, score_clip
from benchmarks.tracks.cost import print_costs


def _cell(scores: dict[str, float]) -> str:
    text = f"{scores['IDF1']:.3f}, {scores['switches']}, {scores['wrong crossings']}"
    return text + (f", {scores['distance']:+.1%}" if "distance" in scores else "")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?", help="holds index.csv")
    parser.add_argument("clips", nargs="*", help="only these")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--cost", action="store_true", help="time and memory, on generated scenes")
    args = parser.parse_args()
    if args.cost:
        return print_costs()
    if args.folder is None:
        parser.error("give a folder, or --cost")
    methods = [m for m in args.methods if m == "ours" or find_spec(m.partition(",")[0])]
    if missing := [method for method in args.methods if method not in methods]:
        print(f"Not installed, and left out: {'; '.join(missing)}\n")
    print("IDF1, identity switches, wrong crossings, and the error of the distance\n")
    print(f"| clip | crossings | {' | '.join(methods)} |\n{'|---' * (len(methods) + 2)}|")
    rows = []
    for clip in clips_in(args.folder):
        if clip.name in (args.clips or [clip.name]):
            rows.append(row := [score_clip(clip, method) for method in methods])
            print(f"| {clip.name} | {row[0]['crossings']} | {' | '.join(map(_cell, row))} |")
    row = [pooled(list(column)) for column in zip(*rows, strict=True)]
    print(f"| all | {row[0]['crossings']} | {' | '.join(map(_cell, row))} |")


if __name__ == "__main__":
    main()
