"""A run names the frames and regions that are doubtful, and a clean one says nothing."""

import csv

import numpy as np
import pytest
import tifffile

import kohler_video as kv
from kohler_video._frame import Frame
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.cli.main import main
from kohler_video.pipeline.export.findings import Findings

HALVES = ["rect:0,0,60,40", "rect:60,0,60,40"]


def squares(count, side=4):
    """They stand in a row from the left, six in each half."""
    image = np.full((40, 120), 30, np.uint8)
    for left in range(2, 10 * count, 10):
        image[20 : 20 + side, left : left + side] = 200
    return image


def findings_of(counts, **options):
    analyser, findings = Analyser(kv.Settings(thresholds=[100], **options)), Findings()
    for index, count in enumerate(counts):
        record = analyser.process(Frame(index, index / 25, squares(count)))
        assert len(record.objects) <= count
        findings.add(record)
        assert len(findings.doubts) <= 3  # asking early must change nothing
    return findings


@pytest.mark.parametrize(
    ("counts", "spans"),
    [
        ([2] * 20 + [12] + [2] * 20, ((20, 20),)),
        ([6, 0, 0] + [6] * 20 + [12] * 9 + [6] * 20, ((1, 2), (23, 31))),
        ([1, 1, 1, 9, 1], ((3, 3),)),
    ],
)
def test_a_count_that_jumps_is_named_with_a_frame_that_shows_it(counts, spans):
    (doubt,) = findings_of(counts).doubts
    assert (doubt.kind, doubt.spans) == ("jump", spans)
    assert doubt.example.frame.index == spans[0][0]
    assert f" {spans[0][0]}" in doubt.text


@pytest.mark.parametrize(
    "counts",
    [[0] * 3 + [12] * 30, list(range(13)), [1, 3, 0, 2] * 10, [0, 12, 3, 9, 6] * 10, [5]],
    ids=["step", "growth", "few", "always unsteady", "still"],
)
def test_a_count_that_may_well_be_true_is_no_doubt(counts):
    assert findings_of(counts).doubts == []


def test_too_few_objects_are_named_by_frame_and_region():
    findings = findings_of([8, 8, 7, 7, 8, 6], expect=2, region=HALVES)
    (doubt,) = findings.doubts
    assert doubt.text == "--expect 2 was not met in frames 2 to 3, 5: too few objects in region 2"
    assert (doubt.regions, doubt.example.frame.index) == ((2,), 2)
    assert findings_of([8, 9, 10], expect=2, region=HALVES).doubts == []


def test_a_region_is_doubtful_only_if_it_is_always_empty():
    assert findings_of([3, 6], region=HALVES).warnings == ["region 2 was always empty"]
    assert findings_of([6, 7, 6], region=HALVES).warnings == []
    assert findings_of([0, 0], exclude=HALVES[1]).warnings == []


def test_any_number_of_doubtful_frames_is_covered_by_a_bounded_number_of_spans():
    findings, grey, lost = Findings(), squares(0), range(0, 30_000, 3)
    for index in lost:
        record = FrameRecord(Frame(index, 0.0, grey), kv.Settings())
        record.judged = False
        findings.add(record)
    (doubt,) = findings.doubts
    assert len(doubt.spans) <= 1000 and f"({len(lost)} in all)" in doubt.text
    assert set(lost) <= {n for first, last in doubt.spans for n in range(first, last + 1)}


def grains(fine_side):
    image = np.full((120, 240), 30, np.uint8)
    for left in range(10, 230, 60):
        image[20:60, left : left + 40] = 200
        image[90 : 90 + fine_side, left : left + fine_side] = 200
    return image


@pytest.mark.parametrize(("side", "noted"), [(2, False), (5, True)], ids=["specks", "fine grains"])
def test_what_auto_drops_is_noted_if_it_could_matter(side, noted):
    record, findings = kv.segment(grains(side), min_area="auto")._record, Findings()
    assert len(record.objects) == 4
    findings.add(record)
    note = f"dropped 4 objects under {record.clean_up.least_area} pixels"
    assert [note in text for text in findings.notes] == [True] * noted


@pytest.mark.parametrize(("sides", "noted"), [([5], True), ([0, 5, 0], False)])
def test_what_auto_drops_from_a_clip_is_noted_unless_it_flickers(sides, noted):
    findings = Findings()
    for side in sides * 12:
        record = kv.segment(grains(side), min_area="auto")._record
        assert len(record.objects) == 4
        findings.add(record)
    assert bool(findings.notes) == noted


def test_the_commands_say_nothing_of_a_clean_run_and_warn_of_a_doubtful_one(tmp_path, capsys):
    tifffile.imwrite(path := str(tmp_path / "a.tif"), grains(0))
    words = [path, "--preset", "particles"]
    assert main(["segment", *words, "--counts", "-"]) == 0
    assert capsys.readouterr().err == ""
    assert main(["segment", *words, "--expect", "9", "--counts", "-"]) == 0
    assert "warning: " in (said := capsys.readouterr().err) and "--expect 9 was not met" in said
    assert main(["batch", *words, "--jobs", "1", "-o", str(tmp_path / "out")]) == 0
    assert "note" not in capsys.readouterr().err
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        assert [row["message"] for row in csv.DictReader(file)] == [""]
