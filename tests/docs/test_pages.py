"""The README and the tutorial can be followed word for word, and the manual's links hold."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import cv2
import numpy as np
import pandas
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from scripts.make_figures import seeds_on_a_shaded_background
from tests.analysis.images import dice
from tests.camera.mock import WITH_CAMERA, require_mock
from tests.pipeline.scripted import write_image, write_video

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
TUTORIAL = "docs/tutorial.md"
ARENA = ROOT / "media" / "arena.mp4"


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def commands(page):
    return [shlex.split(line)[1:] for line in "".join(blocks(page, "sh")).splitlines()]


def run_python(*arguments, before=()):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "XDG_CONFIG_HOME": str(Path.cwd())}
    words = [*before, sys.executable, *arguments]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def short_clip(tmp_path_factory):
    """Every tenth frame of the arena."""
    with kv.open_source(ARENA) as source:
        intensities = [frame.grey for frame in source if frame.index % 10 == 0]
    return write_video(tmp_path_factory.mktemp("arena") / "clip.mkv", intensities).read_bytes()


def test_the_readmes_figure_shows_what_it_says():
    image, truth = seeds_on_a_shaded_background()
    otsu, _ = cv2.threshold(image, 0, 255, cv2.THRESH_OTSU)
    assert dice(kv.segment(image, objects="dark").mask, truth) > 0.9
    assert dice(image <= otsu, truth) < 0.2


def test_the_webcam_recipe():
    require_mock()
    words = [*commands("README.md")[0], "--quit-after", "1", "--stats", "stats.json"]
    run_python("-m", "kohler_video", *words, before=WITH_CAMERA)
    assert "frames_shown" in Path("stats.json").read_text()


def test_the_page_recipe():
    ink = np.zeros((200, 500), np.uint8)
    for line in range(4):
        cv2.putText(ink, "Light falls on one side", (15, 40 + 45 * line), 0, 1.1, 255, 2)
    light = np.linspace(230, 90, 500)
    cv2.imwrite("page.png", (light * (1 - 0.6 * ink / 255)).astype(np.uint8))
    assert main(commands("README.md")[1]) == 0
    clean = cv2.imread("clean.png", cv2.IMREAD_GRAYSCALE)
    assert dice(clean == 0, ink > 127) > 0.9


def write_discs(path, count):
    """Discs of 317 pixels, and one more that the edge cuts."""
    image = np.full((120, 240), 30, np.uint8)
    for number in range(count + 1):
        cv2.circle(image, (40 * number, 60), 10, 200, cv2.FILLED)
    write_image(Path(path), image)


def test_the_counting_recipe():
    write_discs("photos/a.png", 4)
    assert main(commands("README.md")[2]) == 0
    assert pandas.read_csv("results/summary.counts.csv")["count"].tolist() == [5]


def tutorial_recipe(command):
    return shlex.split(re.search(f"^    kohler-video ({command} .*)", text_of(TUTORIAL), re.M)[1])


def test_the_tutorials_folder_of_particles():
    write_discs("photos/a.png", 3)
    write_discs("photos/b.png", 5)
    assert main(tutorial_recipe("batch")) == 0
    assert pandas.read_csv("results/summary.counts.csv")["count"].tolist() == [3, 5]
    areas = pandas.read_csv("results/summary.objects.csv")["area_um2"]
    assert areas.tolist() == pytest.approx([317 / 4] * 8, rel=0.1)


def test_the_tutorials_plate():
    frames = np.full((30, 440, 640), 200, np.uint8)
    for index, frame in enumerate(frames):
        for row, column in np.ndindex(4, 6):
            cv2.circle(frame, (40 + 100 * column + 2 * index, 70 + 100 * row), 5, 40, cv2.FILLED)
    write_video(Path("plate.mkv"), frames).rename("plate.mp4")
    assert main(tutorial_recipe("segment")) == 0
    assert pandas.read_excel("wells.xlsx")["region"].tolist() == [*range(1, 25)] * 30


def test_the_measuring_recipe_and_its_python(short_clip, capsys):
    Path("clip.mp4").write_bytes(short_clip)
    [recipe] = commands("README.md")[3:]
    assert main(recipe) == 0
    assert pandas.read_csv("objects.csv").groupby("frame").size().tolist() == [4] * 45
    capsys.readouterr()
    exec(*blocks("README.md", "python"), {})
    assert len(re.findall(r"^[\d.]+ \[", capsys.readouterr().out, re.MULTILINE)) == 45


def test_the_tutorial():
    run_python("-c", "import scripts.make_figures as figures; figures.run_tutorial()")
    assert all(Path(name).stat().st_size for name in ("curve.png", "beetles.mp4", "tracks.png"))


@pytest.mark.parametrize(
    "flags",
    re.findall(r"^\| [^`|]+ \| `(--.+?)`", text_of(TUTORIAL), re.M)
    + re.findall(r"`(--.+? --expect \d+)`", text_of("docs/counting.md")),
)
def test_the_settings_for_each_scene(flags, short_clip, capsys):
    Path("clip.mp4").write_bytes(short_clip)
    assert main(["segment", "clip.mp4", "--duration", "0.12", *flags.split()]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 4


@pytest.mark.parametrize("words", commands("docs/objects.md"), ids=lambda words: words[-1])
def test_the_examples_about_objects(words, short_clip):
    Path("arena.mp4").write_bytes(short_clip)
    assert main(words) == 0
    assert len(list(Path().iterdir())) == 2


def anchors(page):
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_one_version_is_given_everywhere():
    version = tomllib.loads(text_of("pyproject.toml"))["project"]["version"]
    assert f"\nversion: {version}\n" in text_of("CITATION.cff")
    assert re.search(r"^## (.+)", text_of("CHANGELOG.md"), re.MULTILINE)[1] == version
