"""The scorecard scores as the manual says, and marks a figure that fell."""

from pathlib import Path

import numpy as np
import pytest

import kohler_video as kv
from benchmarks.scorecard import common, counts, everyday, layout
from benchmarks.scorecard.common import Case, Run
from benchmarks.scorecard.tables import Column, Table
from tests.pipeline.scripted import write_video

TABLE = Table("t", "", "scene", (Column("F", "m", "F", ".2f"), Column("error", "m", "e", ".0%", 0)))


def test_a_hit_needs_over_half_of_the_union():
    truth, found = np.zeros((2, 10, 40), np.int32)
    truth[:4, :4], truth[:4, 10:14], truth[:2, 20:22] = 1, 2, 3  # the last is too small to count
    found[:4, :3], found[:4, 10:12], found[:4, 30:34] = 1, 2, 3
    wanted = {"F1": 2 / 5, "count": 0.5, "diameter": 1 - (12 / 16) ** 0.5}
    assert counts.score(found, truth) == pytest.approx(wanted)


def test_a_frame_is_right_with_each_whole_object_and_nothing_else(tmp_path):
    rows = [f"{frame},{x},20,300,{whole}" for frame in range(5) for x, whole in ((20, 1), (90, 0))]
    (tmp_path / "a.truth.csv").write_text("\n".join(["frame,x,y,area,whole", *rows]))
    places = [[22], [22, 90], [90], [18, 22], [22]]
    objects = {n: [{"x": x, "y": 20, "area": 300} for x in xs] for n, xs in enumerate(places)}
    run = Run([1, 2, 1, 2, None], objects, 0, [])
    right = everyday.right_frames(Case("a", tmp_path / "a.mp4"), run)
    assert right == [True, True, False, False, False]


def test_what_is_set_aside_is_summed_up_apart():
    scores = {"a": 0.5, "b": 0.9, "c": 0.1, "d": 0.3}
    cases = [Case(row, Path(row), aside=row > "b") for row in scores]
    rows = layout.figures(TABLE, cases, lambda case, _: dict.fromkeys("Fe", scores[case.row]))
    assert rows["**mean**"] == pytest.approx([0.7, 0.7]) and rows["**worst**"] == [0.5, 0.9]
    assert rows["**mean, set aside**"] == pytest.approx([0.2, 0.2])


def test_a_figure_is_marked_if_it_is_further_from_the_best_or_is_missing():
    now = {"a": [0.7, 0.1], "b": [0.9, 0.3], "c": [float("nan"), 0.2]}
    lines = layout.markdown(TABLE, now, dict.fromkeys(now, [0.8, 0.2])).splitlines()  # noqa: RUF024
    assert lines[2:] == [
        "| a | 0.70 (0.80)↓ | 10% (20%) |",
        "| b | 0.90 (0.80) | 30% (20%)↓ |",
        "| c | none (0.80)↓ | 20% |",
    ]


def test_only_its_own_table_in_the_page_is_rewritten():
    page = "Text\n\n<!-- scorecard:t -->\n\n| old |\n|---|\n\nMore\n\n| other |\n"
    table = "| scene | F | error |\n|---|---|---|\n| a | 0.70 | 10% |"
    assert layout.rewritten(page, TABLE, {"a": [0.7, 0.1]}) == page.replace("| old |\n|---|", table)
    empty = page.replace("\n| old |\n|---|\n", "")
    assert layout.rewritten(empty, TABLE, {"a": [0.7, 0.1]}) == page.replace(
        "| old |\n|---|", table
    )


def test_a_lossless_copy_has_the_same_pixels(tmp_path, monkeypatch):
    monkeypatch.setattr(common, "CACHE", tmp_path)
    frames = np.random.default_rng(0).integers(0, 256, (3, 16, 32), np.uint8)
    with kv.open_source(common.copy_of(write_video(tmp_path / "a.mkv", frames))) as copy:
        assert np.array_equal([frame.grey for frame in copy], frames)
