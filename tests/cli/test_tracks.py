"""The tables of tracks, through the commands and the library."""

from pathlib import Path

import numpy as np
import pandas
import pytest
import tifffile

import kohler_video as kv
from kohler_video.cli.main import main
from tests.analysis.tracking.clips import discs
from tests.pipeline.scripted import write_image, write_video

# The first track outlasts the second.
FRAMES = [discs((30 + 4 * n, 30), *[(150 - 5 * n, 90)] * (n < 15)) for n in range(36)]
FLAGS = ["--line", "100,0,100,120", "--zone", "+SUM(1)=rect:0,0,100,120", "--scale", "2mm"]
TABLES = {"measure": "objects", "track-summary": "tracks", "crossings": "crossings"}
READERS = {
    "csv": pandas.read_csv,
    "tsv": lambda path: pandas.read_csv(path, sep="\t"),
    "xlsx": pandas.read_excel,
}


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(Path("a.mkv"), FRAMES)


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_holds_the_librarys_tables(suffix, capsys):
    outputs = [f"--{flag}={name}.{suffix}" for flag, name in TABLES.items()]
    assert main(["segment", "a.mkv", *FLAGS, *outputs]) == 0
    assert "line 1 was crossed: 1 left, 1 right" in capsys.readouterr().err
    options = {flag[2:]: value for flag, value in zip(FLAGS[::2], FLAGS[1::2], strict=True)}
    result = kv.analyse("a.mkv", **options)
    for name in TABLES.values():
        wanted = pandas.DataFrame(getattr(result, name))
        if suffix != "xlsx":  # where text is never a formula
            wanted.columns = wanted.columns.str.replace("+", "'+")
        written = READERS[suffix](f"{name}.{suffix}")
        pandas.testing.assert_frame_equal(written, wanted, check_dtype=False)
    assert result.tracks["track"].tolist() == [1, 2]
    assert list(result.objects)[-3:] == ["track", "speed", "speed_mm_s"]


def test_the_summary_implies_tracking_and_has_its_header(capsys):
    assert main(["segment", "a.mkv", "--track-summary", "-"]) == 0
    header, *rows = capsys.readouterr().out.splitlines()
    assert header == (
        "track,region,first_frame,last_frame,duration_s,frames_seen,distance,displacement,"
        "mean_speed,max_speed,moving_s,mean_area"
    )
    assert [row.split(",")[:4] for row in rows] == [["1", "", "0", "35"], ["2", "", "0", "14"]]


def test_a_zone_may_be_a_mask_image():
    write_image(Path("nest.png"), discs((100, 30), radius=20))
    assert kv.analyse("a.mkv", zone="nest=nest.png").tracks["nest_entries"].tolist() == [1, 0]


