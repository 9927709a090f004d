"""`kohler-video batch`: segment whole collections of images and videos."""

from __future__ import annotations

import argparse
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kohler_video.cli import status
from kohler_video.cli.progress import Progress
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.cli.signals import unwind_on_termination
from kohler_video.cli.source_options import (
    add_channel_argument,
    add_rate_argument,
    add_start_argument,
    whole_number,
)
from kohler_video.cli.table_options import add_columns_argument, columns_from_arguments
from kohler_video.io.rates import assumed_rate_note
from kohler_video.pipeline.export.destinations import FLAGS, settings_for
from kohler_video.pipeline.export.tables import TABLES, ThresholdTable

if TYPE_CHECKING:
    from kohler_video.pipeline.batch.run import Batch, Runner
    from kohler_video.pipeline.batch.task import TaskOutcome
    from kohler_video.settings.value import Settings

SUMMARY = "Segment files and folders into a mirrored tree, skipping what is already done."
EXAMPLES = (
    (
        "Make a mask of each image in a folder",
        "batch photos -o masks --select robust --render mask",
    ),
    ("Measure the objects in a folder and a clip", "batch photos clip.mp4 -o results --measure"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a file, a folder to search recursively, or a pattern such as *.png",
    )
    source = parser.add_argument_group("source")
    add_channel_argument(source)
    add_rate_argument(source)
    add_start_argument(source)
    add_settings_arguments(parser)
    outputs = parser.add_argument_group("outputs")
    add = outputs.add_argument
    add(
        "-o", "--output", required=True, type=_folder, metavar="FOLDER", help="where the results go"
    )
    add(
        "--video-format",
        choices=("mkv", "mp4"),
        default="mkv",
        help="mkv is lossless (default), mp4 plays anywhere; stills become PNG",
    )
    add("--report", action="store_true", help="also write report.html, one page for all inputs")
    for name, table in TABLES.items():
        if table is not ThresholdTable:  # which is always written
            files = f"NAME{table.suffix} for each input, and summary{table.suffix} for all"
            add(FLAGS[name], action="store_true", help=f"also write {files}")
    add_columns_argument(outputs)
    add(
        "--overwrite",
        action="store_true",
        help="also replace files that are not this batch's own results (never an input)",
    )
    where = parser.add_argument_group("workers").add_mutually_exclusive_group().add_argument
    where(
        "--jobs",
        type=partial(whole_number, least=1),
        metavar="N",
        help="local processes (default: one for each core)",
    )
    where("--scheduler", metavar="ADDRESS", help="use this Dask cluster, which must see the files")


def run(args: argparse.Namespace) -> int:
    from kohler_video.pipeline.batch.plan import OPTIONAL_TABLES
    from kohler_video.pipeline.batch.run import Batch
    from kohler_video.pipeline.batch.task import Recipe
    from kohler_video.pipeline.command_line import batch_command

    settings = settings_from_arguments(args)
    tables = tuple(field for field in OPTIONAL_TABLES if getattr(args, field))
    recipe = Recipe(
        settings_for(tables, settings),
        f".{args.video_format}",
        tables,
        args.channel,
        args.rate,
        args.start,
        columns_from_arguments(args),
    )
    batch = Batch(
        args.inputs,
        args.output,
        recipe,
        command=batch_command(args.inputs, args.output, recipe),
        overwrite=args.overwrite,
        also_read=[] if args.settings is None else [Path(args.settings)],
    )
    with unwind_on_termination(), batch, Progress("file") as progress:
        for name, outcome in batch.outcomes.items():
            _report(progress, name, outcome)

        def on_outcome(name: str, outcome: TaskOutcome) -> None:
            if args.verbose:
                progress.write(outcome.traceback)
            _report(progress, name, outcome)
            progress.advance()

        progress.begin(len(batch.pending))
        runner, threads = _choose_runner(args, settings, len(batch.pending))
        try:
            batch.run(runner, threads=threads, on_outcome=on_outcome)
        except KeyboardInterrupt:
            progress.say("interrupted; the same command goes on from here")
            raise
    return _conclude(batch)


def _choose_runner(
    args: argparse.Namespace, settings: Settings, pending: int
) -> tuple[Runner, int]:
    """What runs the tasks, and how many threads each may use without crowding the others."""
    if args.scheduler is not None:
        from kohler_video.pipeline.batch.cluster import run_on_cluster

        return partial(run_on_cluster, address=args.scheduler), settings.threads or 1
    from kohler_video.pipeline.batch.processes import available_cores, most_jobs, run_in_processes

    cores = available_cores()
    jobs = max(1, min(args.jobs or cores, pending, most_jobs()))
    threads = max(1, min(cores // jobs, settings.threads or cores))
    return partial(run_in_processes, jobs=jobs, verbose=args.verbose), threads


def _report(progress: Progress, name: str, outcome: TaskOutcome) -> None:
    from kohler_video.pipeline.batch.task import DAMAGED, FAILED

    if outcome.status in (DAMAGED, FAILED):
        progress.say(f"{outcome.status}: {name}: {outcome.message}")
    elif outcome.warning:
        progress.say(f"warning: {name}: {outcome.warning}")


def _conclude(batch: Batch) -> int:
    from kohler_video.pipeline.batch.task import DAMAGED, DONE, FAILED

    outcomes = batch.outcomes.values()
    hints = Counter(outcome.hint for outcome in outcomes if outcome.hint)
    for hint, files in hints.most_common(1):
        first = min(name for name, outcome in batch.outcomes.items() if outcome.hint == hint)
        status.say(f"hint: in {files} of the files ({first}{', ...' * (files > 1)}), {hint}")
    if untimed := sorted(name for name, outcome in batch.outcomes.items() if outcome.untimed):
        more = f" and {len(untimed) - 1} more like it" if untimed[1:] else ""
        status.say(f"note: {untimed[0]}{more}: {assumed_rate_note()}")
    for cause, names in batch.plan.unsupported.items():
        more = f" and {len(names) - 1} more like it" if names[1:] else ""
        status.say(f"note: passed over {names[0]}{more}: {cause}")
    for note in batch.notes:
        status.say(f"note: {note}")
    counts = Counter(outcome.status for outcome in outcomes)
    noted = sum(outcome.status == DONE and bool(outcome.message) for outcome in outcomes)
    parts = [f"{counts[kind]} {kind}" for kind in (DONE, DAMAGED, FAILED)]
    extras = {
        "skipped as finished earlier": batch.skipped,
        "with a note in the summary": noted,
        "passed over as no image or video": batch.plan.passed_over,
    }
    remarks = [f"{count} {text}" for text, count in extras.items() if count]
    status.say("; ".join([", ".join(parts), *remarks]))
    if counts[FAILED]:
        return status.FAILED
    return status.DAMAGED if counts[DAMAGED] else status.DONE


def _folder(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the folder's name is empty")
    if text == "-":
        raise argparse.ArgumentTypeError("a batch needs a folder; write ./- for one of that name")
    return Path(text)
