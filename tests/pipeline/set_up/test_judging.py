"""A frame that a background cannot judge never passes as empty."""

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from tests.analysis.preparation.background.footage import Footage, texture
from tests.pipeline.scripted import write_image, write_video


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Frames 30 and 31 show other scenes, and frame 50 is upside down."""
    folder, footage = tmp_path_factory.mktemp("judging"), Footage()
    frames = [footage.frame(index) for index in range(60)]
    frames[30:32] = [Footage(texture(seed=seed)).frame(0) for seed in (7, 8)]
    frames[50] = frames[50][::-1, ::-1].copy()
    write_video(folder / "clip.mkv", frames)
    write_image(folder / "empty.png", np.uint8(footage.floor))
    return folder


@pytest.mark.parametrize("background", ["clip", "running", "empty.png"])
def test_the_library_and_the_commands_name_them(background, folder, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(folder)
    first = [0] * (background == "running")
    with kv.open_source("clip.mkv") as source:
        results = [result for _, result in kv.segment_source(source, background=background)]
    unjudged = [index for index, result in enumerate(results) if not result.judged]
    assert unjudged == [*first, 30, 31, 50]
    assert not any(results[index].mask.any() for index in unjudged)
    assert results[32].mask.any()
    warning = f"frames {'0, ' * len(first)}30 to 31, 50 could not be judged"
    assert main(["segment", "clip.mkv", "--background", background]) == 0
    assert f"warning: clip.mkv: {warning}" in capsys.readouterr().err
    assert main(["batch", "clip.mkv", "--background", background, "-o", str(tmp_path)]) == 0
    assert warning in capsys.readouterr().err
    assert warning in (tmp_path / "summary.csv").read_text()
