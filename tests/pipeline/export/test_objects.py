"""The object table: its values, its form, and what reads it."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import kohler_video as kv
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from tests.pipeline.scripted import ScriptedSource, halves, read_numbers, read_table, two_squares

HEADER = (
    "frame,time_s,object,region,x,y,area,left,top,width,height,major_axis,minor_axis,angle,mean,"
    "contrast\n"
)


def test_rows_hold_the_librarys_measurements_exactly(tmp_path):
    images = list(np.random.default_rng(0).integers(0, 256, (3, 20, 30), np.uint8))
    settings = kv.Settings(region=("rect:0,0,12,20", "rect:15,0,15,20"))
    export(ScriptedSource(images), settings, Destinations(measure=tmp_path / "a.csv"))
    table = read_numbers(tmp_path / "a.csv")
    for index, image in enumerate(images):
        rows = table["frame"] == index
        assert set(table["time_s"][rows]) == {index / 25}
        for name, column in kv.segment(image, settings=settings).measure().items():
            np.testing.assert_array_equal(table[name][rows], column, err_msg=name)
    assert set(table["region"]) == {1, 2}


def test_a_clip_with_no_object_has_a_header(tmp_path):
    export(
        ScriptedSource([halves(7, 7)] * 2), kv.Settings(), Destinations(measure=tmp_path / "a.csv")
    )
    assert (tmp_path / "a.csv").read_bytes() == HEADER.encode()


def test_what_is_missing_is_an_empty_cell_and_counts_are_whole(tmp_path):
    export(
        ScriptedSource([halves(7, 7), halves(0, 8)]),
        kv.Settings(),
        Destinations(measure=tmp_path / "a.csv"),
    )
    row = (tmp_path / "a.csv").read_text().removeprefix(HEADER)
    assert row.startswith("1,0.040000,1,,35.5,15.5,768,24,0,24,32,")
    assert row.endswith(",8.0,4.0\n")


def test_a_frame_of_many_specks_has_a_row_for_each(tmp_path):
    specks = np.zeros((200, 200), np.uint8)
    specks[::2, ::2] = 200
    export(ScriptedSource([specks]), kv.Settings(), Destinations(measure=tmp_path / "a.csv"))
    assert [int(row["object"]) for row in read_table(tmp_path / "a.csv")] == list(range(1, 10_001))


def test_rows_are_not_held_in_memory(tmp_path):
    specks, held = np.zeros((40, 40), np.uint8), {}
    specks[::2, ::2] = 200

    def on_frame(record):
        frame = record.frame
        if frame.index == 2:
            tracemalloc.start()
        held[frame.index] = tracemalloc.get_traced_memory()[0]

    try:
        source = ScriptedSource([specks] * 20)
        export(source, kv.Settings(), Destinations(measure=tmp_path / "a.csv"), on_frame=on_frame)
    finally:
        tracemalloc.stop()
    assert held[19] - held[5] < (tmp_path / "a.csv").stat().st_size / 4


@pytest.mark.filterwarnings("ignore:::trackpy")
def test_trackpy_links_the_table_as_it_is(tmp_path):
    import trackpy

    export(ScriptedSource(two_squares(12)), kv.Settings(), Destinations(measure=tmp_path / "a.csv"))
    trackpy.quiet()
    tracks = trackpy.link(
        pd.read_csv(tmp_path / "a.csv"), search_range=5, link_strategy="recursive"
    )
    paths = {track.area.max(): track.x.tolist() for _, track in tracks.groupby("particle")}
    assert paths == {
        36: [4.5 + 3 * n for n in range(12)],
        64: [53.5 - 3 * n for n in range(12)],
    }
