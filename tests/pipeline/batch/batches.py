"""Batches run in this process, and tasks that misbehave, importable by workers."""

import os
from pathlib import Path

from kohler_video.pipeline.batch.run import Batch
from kohler_video.pipeline.batch.task import Recipe, run_task
from kohler_video.settings.value import Settings


def in_this_process(tasks):
    for task in tasks:
        yield task, run_task(task)


def run_batch(inputs, folder, runner=in_this_process, settings=None, overwrite=False, **options):
    recipe = Recipe(settings or Settings(), **options)
    with Batch(list(map(str, inputs)), folder, recipe, overwrite=overwrite) as batch:
        batch.run(runner, threads=None, on_outcome=lambda name, outcome: None)
    return batch


def dies_on_poison(task):
    if "poison" in task.item.name:
        os._exit(9)
    return run_task(task)


def dies_once_midway(task):
    """The first worker to get 5.png dies with its results written, but not reported."""
    outcome = run_task(task)
    marker = Path(task.item.path).with_name(".died")
    if task.item.name == "5.png" and not marker.exists():
        marker.touch()
        os._exit(9)
    return outcome


def results_in(folder):
    """The content of every file but the journal, whose order follows the workers'."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".jsonl")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
