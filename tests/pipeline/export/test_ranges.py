"""Exporting a part of a clip, and what is read beforehand."""

import pytest

import kohler_video as kv
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.first_pass import make_first_pass
from tests.pipeline.scripted import ScriptedSource, names_in, numbered, read_table, read_video


@pytest.mark.parametrize(
    ("start", "duration", "frames"),
    [(0.2, None, range(5, 10)), (0.2, 0.12, range(5, 8)), (0.17, 0.1, range(5, 7)), (0, 0.04, [0])],
)
def test_frames_keep_their_numbers_and_times(start, duration, frames, tmp_path):
    where = {"output": tmp_path / "a.mkv", "csv": tmp_path / "a.csv"}
    export(
        ScriptedSource(numbered(10)),
        kv.Settings(),
        Destinations(**where),
        frame_range=FrameRange(start, duration),
    )
    rows = [(row["frame"], row["time_s"], row["threshold_1"]) for row in read_table(where["csv"])]
    assert rows == [(str(n), f"{n / 25:.6f}", str(60 + n)) for n in frames]
    assert read_video(where["output"])[0] == pytest.approx([n / 25 for n in range(len(frames))])


@pytest.mark.parametrize(
    ("part", "cause"),
    [({"start": 9}, "at or after 9 s"), ({"start": 0.01, "duration": 0.01}, "from 0.01 s for")],
)
@pytest.mark.parametrize("whole_clip", [False, True])
def test_a_part_with_no_frame_is_refused(part, cause, whole_clip, tmp_path):
    settings = kv.Settings(whole_clip=whole_clip)
    with pytest.raises(kv.SourceError, match=cause):
        export(
            ScriptedSource(numbered(10)),
            settings,
            Destinations(csv=tmp_path / "a.csv"),
            frame_range=FrameRange(**part),
        )
    assert names_in(tmp_path) == []


@pytest.mark.parametrize(
    ("options", "start", "scanned"),
    [
        ({"background": "clip"}, 0.2, 0),
        ({"background": "clip", "whole_clip": True}, None, 0),
        ({"background": "clip", "whole_clip": True}, 0.2, 5),
    ],
)
def test_a_ready_first_pass_saves_reading_and_changes_nothing(options, start, scanned, tmp_path):
    settings, seen = kv.Settings(**options), []
    first_pass = make_first_pass(RangeReader(ScriptedSource(numbered(10))), settings)
    ready = {"first_pass": first_pass, "on_scan": seen.append}
    export(
        ScriptedSource(numbered(10)),
        settings,
        Destinations(csv=tmp_path / "a.csv"),
        frame_range=FrameRange(start),
        **ready,
    )
    export(
        ScriptedSource(numbered(10)),
        settings,
        Destinations(csv=tmp_path / "b.csv"),
        frame_range=FrameRange(start),
    )
    assert len(seen) == scanned
    assert read_table(tmp_path / "a.csv") == read_table(tmp_path / "b.csv")
