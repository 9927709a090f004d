"""The time that tracking adds to a frame, and the memory of a run, on generated scenes."""

import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

import kohler_video as kv
from benchmarks.tracks.scores import Array
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.objects import FindObjects
from kohler_video.analysis.stages.stage import FrameContext
from kohler_video.analysis.stages.tracking import LinkTracks
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export

_SETTINGS = kv.Settings(thresholds=(100,), track=True, threads=1)


def swarm(count: int, frames: int) -> Iterator[Array]:
    """Discs that wander over each other, and come back in at the far side when they leave."""
    random, side = np.random.default_rng(0), round(45 * count**0.5)
    places, steps = random.uniform(0, side, (count, 2)), random.normal(0, 1.5, (count, 2))
    for _ in range(frames):
        steps = 0.95 * steps + random.normal(0, 0.5, (count, 2))
        places = (places + steps) % side
        image = np.zeros((side, side), np.uint8)
        for place in places.astype(int).tolist():
            cv2.circle(image, place, 5, 200, -1)
        yield image


def linking_ms(count: int, frames: int) -> float:
    """The mean for the whole stage, with its corrections, paths and speeds."""
    analyser, stage, times = Analyser(_SETTINGS), LinkTracks(_SETTINGS), []
    for frame in kv.open_source(swarm(count, frames), rate=25):
        record = analyser.process(frame, last=FindObjects)
        len(record.objects)
        start = time.perf_counter()
        stage.process(record, FrameContext())
        times.append(time.perf_counter() - start)
    return 1000 * float(np.mean(times[10:]))


def peak_bytes(frames: int) -> int:
    """What Python and NumPy hold at most, while all three tables are written."""
    settings = kv.Settings(thresholds=(100,), line=("100,0,100,200",), zone=("rect:0,0,90,90",))
    with tempfile.TemporaryDirectory() as folder:
        names = "measure", "track_summary", "crossings"
        tables = Destinations(
            **{name: Path(folder, name) for name in names}, columns=(), command=""
        )
        tracemalloc.start()
        export(kv.open_source(swarm(20, frames), rate=25), settings, tables)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak


def print_costs() -> None:
    for count, frames in (20, 1000), (2000, 40):
        print(f"tracking {count} objects: {linking_ms(count, frames):.2f} ms a frame")
    peak_bytes(20)  # loads the kernels
    short, long = peak_bytes(300), peak_bytes(3000)
    print(f"allocated at most, in 300 and 3,000 frames: {short / 1e6:.2f} and {long / 1e6:.2f} MB")
