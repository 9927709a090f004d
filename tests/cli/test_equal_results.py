"""Equal settings give equal results in the library, `segment`, `curve` and `batch`."""

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.settings.flags import settings_to_flags
from tests.pipeline.batch.batches import run_batch
from tests.pipeline.scripted import (
    read_numbers,
    read_video,
    two_squares,
    write_image,
    write_video,
)

CASES = {
    "paper": {},
    "clip": {"background": "clip", "select": "robust", "fill_holes": True, "min_area": 9},
    "running": {"background": "running", "change": "lighter", "stabilise": True},
    "image": {"background": "empty.png", "whole_clip": True, "max_area": 50},
    "flatten": {"filters": ("flatten",), "select": "robust", "region": ("ellipse:0,0,64,40",)},
}


@pytest.mark.parametrize("case", CASES)
def test_every_way_in_agrees(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(0).integers(0, 8, (12, 40, 64), np.uint8)
    write_video(tmp_path / "in.mkv", list(two_squares(12) + noise))
    write_image(tmp_path / "empty.png", np.full((40, 64), 44, np.uint8))
    settings = kv.Settings(render="mask", **CASES[case])
    with kv.open_source("in.mkv") as source:
        results = [result for _, result in kv.segment_source(source, settings=settings)]

    flags = settings_to_flags(settings)
    outputs = ["-o", "a.mkv", "--csv", "a.csv", "--measure", "a.objects.csv"]
    assert main(["segment", "in.mkv", *flags, *outputs]) == 0
    np.testing.assert_array_equal(
        read_video(tmp_path / "a.mkv")[1], [r.mask * 255 for r in results]
    )
    table, measured = read_numbers(tmp_path / "a.objects.csv"), [r.measure() for r in results]
    for name in measured[0]:
        np.testing.assert_array_equal(table[name], np.concatenate([m[name] for m in measured]))
    assert len(table["frame"]) >= 8

    run_batch(["in.mkv"], tmp_path / "out", settings=settings, tables=("measure",))
    for suffix in (".mkv", ".csv", ".objects.csv"):
        ours = tmp_path / "out" / f"in.mkv{suffix}"
        assert ours.read_bytes() == (tmp_path / f"a{suffix}").read_bytes()

    assert main(["curve", "in.mkv", *flags, "--frame", "9", "--csv", "curve.csv"]) == 0
    curve = read_numbers(tmp_path / "curve.csv")
    assert curve["sum"].tolist() == results[9].curve.sums.tolist()
    assert curve["level"][curve["selected"] == 1].tolist() == results[9].thresholds.tolist()
