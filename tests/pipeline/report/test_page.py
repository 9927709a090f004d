"""The report of one run."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.overlays import track_colours
from kohler_video.cli.main import main
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from tests.pipeline.report.pages import Page, column, d_values, discs
from tests.pipeline.scripted import (
    ScriptedSource,
    read_table,
    two_squares,
    write_image,
    write_video,
)

ZONE = '<script>alert("é")<b> $x^$ &amp;'
NAME = "a&amp;b 'c'.mkv" if os.name == "nt" else "<img src=x> &amp; 'c'.mkv"


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    """A folder with the report of two squares that cross a line, and the same run's tables."""
    folder = tmp_path_factory.mktemp("tracked")
    write_video(folder / NAME, two_squares(16))
    flags = ["--line", "32,0,32,40", "--zone", f"{ZONE}=rect:0,0,32,20", "--scale", "2mm"]
    flags += ["--report", str(folder / "r.html"), "--track-summary", str(folder / "t.csv")]
    assert main(["segment", str(folder / NAME), *flags]) == 0
    return folder


def test_the_answer_comes_first_and_is_that_of_the_tables(tracked):
    page = Page(tracked / "r.html")
    assert list(page.figures.items())[:3] == [
        ("Line 1, crossed left", "1"),
        ("Line 1, crossed right", "1"),
        ("Tracks", "2"),
    ]
    shown = dict(zip(page.rows[0][1:], np.transpose([page.numbers(n) for n in "12"]), strict=True))
    for heading, name in {
        "Distance (mm)": "distance_mm",
        "Top speed (mm/s)": "max_speed_mm_s",
        f"In {ZONE} (s)": f"{ZONE}_s",
        f"Entries to {ZONE}": f"{ZONE}_entries",
    }.items():
        assert shown[heading] == pytest.approx(column(tracked / "t.csv", name), rel=1e-3)
    captions = " ".join(page.texts["figcaption"])
    assert all(
        word in captions for word in ("path", "centres", "Speeds", "sizes", "contrast curve")
    )
    assert kv.__version__ in page.text and "smoothed" in page.text and "1707.05062" in page.text


def test_the_command_repeats_the_run(tracked, tmp_path):
    if os.name == "nt":
        pytest.skip("the command is quoted for Windows' prompt, which shlex cannot read")
    [command] = Page(tracked / "r.html").texts["pre"]
    words = shlex.split(command)[1:]
    del words[words.index("--report") : words.index("--report") + 2]
    assert main([*words, "--track-summary", str(tmp_path / "t.csv")]) == 0
    assert (tmp_path / "t.csv").read_bytes() == (tracked / "t.csv").read_bytes()


def test_a_browser_shows_the_page_with_names_as_text_and_nothing_to_fetch(tracked, tmp_path):
    if (browser := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update --window-size=1050,4500"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    files = [f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={tmp_path / 'page.png'}"]
    command = [browser, *flags.split(), *files, (tracked / "r.html").as_uri()]
    done = subprocess.run(command, capture_output=True, check=True, timeout=120)
    page = Page(done.stdout.decode())
    assert page.texts["h1"] == [NAME] and f"In {ZONE} (s)" in page.rows[0]
    assert "script" not in page.tags and len(page.addresses) > 10
    assert all(address.startswith(("data:image/", "#")) for address in page.addresses)
    pixels = cv2.imread(str(tmp_path / "page.png"))[..., ::-1].astype(int)
    # More of a track's colour than its square in the table has, and the blue of the charts.
    for colour in (track_colours(1), track_colours(2), (0, 114, 178)):
        assert (np.abs(pixels - colour).max(axis=2) < 40).sum() > 600


