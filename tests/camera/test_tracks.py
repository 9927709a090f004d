"""A live source's table of tracks."""

import numpy as np
import pandas
import pytest

from kohler_video.io.writers.table import TableWriter


def test_a_killed_recording_keeps_the_tracks_that_had_not_ended(start, wait_until, tmp_path):
    words = "-m kohler_video segment 0 --size 320x240 --expect 1 --track-summary a.csv"
    process, path = start("", *words.split()), tmp_path / "a-unfinished.csv"
    wait_until(lambda: path.exists() and path.read_text().count("\n") > 1)
    first = path.read_text()
    wait_until(lambda: path.read_text().count("\n") > 1 and path.read_text() != first)
    process.kill()
    process.wait()
    table = pandas.read_csv(path)
    assert table["track"].tolist() == [1] and table["frames_seen"][0] > 2


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_draft_gives_way_to_the_next_row(name, tmp_path):
    table = TableWriter(str(tmp_path / name), overwrite=False, live=True)
    table.write_header(["n"])
    table.draft([np.array([11111, 22222])])
    [unfinished] = tmp_path.glob("*unfinished.csv")
    assert unfinished.read_text().split() == ["n", "11111", "22222"]
    table.write([3])
    assert unfinished.read_text().split() == ["n", "3"]
    table.finish()
    table.commit()
