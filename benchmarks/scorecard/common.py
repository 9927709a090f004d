"""What the parts share: a case to score, copies of clips, and a run of the command."""

import hashlib
import io
import os
import runpy
import tempfile
from collections import defaultdict
from contextlib import redirect_stderr, suppress
from csv import DictReader
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import av
import cv2
from numpy.typing import NDArray

Array = NDArray[Any]
Scores = dict[str, float]

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "kohler-video-scorecard"


@dataclass(frozen=True)
class Case:
    row: str  # cases with the same row are pooled
    path: Path
    flags: str = ""
    aside: bool = False  # not looked at while a method is designed


def copy_of(clip: Path, *, grey: bool = False) -> Path:
    """Return a lossless copy, which holds the same pixels or only their grey levels."""
    digest = hashlib.sha256(clip.read_bytes()).hexdigest()[:12]
    copy = CACHE / f"{clip.stem}-{digest}-{'grey' if grey else 'lossless'}.mkv"
    if copy.exists():
        return copy
    unfinished = copy.with_suffix(f".{os.getpid()}.mkv")
    with av.open(str(clip)) as source, av.open(str(unfinished), "w") as target:
        given = source.streams.video[0]
        assert given.average_rate is not None
        stream: Any = target.add_stream("ffv1", rate=given.average_rate)
        stream.width, stream.height = given.width, given.height
        stored = str(given.codec_context.pix_fmt).replace("yuvj", "yuv")
        stream.pix_fmt = "gray" if grey else stored
        stream.color_range = 2 if grey else given.codec_context.color_range  # 2 is full range
        if not grey:
            stream.colorspace = given.codec_context.colorspace
        for index, frame in enumerate(source.decode(given)):
            if grey:
                pixels: Array = cv2.cvtColor(frame.to_ndarray(format="rgb24"), cv2.COLOR_RGB2GRAY)
            else:
                pixels = frame.to_ndarray()
            # Under the stream's own format and range, the pixels are not converted.
            new = av.VideoFrame.from_ndarray(pixels, format=stream.pix_fmt)
            new.color_range, new.colorspace = stream.color_range, stream.colorspace
            new.pts, new.time_base = index, 1 / given.average_rate
            target.mux(stream.encode(new))
        target.mux(stream.encode())
    return unfinished.replace(copy)


class Refused(Exception):
    """The command failed, as an earlier release does at a flag that it lacks."""


@dataclass(frozen=True)
class Run:
    counts: list[int | None]  # None for a frame that could not be judged
    objects: dict[int, list[dict[str, float]]]  # the rows of --measure, by frame
    last_time: float
    messages: list[str]

    def said(self, kind: str, words: str = "") -> int:
        return sum(f"{kind}: " in line and words in line for line in self.messages)


def run_command(path: Path, flags: str, *, measure: bool = False) -> Run:
    """Run `kohler-video segment` in this process, which spares it a second of imports."""
    with tempfile.TemporaryDirectory() as folder:
        counts, table = Path(folder, "counts.csv"), Path(folder, "objects.csv")
        words = ["kohler-video", "segment", str(path), *flags.split(), "--counts", str(counts)]
        words += ["--measure", str(table)] * measure
        with patch("sys.argv", words), redirect_stderr(io.StringIO()) as said, suppress(SystemExit):
            runpy.run_module("kohler_video", run_name="__main__")
        if not counts.exists():
            raise Refused(said.getvalue().strip().splitlines()[-1])
        frames, objects = read_table(counts), defaultdict(list)
        for row in read_table(table) if measure else ():
            objects[int(row["frame"])].append(row)
    found = [int(row["count"]) if "count" in row else None for row in frames]
    return Run(found, objects, frames[-1]["time_s"], said.getvalue().splitlines())


def read_table(path: Path) -> list[dict[str, float]]:
    """Return the rows of a CSV file of numbers, without their empty cells."""
    with path.open(newline="", encoding="utf-8") as file:
        return [{name: float(v) for name, v in row.items() if v} for row in DictReader(file)]
