"""An export destroys nothing, and ends cleanly however it ends."""

import threading

import pytest

import kohler_video as kv
from kohler_video._errors import OutputError, SettingsError, SourceError
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.pipeline import range_reader
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.export.writer import ExportWriter
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.settings.value import Settings
from tests.pipeline.scripted import (
    ScriptedSource,
    halves,
    names_in,
    numbered,
    read_table,
    read_video,
    write_image,
    write_video,
)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def tree(tmp_path, monkeypatch, symbolic_links):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", numbered(3))
    write_image(tmp_path / "stills" / "frame_000000.png", halves(0, 9))
    write_image(tmp_path / "linked.png", halves(0, 9))
    (tmp_path / "stills" / "link.png").symlink_to(tmp_path / "linked.png")
    (tmp_path / "soft.mkv").symlink_to("in.mkv")
    (tmp_path / "hard.mkv").hardlink_to("in.mkv")
    (tmp_path / "alias").symlink_to("stills")
    (tmp_path / "dangling.csv").symlink_to("new.mkv")
    return tmp_path


@pytest.mark.parametrize(
    ("source", "output", "csv", "cause"),
    [
        ("in.mkv", "in.mkv", None, "overwrite the input"),
        ("in.mkv", "stills/../in.mkv", None, "overwrite the input"),
        ("in.mkv", "soft.mkv", None, "overwrite the input"),
        ("soft.mkv", "hard.mkv", None, "overwrite the input"),
        ("in.mkv", "new.mkv", "in.mkv", "overwrite the input"),
        ("stills", "alias", None, "input folder"),
        ("stills", "alias/new.png", None, "input folder"),
        ("stills", None, "linked.png", "overwrite the input"),
        ("stills/frame_000000.png", "stills", None, "overwrite the input"),
        ("in.mkv", "new.mkv", "./new.mkv", "cannot both"),
        ("in.mkv", "new.mkv", "dangling.csv", "cannot both"),
        ("in.mkv", "new", "new/frame_000001.png", "cannot both"),
        ("in.mkv", "new.avi", None, r"use \.mp4"),
        ("in.mkv", "absent/new.mp4", None, "no folder"),
        ("in.mkv", "new.mp4", "stills", "not a file"),
        ("in.mkv", "linked.png/", None, "not a folder"),
        ("in.mkv", "", None, "empty"),
        ("in.mkv", "n" * 300 + ".mp4", None, "too long"),
    ],
)
def test_a_harmful_destination_is_refused_even_with_overwrite(source, output, csv, cause, tree):
    before = contents(tree)
    with kv.open_source(source) as opened, pytest.raises(OutputError, match=cause):
        export(opened, Settings(), Destinations(output=output, csv=csv), overwrite=True)
    assert contents(tree) == before


@pytest.mark.parametrize("where", [{"output": "a.mp4"}, {"output": "frames"}, {"csv": "a.csv"}])
def test_an_existing_output_is_replaced_only_on_request(where, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export(
        ScriptedSource(numbered(3)),
        Settings(),
        Destinations(**where),
    )
    before = contents(tmp_path)
    with pytest.raises(OutputError, match="--overwrite"):
        export(
            ScriptedSource(numbered(2)),
            Settings(),
            Destinations(**where),
        )
    assert contents(tmp_path) == before
    export(ScriptedSource(numbered(2)), Settings(), Destinations(**where), overwrite=True)
    assert contents(tmp_path) != before


def test_replacing_a_folder_drops_stale_frames_and_keeps_other_files(tmp_path):
    folder = tmp_path / "new" / "frames"
    export(
        ScriptedSource(numbered(3)), Settings(), Destinations(output=folder, csv=folder / "a.csv")
    )
    export(ScriptedSource(numbered(1)), Settings(), Destinations(output=folder), overwrite=True)
    assert names_in(folder) == ["a.csv", "frame_000000.png"]


def test_an_output_that_is_a_link_stays_one(tmp_path, symbolic_links):
    (tmp_path / "real.csv").write_text("old")
    (tmp_path / "link.csv").symlink_to("real.csv")
    export(
        ScriptedSource(numbered(2)),
        Settings(),
        Destinations(csv=tmp_path / "link.csv"),
        overwrite=True,
    )
    assert len(read_table(tmp_path / "real.csv")) == 2


def test_a_file_that_appears_meanwhile_is_kept_and_so_is_the_export(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(OutputError, match="appeared during"):
        source = ScriptedSource(numbered(2))
        export(
            source,
            Settings(),
            Destinations(csv=path),
            on_frame=lambda *_: path.write_text("theirs"),
        )
    [ours] = set(tmp_path.iterdir()) - {path}
    assert (path.read_text(), len(read_table(ours))) == ("theirs", 2)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".png", ""])
