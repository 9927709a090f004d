"""Counts, units, presets and joined tables, through the commands."""

from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pandas
import pytest
import tifffile

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.settings.presets import preset_values, with_preset
from tests.pipeline.scripted import ScriptedSource, write_image, write_video

SQUARE = np.pad(np.full((10, 10), 200, np.uint8), 11)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def calibrated(path, pixels_a_unit, unit):
    Path(path).parent.mkdir(exist_ok=True)
    resolution = pixels_a_unit, pixels_a_unit
    tifffile.imwrite(path, SQUARE, imagej=True, resolution=resolution, metadata={"unit": unit})


def test_counts_have_a_row_for_every_frame(capsys):
    write_video(Path("a.mkv"), [0 * SQUARE, SQUARE, 0 * SQUARE])
    assert main(["segment", "a.mkv", "--background", "running", "--counts", "-"]) == 0
    rows = ["frame,time_s,count,area", "0,0.000000,,", "1,0.040000,1,100", "2,0.080000,0,0"]
    assert capsys.readouterr().out.splitlines() == rows


def test_files_in_different_units_share_the_first_ones():
    calibrated("in/=a.tif", 2, "um")
    calibrated("in/b.tif", 0.004, "nm")
    flags = ["--scale", "file", "--columns", "file"]
    assert main(["segment", "in", *flags, "--measure", "all.csv"]) == 0
    assert main(["batch", "in", *flags, "--measure", "--counts", "-o", "out", "--jobs", "1"]) == 0
    for table in map(pandas.read_csv, ("all.csv", "out/summary.objects.csv")):
        assert table["area_um2"].tolist() == pytest.approx([25, 6.25])
        assert table["file"].tolist() == ["'=a.tif", "b.tif"]
    counts = pandas.read_csv("out/summary.counts.csv")
    assert counts.values.tolist() == [["'=a.tif", 0, 0, 1, 100], ["b.tif", 0, 0, 1, 100]]


def test_a_joined_table_is_never_stale_and_never_replaces_a_users_file(capsys):
    write_image(Path("in/a.png"), SQUARE)
    batch, joined = ["batch", "in", "-o", "out", "--jobs", "1"], Path("out/summary.counts.csv")
    assert main([*batch, "--counts"]) == main(batch) == 0
    assert joined.exists()
    assert main([*batch, "--min-area", "500"]) == 0
    assert not joined.exists()
    joined.write_text("mine")
    assert (main(batch), main([*batch, "--counts"]), joined.read_text()) == (0, 1, "mine")
    assert "summary.counts.csv exists" in capsys.readouterr().err


@pytest.mark.parametrize("scale", [None, "1mm"])
def test_pixels_that_are_not_square(scale):
    image = cv2.ellipse(np.zeros((90, 60), np.uint8), ((30, 45), (30, 60), 0), 200, -1)
    source = ScriptedSource([image])
    source.pixel_aspect = Fraction(2)
    summary = export(source, kv.Settings(scale=scale), Destinations(measure="a.csv"))
    assert any("--scale" in note for note in summary.notes) == (scale is None)
    if scale:
        [row] = pandas.read_csv("a.csv").itertuples()
        assert row.major_axis_mm == pytest.approx(row.minor_axis_mm, rel=0.03)
        assert (row.x_mm, row.area_mm2) == (2 * row.x, 2 * row.area)


def test_a_scale_reaches_the_pictures_and_columns_need_a_table():
    write_image(Path("a.png"), SQUARE)
    assert main(["segment", "a.png", "--scale", "2um", "-o", "b.tif"]) == 0
    assert main(["segment", "b.tif", "--scale", "file", "--measure", "b.csv"]) == 0
    assert pandas.read_csv("b.csv")["area_um2"].tolist() == pytest.approx([400])
    assert main(["segment", "a.png", "--scale", "file"]) == 2
    assert main(["segment", "a.png", "--columns", "feret"]) == 2


def test_what_is_given_wins_over_a_preset():
    given = with_preset("page", kv.Settings(render="mask", thresholds=[9]))
    assert (given.render, given.thresholds, given.objects) == ("mask", (9,), "dark")
    assert with_preset("page", kv.Settings(), stated=["objects"]).objects == "light"
    assert preset_values("moving", live=True)["background"] == "running"
    result = kv.segment(SQUARE, preset="page", objects="light", thresholds=[99])
    assert np.array_equal(result.render(), 255 * (SQUARE == 0))
    with pytest.raises(kv.SettingsError, match="page, particles, moving"):
        kv.segment(SQUARE, preset="cells")


def test_a_folder_as_a_source_gives_the_objects_of_its_batch():
    for name, radius in ("a", 8), ("b", 20), ("c", 8):
        image = np.full((400, 600), 40, np.uint8)
        for x in 60, 150, 240:
            cv2.circle(image, (x, 100), radius if x == 60 else 8, 200, cv2.FILLED)
        write_image(Path(f"in/{name}.png"), image)
    flags = ["--preset", "particles", "--measure"]
    assert main(["segment", "in", *flags, "folder.csv"]) == 0
    assert main(["batch", "in", "-o", "out", "--jobs", "1", *flags]) == 0
    folder, batch = map(pandas.read_csv, ("folder.csv", "out/summary.objects.csv"))
    assert len(folder) == 9 and folder["area"].tolist() == batch["area"].tolist()
