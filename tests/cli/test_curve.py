import csv
import io
import os
import subprocess
import sys

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from tests.analysis.images import noisy, stripes
from tests.pipeline.scripted import halves
from tests.reference import reference_curve

INTENSITIES = [noisy(20 + 60 * stripes([8] * 3, height=12), 3, seed) for seed in range(10)]


@pytest.fixture
def clip(tmp_path):
    (tmp_path / "clip").mkdir()
    for index, grey in enumerate(INTENSITIES):
        cv2.imwrite(str(tmp_path / "clip" / f"{index}.png"), grey)
    return str(tmp_path / "clip")


def table(capsys, *words):
    assert main(list(map(str, words))) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_the_table_is_the_chosen_frames_curve(clip, capsys):
    rows = table(capsys, "curve", clip, "--frame", 3, "--neighbourhood", 8, "--classes", 3)
    sums, counts = reference_curve(INTENSITIES[3], neighbourhood=8)
    assert [int(row["level"]) for row in rows] == list(range(256))
    assert [int(row["sum"]) for row in rows] == sums.tolist()
    assert [int(row["count"]) for row in rows] == counts.tolist()
    assert [float(row["value"]) for row in rows] == (sums / np.maximum(counts, 1)).tolist()
    selected = [int(row["level"]) for row in rows if row["selected"] == "1"]
    assert selected == kv.threshold_multikohler(INTENSITIES[3], classes=3, neighbourhood=8).tolist()


@pytest.mark.parametrize("flag", ["--stabilise", "--whole-clip"])
def test_thresholds_are_those_that_segment_gives(clip, capsys, flag):
    exported = [row["threshold_1"] for row in table(capsys, "segment", clip, flag)]
    assert exported != [row["threshold_1"] for row in table(capsys, "segment", clip)]
    for index, threshold in enumerate(exported):
        rows = table(capsys, "curve", clip, "--frame", index, flag)
        assert [row["level"] for row in rows if row["selected"] == "1"] == [threshold]


@pytest.mark.parametrize(
    ("image", "flags"),
    [
        (INTENSITIES[0], ["--render", "overlay", "--roi", "2,2,18,6"]),
        (INTENSITIES[0] * np.uint16(16), ["--classes", "6", "--contrast", "lip"]),
        (np.zeros((1, 1), np.uint16), ["--render", "labels"]),
    ],
)
def test_the_figure_shows_the_curve_and_thresholds(image, flags, tmp_path, capsys):
    cv2.imwrite(str(tmp_path / "in.png"), image)
    assert not table(capsys, "curve", tmp_path / "in.png", "--plot", tmp_path / "f.png", *flags)
    figure = cv2.imread(str(tmp_path / "f.png"))[..., ::-1]
    plot = figure[len(figure) // 2 :]
    assert (plot == (0, 114, 178)).all(axis=2).sum() > 100 or image.size == 1
    assert (plot == (213, 94, 0)).all(axis=2).any() == (image.size > 1)


def test_the_figure_needs_no_display_and_no_qt(clip, tmp_path):
    script = (
        "import sys; sys.modules['PyQt6'] = None; from kohler_video.cli.main import main; "
        "sys.exit(main(sys.argv[1:]))"
    )
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    command = [sys.executable, "-c", script, "curve", clip, "--plot", tmp_path / "f.svg"]
    subprocess.run(command, env=environment | {"MPLBACKEND": "qtagg"}, check=True)
    assert "Mean boundary contrast" in (tmp_path / "f.svg").read_text(encoding="utf-8")


def test_specks_earn_a_hint(tmp_path, capsys):
    specked = halves(20, 40)
    specked[5, 5] = 255
    cv2.imwrite(str(tmp_path / "in.png"), specked)
    for flags, hints in (([], 1), (["--select", "robust"], 0)):
        assert main(["curve", str(tmp_path / "in.png"), *flags]) == 0
        assert capsys.readouterr().err.count("--select robust") == hints


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--frame", "10", "--csv", "new.csv"], 1, "there is no frame 10"),
        (["--frame=-1"], 2, "frame number from 0"),
        (["--plot", "new.gif"], 1, ".png, .svg, .pdf"),
        (["--plot", "new.png", "--csv", "new.png"], 1, "cannot both"),
        (["--plot", "new.png", "--csv", "old.csv"], 1, "--overwrite"),
        (["--plot", "clip/0.png", "--overwrite"], 1, "overwrite the input"),
        (["--csv", "new.csv", "--roi", "99,0,5,5"], 2, "outside"),
    ],
)
def test_refusals_leave_nothing(clip, tmp_path, monkeypatch, capsys, flags, status, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("kept")
    assert main(["curve", clip, *flags]) == status
    assert words in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["clip", "old.csv"]
    assert (tmp_path / "old.csv").read_text() == "kept"


def test_a_later_start_gives_what_segment_gives_from_there(clip, capsys):
    flags = ["--start", "0.2", "--stabilise"]
    exported = {row["frame"]: row["contrast_1"] for row in table(capsys, "segment", clip, *flags)}
    for frame, choice in (("5", []), ("8", ["--frame", 8])):
        rows = table(capsys, "curve", clip, *flags, *choice)
        assert [row["value"] for row in rows if row["selected"] == "1"] == [exported[frame]]
    assert main(["curve", clip, *flags, "--frame", "4"]) == 2