@pytest.mark.parametrize(
    "stem",
    [
        "50%d",
        pytest.param("pipe:1", marks=pytest.mark.posix_names),
        "-x",
        "vidéo 日本語",
        pytest.param("n" * 250, marks=pytest.mark.posix_names),
        pytest.param("caf\udce9", marks=pytest.mark.linux_names),
    ],
    ids=range(6),
)
def test_any_name_can_be_written(stem, suffix, tmp_path, monkeypatch):
    (home := tmp_path / stem).mkdir()
    monkeypatch.chdir(home)
    export(
        ScriptedSource(numbered(1)),
        Settings(),
        Destinations(output=stem + suffix, csv=f"{stem}.csv"),
    )
    assert {path.name for path in home.iterdir()} == {stem + suffix, f"{stem}.csv"}


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "frames"])
def test_a_failure_midway_leaves_earlier_files_as_they_were(name, tmp_path):
    where = {"output": tmp_path / name, "csv": tmp_path / "a.csv"}
    export(
        ScriptedSource(numbered(2)),
        Settings(),
        Destinations(**where),
    )
    before = contents(tmp_path)
    with pytest.raises(SourceError, match="gone"):
        export(
            ScriptedSource([*numbered(30), SourceError("gone")]),
            Settings(),
            Destinations(**where),
            overwrite=True,
        )
    assert contents(tmp_path) == before


def test_a_recording_survives_the_loss_of_its_camera(tmp_path):
    source = ScriptedSource([*numbered(2), None, *numbered(2), SourceError("unplugged")], live=True)
    summary = export(source, Settings(), Destinations(output=tmp_path / "a.mp4"))
    assert len(read_video(tmp_path / "a.mp4")[1]) == 4
    missed = "it missed 1 of the frames: the recording did not keep up, or the source lost them"
    assert summary.damage == ("unplugged", missed)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize(("live", "last"), [(False, 4), (True, 9)])
def test_stopping_leaves_a_video_and_a_matching_table(name, live, last, tmp_path):
    stop = threading.Event()
    summary = export(
        ScriptedSource(numbered(10), live=live),
        Settings(),
        Destinations(output=tmp_path / name, csv=tmp_path / "a.csv"),
        on_frame=lambda record: record.frame.index == last and stop.set(),
        stop=stop,
    )
    assert (summary.stopped, summary.frames) == (True, last + 1)
    times = [float(row["time_s"]) for row in read_table(tmp_path / "a.csv")]
    assert read_video(tmp_path / name)[0] == pytest.approx(times)
    assert not {"capture", "export-watch"} & {thread.name for thread in threading.enumerate()}


def test_stopping_while_the_clip_is_scanned_writes_nothing(tmp_path):
    stop = threading.Event()
    summary = export(
        ScriptedSource(numbered(10)),
        Settings(whole_clip=True),
        Destinations(output=tmp_path / "a.mp4"),
        on_scan=lambda frame: stop.set(),
        stop=stop,
    )
    assert (summary.stopped, summary.frames, names_in(tmp_path)) == (True, 0, [])


@pytest.mark.parametrize(("available", "written"), [(20, 5), (3, 3)])
def test_a_timed_recording_ends_even_if_the_camera_stalls(available, written, monkeypatch):
    monkeypatch.setattr(range_reader, "_STALL_GRACE_SECONDS", 0.2)
    summary = export(
        ScriptedSource(numbered(available), live=True),
        Settings(),
        Destinations(),
        frame_range=FrameRange(duration=0.2),
    )
    assert (summary.frames, summary.stopped) == (written, False)


def test_a_camera_has_no_whole_clip():
    with pytest.raises(SettingsError, match="live source"):
        export(ScriptedSource([], live=True), Settings(whole_clip=True), Destinations())


def test_pushed_frames_make_a_video_that_starts_at_zero(tmp_path):
    source = ScriptedSource(numbered(3), times=[50.0, 50.1, 50.3])
    with ExportWriter(source, Settings(), Destinations(output=tmp_path / "a.mp4")) as writer:
        for frame in source:
            writer.write(Analyser(Settings()).process(frame))
        assert not (tmp_path / "a.mp4").exists()
    assert read_video(tmp_path / "a.mp4")[0] == pytest.approx([0, 0.1, 0.3])
