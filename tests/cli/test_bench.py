import json

import numpy as np
import pytest

from kohler_video.cli import bench, headless
from kohler_video.cli.main import main
from kohler_video.kernels.runtime.thread_pool import AVAILABLE_THREADS
from kohler_video.pipeline.bench import run as measuring
from kohler_video.pipeline.bench import trial as bench_trial
from kohler_video.pipeline.bench.timing import Timing
from kohler_video.settings.value import Settings
from tests.io.clips import packet_span, truncate, write_clip
from tests.pipeline.scripted import (
    ScriptedSource,
    halves,
    numbered,
    read_video,
    write_image,
    write_video,
)

BRIEF = ["--budget", "0.02"]


@pytest.fixture
def clip(tmp_path):
    return str(write_video(tmp_path / "clip.mkv", numbered(5)))


@pytest.fixture
def known_times(monkeypatch):
    """Put given times in place of the measured ones."""
    seconds = {"direct": 0.5, "fast": 0.01, "linear": 0.001, "otsu": 0.002}

    def alternate(trials, budget):
        return {key: Timing.of([seconds[key[0]] * n for n in (0.8, 1, 1.4)]) for key in trials}

    monkeypatch.setattr(measuring, "alternate", alternate)


def report_of(capsys, *words, status=0):
    assert main(["bench", *map(str, words), "--json", *BRIEF]) == status
    return json.loads(capsys.readouterr().out)


def test_every_contender_is_timed_on_the_demo_by_default(capsys, monkeypatch):
    monkeypatch.setattr(bench, "_READING_SECONDS", 0)
    report = report_of(capsys)
    assert report["source"]["name"].endswith("demo.mp4")
    assert report["curves_equal"] is True
    assert report["machine"]["threads"] == AVAILABLE_THREADS
    *ours, otsu = [(row["method"], row["threads"]) for row in report["results"]]
    pools = sorted({1, AVAILABLE_THREADS})
    assert ours == [("direct", 1), *((name, n) for name in ("fast", "linear") for n in pools)]
    assert otsu[0] == "otsu"


def test_rates_and_gains_follow_from_the_times(clip, known_times, capsys):
    direct, _, linear, _ = report_of(capsys, clip, "--threads", 1)["results"]
    assert (direct["fps"], direct["gain_over_direct"], direct["keeps_up"]) == (2, 1, False)
    assert (linear["fps"], linear["gain_over_direct"], linear["keeps_up"]) == (1000, 500, True)
    assert linear["ms_quartiles"] == pytest.approx([0.9, 1.2])


def test_the_table_marks_an_estimate(tmp_path, known_times, capsys):
    still = write_image(tmp_path / "a.png", halves(0, 255, (64, 64)))
    assert main(["bench", str(still), "--threads", "1", "--budget", "1e-9"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "direct 1 ~500 (450 to 600) ~2.00 1.00x - 3" in lines
    assert "linear 1 1.00 (0.900 to 1.20) 1,000 ~500x - 3" in lines
    assert any(line.startswith("~ direct") and "25.0% of a frame" in line for line in lines)


@pytest.mark.parametrize("image", [halves(900, 1300, dtype=np.uint16), halves(7, 7, (1, 1))])
def test_stills_of_any_depth_and_size(image, tmp_path, capsys):
    report = report_of(capsys, write_image(tmp_path / "a.png", image))
    assert report["source"]["bits"] == 8 * image.itemsize
    assert report["curves_equal"] is True
    assert {row["keeps_up"] for row in report["results"]} == {None}


def test_settings_reach_the_kernels(clip, capsys, monkeypatch):
    count, seen = bench_trial.count_boundaries, set()

    def spy(image, **options):
        seen.add((image.shape, options["neighbourhood"], options["contrast"]))
        return count(image, **options)

    monkeypatch.setattr(bench_trial, "count_boundaries", spy)
    report_of(capsys, clip, "--roi", "20,0,10,8", "--neighbourhood", 8, "--contrast", "lip")
    assert max(seen) == ((8, 10), 8, "lip")


def test_a_settings_file_gives_its_regions_but_not_its_background(clip, tmp_path, capsys):
    path = tmp_path / "settings.json"
    stored = {"background": "clip", "change": "darker", "region": ["ellipse:0,0,20,9"]}
    path.write_text(json.dumps({"version": 1} | stored))
    assert main(["bench", clip, "--json", "--settings", str(path), *BRIEF]) == 0
    captured = capsys.readouterr()
    assert json.loads(captured.out)["settings"] == ["--region", "ellipse:0,0,20,9"]
    assert "background in the settings file is left out" in captured.err


def test_a_wrong_curve_is_a_failure(clip, capsys, monkeypatch):
    count = bench_trial.count_boundaries

    def faulty(image, **options):
        curve = count(image, **options)
        curve.sums[60] += options["method"] == "fast"
        return curve

    monkeypatch.setattr(bench_trial, "count_boundaries", faulty)
    assert main(["bench", clip, *BRIEF]) == 1
    assert "The curves of fast DIFFER" in capsys.readouterr().out


def test_damage_is_a_warning_and_status_3(tmp_path, capsys):
    path = write_clip(tmp_path / "cut.mkv")
    truncate(path, packet_span(path, 15)[0])
    assert main(["bench", str(path), "--json", *BRIEF]) == 3
    captured = capsys.readouterr()
    assert "warning: " in captured.err
    assert json.loads(captured.out)["source"]["damage"]


@pytest.mark.parametrize(
    "flag",
    [
        "--method=fast",
        "--classes=3",
        "--whole-clip",
        "--budget=0",
        "--min-area=9",
        "--background=running",
    ],
)
def test_a_flag_that_cannot_apply_is_refused_by_name(flag, clip, capsys):
    assert main(["bench", clip, flag]) == 2
    assert flag.partition("=")[0] in capsys.readouterr().err.splitlines()[-1]


def test_frames_are_spread_over_the_clip_and_of_one_size():
    source = ScriptedSource([*numbered(100), halves(0, 9, (8, 8))])
    footage = measuring.sample_footage(source, Settings(), seconds=60)
    assert [sample.image[0, 0] - 10 for sample in footage.samples] == list(range(0, 100, 4))
    assert footage[1:] == (101, 1, 25)


def test_a_stalled_camera_is_timed_on_what_it_gave(monkeypatch):
    monkeypatch.setattr(measuring, "_STALL_SECONDS", -59.5)
    camera = ScriptedSource(numbered(3), times=[0, 0.1, 0.2], live=True, rate=None)
    footage = measuring.sample_footage(camera, Settings(), seconds=60)
    assert (len(footage.samples), footage.rate) == (3, 10)


def test_the_demo_without_a_display_replaces_no_file(clip, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(headless, "demo_path", lambda: clip)
    monkeypatch.setattr(headless, "_BENCH_SECONDS", 0.02)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kohler-demo.mp4").write_text("mine")
    assert headless.run_demo() == 0
    captured = capsys.readouterr()
    assert "no display" in captured.err
    assert "kohler-demo-2.mp4" in captured.err
    assert {"direct", "fast", "linear", "fps"} <= set(captured.out.split())
    assert (tmp_path / "kohler-demo.mp4").read_text() == "mine"
    assert len(read_video(tmp_path / "kohler-demo-2.mp4")[1]) == 5
