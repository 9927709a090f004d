"""Speed: against the paper's table, against OpenCV, and as the work and the threads grow.

    python -m benchmarks.speed INPUT... [--only PART]... [--seconds S] [--plot FILE.png]

Inputs are videos, stills or folders of them; docs/performance.md names the ones that it uses.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.speed import against_otsu, baseline, paper, scaling, start_up, steps
from benchmarks.speed.findings import Findings, print_table
from benchmarks.speed.footage import read_clips
from benchmarks.speed.plot import draw
from kohler_video._errors import KohlerError
from kohler_video.cli.source_options import positive_number
from kohler_video.pipeline.bench.machine import this_machine

PARTS = {
    "paper": paper.measure,
    "baseline": baseline.measure,
    "real": against_otsu.real_frames,
    "16-bit": against_otsu.frames_16_bit,
    "content": against_otsu.sizes_and_content,
    "tools": against_otsu.other_tools,
    "flatten": steps.flatten,
    "background": steps.background,
    "regions": steps.regions,
    "growth": steps.growth,
    "crowds": steps.crowds,
    "threads": scaling.threads,
    "pixels": scaling.pixels,
    "vectors": scaling.vector_instructions,
    "start-up": start_up.measure,
    "compile": start_up.first_run,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog=__package__, description=__doc__.splitlines()[0])
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part; repeatable")
    parser.add_argument(
        "--seconds", type=positive_number, default=1.0, help="to time each table row (default: 1)"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the main figures")
    args = parser.parse_args()
    if args.plot and args.only and not {"paper", "real"} <= set(args.only):
        parser.error("--plot needs the parts paper and real")
    return args


def main() -> None:
    args = parse_arguments()
    clips, findings = read_clips(args.inputs), Findings()
    print(f"Machine: {this_machine()}.")
    print("Contenders alternate after a warm-up. Times are medians in ms, with their quartiles.")
    for name in dict.fromkeys(args.only or PARTS):
        PARTS[name](clips, args.seconds, findings)
    if findings.targets:
        print_table("Targets", ["what", "target", "measured", "met"], findings.targets)
    if args.plot:
        draw(findings, args.plot)


if __name__ == "__main__":
    try:
        main()
    except KohlerError as error:
        sys.exit(str(error))
