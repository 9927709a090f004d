"""No command overwrites a file that it reads, or sends two outputs to one place."""

import pytest

from kohler_video.cli.main import main
from tests.pipeline.scripted import halves, numbered, write_image, write_video


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("segment in.mkv --csv - --measure -", "cannot both go to standard output"),
        ("segment in.mkv --csv a.csv --measure ./A.csv", "cannot both"),
        ("segment in.mkv --measure in.mkv", "overwrite the input"),
        ("segment list.mp4 -o in.mkv", "overwrite the input"),
        ("segment f/frame_%06d.png -o f", "overwrite the input"),
        ("segment f/*.png -o f/frame_000000.png", "overwrite the input"),
        ("segment in.mkv --settings s.json --csv s.json", "overwrite s.json"),
        ("segment in.mkv --region f/frame_000000.png -o f", "settings need"),
        ("segment in.mkv --background f/frame_000000.png -o f", "settings need"),
        ("curve in.mkv --settings s.json --csv s.json", "overwrite s.json"),
        ("curve in.mkv --exclude f/frame_000000.png --plot f/frame_000000.png", "settings need"),
    ],
)
def test_nothing_that_is_read_or_written_is_overwritten(
    words, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", numbered(2))
    write_image(tmp_path / "f" / "frame_000000.png", halves(0, 255))
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile in.mkv\n")
    (tmp_path / "s.json").write_text('{"version": 1}')
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    assert main([*words.split(), "--overwrite"]) == 1
    assert cause in capsys.readouterr().err
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before