def test_a_batch_joins_the_tables_in_the_first_inputs_unit():
    Path("in").mkdir()
    for name, pixels, unit in ("a", 2, "um"), ("b", 0.004, "nm"):
        facts = {"unit": unit, "finterval": 0.5, "axes": "TYX"}
        stack, resolution = np.array(FRAMES), (pixels, pixels)
        tifffile.imwrite(
            f"in/{name}.tif", stack, imagej=True, resolution=resolution, metadata=facts
        )
    words = ["batch", "in", "-o", "out", "--jobs", "1", *FLAGS[:4], "--scale", "file"]
    for _ in range(2):  # the second finds its own summaries in the way
        assert main([*words, *(f"--{flag}" for flag in TABLES)]) == 0
    objects, tracks, crossings = (pandas.read_csv(f"out/summary.{n}.csv") for n in TABLES.values())
    assert tracks["distance_um"].tolist() == pytest.approx([70, 35, 35, 17.5])
    assert sorted(set(objects["speed_um_s"].round(6))) == [2, 2.5, 4, 5]
    assert crossings["input"].tolist() == ["a.tif"] * 2 + ["b.tif"] * 2
    assert "'+SUM(1)_s" in tracks


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.mkv --line 5,5,5,5", "has no length"),
        ("a.mkv --line 300,0,300,120", "misses the 200x120 image"),
        ("a.mkv --zone far=rect:300,0,9,9", "zone far: rect:300,0,9,9 misses the 200x120 image"),
        ("a.mkv --zone a=rect:0,0,9,9 --zone a=rect:9,9,9,9", "two zones are named 'a'"),
        ("a.mkv --zone moving=rect:0,0,9,9", "tracks have a column moving_s"),
        ("a.mkv --crossings c.csv", "needs a line"),
        ("a.png", "tracking needs a clip"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(words, cause, capsys):
    write_image(Path("a.png"), FRAMES[0])
    assert main(["segment", *words.split(), "--track-summary", "t.csv", "--measure", "-"]) == 2
    said = capsys.readouterr()
    assert not said.out and len(said.err.splitlines()) == 1 and cause in said.err
    assert sorted(path.name for path in Path().iterdir()) == ["a.mkv", "a.png"]


def refilled():
    buffer = np.empty_like(FRAMES[0])
    for frame in FRAMES:
        buffer[:] = frame
        yield buffer


@pytest.mark.parametrize(
    "make",
    [np.array, list, lambda _: refilled(), lambda frames: np.stack([frames] * 3, -1)],
    ids=["array", "list", "generator", "RGB"],
)
def test_frames_in_memory_give_the_files_tracks(make):
    wanted = kv.analyse("a.mkv", track=True).tracks
    result = kv.analyse(make(FRAMES), track=True)
    for name, column in wanted.items():
        assert result.tracks[name] == pytest.approx(column, nan_ok=True)
    assert any("25 fps is assumed" in note for note in result.notes)


def test_floats_are_scaled_alike_in_all_frames():
    with kv.open_source(np.array([[[0.5] * 5], [[0, 1, 1, 1, np.nan]]])) as source:
        first, second = source
    assert first.grey[0, 0] == 32768 and second.grey.tolist() == [[0, 65535, 65535, 65535, 0]]
    assert not second.mask[0, 4] and "scaled to 16-bit" in source.notes[-1]


def test_an_array_can_be_read_twice_and_an_iterable_cannot():
    assert set(kv.analyse(np.array(FRAMES), background="clip").counts["count"]) == {1, 2}
    with pytest.raises(kv.SettingsError, match="read only once"):
        kv.analyse(iter(FRAMES), background="clip")
    assert len(kv.analyse(iter(FRAMES), preset="moving", rate=5).counts["count"]) == 36


def test_an_open_source_goes_on_from_where_it_is():
    with kv.open_source("a.mkv") as source:
        source.seek(20)
        assert kv.analyse(source, background="clip").counts["frame"].tolist() == [*range(20, 36)]
        with pytest.raises(kv.SourceError, match="read to its end"):
            kv.analyse(source)
        source.seek(0)
        results = [result for _, result in kv.segment_source(source, track=True)]
    speeds = np.concatenate([result.measure()["speed"] for result in results])
    assert np.array_equal(speeds, kv.analyse("a.mkv", track=True).objects["speed"])


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([FRAMES[0], FRAMES[1][:50]], "frame 1 is 200x50 uint8, but the first is 200x120 uint8"),
        ([FRAMES[0], None, FRAMES[2]], "frame 1 is a NoneType"),
        ([], "there is no frame"),
        (["a.png"], "frame 0 is a str"),
        ([np.zeros((9, 9, 7), np.uint8)], r"has the shape \(9, 9, 7\)"),
        ([FRAMES[0] / 255], "give uint8 or uint16"),
    ],
)
def test_bad_frames_are_refused(frames, cause):
    with pytest.raises(kv.SourceError, match=cause):
        kv.analyse(iter(frames))


def test_one_image_cannot_be_tracked():
    for function in kv.analyse, kv.segment:
        with pytest.raises(kv.SettingsError, match="tracking needs a clip"):
            function(FRAMES[0], track=True)
