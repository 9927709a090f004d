"""The command line's manual names every flag, and its examples run."""

import json
import re
import shlex
from pathlib import Path

import pytest

from kohler_video.cli import batch, curve, segment
from kohler_video.cli.main import main
from kohler_video.settings.file import settings_from_dict, settings_to_dict
from tests.pipeline.scripted import halves, numbered, write_image, write_video

PAGES = "command-line.md", "settings.md", "outputs.md", "batch.md"
MANUAL = "".join((Path(__file__).parents[2] / "docs" / page).read_text("utf-8") for page in PAGES)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def test_the_manual_and_the_help_have_the_same_flags(capsys):
    for words in ("", "cameras"):
        main([*words.split(), "--help"])
    for command in ("segment", "curve", "batch"):
        main([command, "--help-all"])
    assert flags_in(MANUAL) == flags_in(capsys.readouterr().out)


IN_HELP = [f"kohler-video {words}" for c in (segment, curve, batch) for _, words in c.EXAMPLES]


@pytest.mark.parametrize("line", "".join(blocks("sh")).splitlines() + IN_HELP)
def test_each_example_runs(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "clip.mkv", numbered(8)).rename("clip.mp4")
    write_image(tmp_path / "page.png", halves(30, 220))
    write_image(tmp_path / "photos" / "a.png", halves(30, 220))
    before = set(tmp_path.iterdir())
    assert main(shlex.split(line)[1:]) == 0
    assert set(tmp_path.iterdir()) > before


def test_the_settings_example_is_valid_and_complete():
    [example] = map(json.loads, blocks("json"))
    assert settings_to_dict(settings_from_dict(example)) == example