def test_sizes_are_those_of_the_table_by_number_and_by_volume(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "a.png", discs(3, 4, 5, 6, 8, 9, 11, 14, 17, 21, 25))
    flags = "--scale 0.5um --region grid:1x2:rect:0,0,720,80 --columns diameter_um --measure o.csv"
    assert main(["segment", "a.png", *flags.split(), "--report", "r.html"]) == 0
    page, diameters = Page(tmp_path / "r.html"), column("o.csv", "diameter_um")
    assert page.figures == {"Objects": "11"} and "(µm)" in page.rows[0][0]
    assert page.numbers("by number") == pytest.approx(d_values(diameters, 0), rel=5e-3)
    assert page.numbers("by volume") == pytest.approx(d_values(diameters, 3), rel=5e-3)
    assert "1:\xa06\u20032:\xa05" in page.text  # the objects of each region


def test_a_doubt_has_a_frame_that_shows_it_also_from_a_live_source(tmp_path):
    images = [discs(9, 9)] * 5 + [discs(9)] + [discs(9, 9)] * 5 + [kv.SourceError("unplugged")]
    source, settings = ScriptedSource(images, live=True), kv.Settings(expect=2)
    export(source, settings, Destinations(report=tmp_path / "r.html"))
    page = Page(tmp_path / "r.html")
    assert "--expect 2 was not met in frame 5" in page.text
    assert page.texts["figcaption"][0] == "Frame 5, at 0.20 s: 1 object"
    assert page.images[0][300, 225].min() > 200 > page.images[0][300, 675].max()


@pytest.mark.parametrize(
    "words",
    [
        "clip.mkv",
        "clip.mkv --background grey.png",
        "frames --background grey.png",
        "frames --filter gaussian",
    ],
)
def test_frames_are_shown_in_colour_and_reading_it_changes_no_table(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    images = [np.dstack([image, image // 2, 255 - image]) for image in two_squares(3)]
    write_image(tmp_path / "grey.png", np.full((40, 64), 45, np.uint8))
    with av.open("clip.mkv", "w") as container:
        stream = container.add_stream("ffv1", 25, width=64, height=40, pix_fmt="yuv420p")
        for number, image in enumerate(images):
            write_image(tmp_path / "frames" / f"{number}.png", image)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())
    for name, more in (("plain", ""), ("both", "--report r.html")):
        flags = f"{words} --csv {name}.csv --measure {name}.tsv -o {name}.mkv {more}"
        assert main(["segment", *flags.split()]) == 0
    assert len(read_table(Path("plain.tsv"))) >= 3
    for suffix in (".csv", ".tsv"):
        assert Path(f"plain{suffix}").read_bytes() == Path(f"both{suffix}").read_bytes()
    assert np.abs(Page(Path("r.html")).images[0][-5, -5] - images[0][-1, -1].astype(int)).max() < 25


def test_a_hint_is_a_doubt_for_the_command_and_for_any_other_caller(tmp_path, capsys):
    image = write_image(tmp_path / "a.png", 250 - discs(9, 12, 7, 10, 11))
    assert main(["segment", str(image), "--report", str(tmp_path / "command.html")]) == 0
    [advice] = [line.partition("; ")[2] for line in capsys.readouterr().err.splitlines()]
    with kv.open_source(image) as source:
        export(source, kv.Settings(), Destinations(report=tmp_path / "caller.html"))
    for name in ("command.html", "caller.html"):
        page = Page(tmp_path / name)
        assert "--objects dark" in advice and advice in page.text and len(page.images) == 2


def test_a_run_with_no_objects_says_so(tmp_path):
    source, settings = ScriptedSource([discs()] * 3), kv.Settings(track=True)
    export(source, settings, Destinations(report=tmp_path / "r.html"))
    page = Page(tmp_path / "r.html")
    assert "No objects were found in any frame" in page.text and page.figures["Tracks"] == "0"


def test_a_report_replaces_no_file_unasked_and_must_be_a_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "a.png", discs(9))
    Path("mine.html").write_text("mine")
    for name, cause in (("mine.html", "exists"), ("r.pdf", ".html"), ("-", ".html")):
        assert main(["segment", "a.png", "--report", name, "--measure", "o.csv"]) == 1
        assert cause in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "mine.html"]
    assert Path("mine.html").read_text() == "mine"
