"""The README and the guide can be followed word for word, and give the scenes' true answers."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pandas
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from scripts import make_arena_demo as arena
from scripts import make_examples as examples
from tests.analysis.images import dice
from tests.camera.mock import WITH_CAMERA, require_mock
from tests.docs.pages import ROOT, blocks, commands, text_of
from tests.pipeline.scripted import write_video


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    examples.write_examples(folder)
    return folder


@pytest.fixture(autouse=True)
def in_examples(written, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(written, tmp_path / "examples"))


@pytest.fixture(scope="module")
def short_clip(tmp_path_factory):
    """Every tenth frame of the arena."""
    with kv.open_source(ROOT / "media" / "arena.mp4") as source:
        intensities = [frame.grey for frame in source if frame.index % 10 == 0]
    return write_video(tmp_path_factory.mktemp("arena") / "clip.mkv", intensities).read_bytes()


def guide(job):
    return f"docs/guide/{job}.md"


def follow(page):
    [words] = commands(page)
    assert main(words) == 0


def run_apart(words, before=(), statuses=(0,)):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "XDG_CONFIG_HOME": str(Path.cwd())}
    words = [*before, sys.executable, "-m", "kohler_video", *words]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode in statuses, done.stdout + done.stderr
    return done.stdout


def frames_shown(words, before=()):
    run_apart([*words, "--quit-after", "1", "--stats", "stats.json"], before)
    return json.loads(Path("stats.json").read_text())["frames_shown"]


def true_distances_mm():
    places = np.array([arena.positions(index) for index in range(arena.FRAMES)])
    return sorted(0.2 * np.linalg.norm(np.diff(places, axis=0), axis=2).sum(axis=0))


def check_quoted_tracks(page, path):
    """The page's table agrees with the file, and the file with the beetles' true paths."""
    header, _, *rows = re.search(r"^\| `track` .*?\n\n", text_of(page), re.M | re.S)[0].split("\n")
    names = re.findall(r"`(\w+)`", header)
    values = [[float(cell) for cell in row.split("|")[1:-1]] for row in rows if row]
    quoted = pandas.DataFrame(values, columns=names)
    found = pandas.read_csv(path)
    for name in names:
        assert found[name].tolist() == pytest.approx(quoted[name].tolist(), rel=0.02, abs=0.3)
    assert sorted(found["distance_mm"]) == pytest.approx(true_distances_mm(), rel=0.02)


def test_the_readmes_command():
    Path("media").mkdir()
    shutil.move("arena.mp4", "media")
    follow("README.md")
    check_quoted_tracks("README.md", "tracks.csv")
    assert "<img" in Path("report.html").read_text("utf-8")


def test_the_readmes_python():
    Path("media").mkdir()
    shutil.move("arena.mp4", "media")
    exec(*blocks("README.md", "python"), names := {})
    distances = sorted(names["result"].tracks["distance_mm"])
    assert distances == pytest.approx(true_distances_mm(), rel=0.02)


def test_the_first_start():
    assert frames_shown(*commands(guide("first-start"))) > 0


def test_the_race(capsys):
    race, bench, curve = commands(guide("race"))
    assert f"scripts/run.py {' '.join(race)} " in text_of("README.md")
    run_apart([*race, "--quit-after", "1"])
    assert main(bench) == 0
    assert {"direct", "fast", "linear"} <= set(capsys.readouterr().out.split())
    assert main(curve) == 0 and cv2.imread("curve.png").std() > 0


def test_the_open_field():
    follow(guide("open-field"))
    check_quoted_tracks(guide("open-field"), "beetles.csv")
    assert pandas.read_csv("beetles.csv")["frames_seen"].tolist() == [450] * 4
    assert pandas.read_csv("positions.csv").groupby("frame").size().tolist() == [4] * 450


def test_the_passers_by(capsys):
    follow(guide("passers-by"))
    true = ["right" if speed > 0 else "left" for *_, speed in examples.WALKERS]
    assert sorted(pandas.read_csv("crossings.csv")["direction"]) == sorted(true)
    assert "3 left, 5 right" in capsys.readouterr().err
    assert "3 left and 5 right" in text_of(guide("passers-by"))


def test_the_plate(capsys):
    follow(guide("plate"))
    wells = pandas.read_csv("wells.csv").sort_values("region")
    filled = [well for well in range(1, 25) if well != examples.EMPTY_WELL]
    assert wells["region"].tolist() == filled
    speeds = [0.2 * examples.larva_speed(well) for well in filled]
    assert wells["mean_speed_mm_s"].tolist() == pytest.approx(speeds, rel=0.05)
    assert blocks(guide("plate"), "text")[0] in capsys.readouterr().err


def test_checking_a_result():
    follow(guide("checking"))
    assert f"Region {examples.EMPTY_WELL} was always empty" in Path("check.html").read_text("utf-8")


def test_the_particles():
    follow(guide("particles"))
    diameters = pandas.read_csv("sizes.csv")["diameter_um"]
    assert len(diameters) == 45
    assert diameters.mean() == pytest.approx(0.5 * 2 * np.mean(examples.PARTICLE_RADII), rel=0.05)


def test_the_page():
    follow(guide("page"))
    assert dice(cv2.imread("clean.png", cv2.IMREAD_GRAYSCALE) == 0, examples.page()[1]) > 0.9


def test_many_files():
    follow(guide("many-files"))
    counts = pandas.read_csv("results/summary.counts.csv")["count"].tolist()
    assert counts == [*examples.PARTICLES.values()] == [30, 45, 60]
    areas = pandas.read_csv("results/summary.objects.csv")
    assert len(areas) == 135 and areas["area_um2"].tolist() == (areas["area"] / 4).tolist()
    assert set(pandas.read_csv("results/summary.csv")["status"]) == {"done"}
    assert Path("results/report.html").is_file()


def test_the_camera():
    require_mock()
    cameras, watch, record, analyse = commands(guide("camera"))
    assert run_apart(cameras, WITH_CAMERA).startswith("0 ")
    assert frames_shown(watch, WITH_CAMERA) > 0
    run_apart(record, WITH_CAMERA, statuses=(0, 3))  # a busy machine misses frames
    assert main(analyse) == 0
    with kv.open_source("take.mkv") as take:
        assert len(pandas.read_csv("counts.csv")) == sum(1 for _ in take) > 0


def remedies(job):
    """The flags in the table of what you see, and what to add."""
    table = text_of(guide(job)).split("| you see | add |")[1]
    return [(job, flags) for flags in re.findall(r"^\| [^|]+ \| `(--.+?)`", table, re.MULTILINE)]


@pytest.mark.parametrize(("job", "flags"), remedies("particles") + remedies("page"))
def test_a_remedy_can_be_added_to_its_pages_command(job, flags):
    [words] = commands(guide(job))
    words = words[: words.index("-o") + 2]  # without the report, which is slow to draw
    assert main([*words, *flags.split()]) == 0
    assert cv2.imread(words[-1]).std() > 0


@pytest.mark.parametrize(
    "flags",
    [flags for _, flags in remedies("checking")]
    + re.findall(r"`(--.+? --expect \d+)`", text_of("docs/counting.md")),
)
def test_the_settings_for_each_scene(flags, capsys):
    assert main(["segment", "plate.mp4", "--counts", "-", *flags.split()]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 75


@pytest.mark.parametrize("words", commands("docs/objects.md"), ids=lambda words: words[-1])
def test_the_examples_about_objects(words, short_clip):
    Path("arena.mp4").write_bytes(short_clip)
    before = set(Path().iterdir())
    assert main(words) == 0
    assert len(set(Path().iterdir()) - before) == 1


def test_the_comparison_with_otsu_shows_what_it_says():
    image, truth = examples.seeds_on_a_shaded_background()
    otsu, _ = cv2.threshold(image, 0, 255, cv2.THRESH_OTSU)
    assert dice(kv.segment(image, objects="dark").mask, truth) > 0.9
    assert dice(image <= otsu, truth) < 0.2
