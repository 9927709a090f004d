import argparse
import subprocess
import sys
import time

import imagecodecs
import numpy as np
import pytest

from kohler_video.cli import batch
from kohler_video.cli.main import main
from kohler_video.settings.value import Settings
from tests.pipeline.batch.batches import results_in, run_batch
from tests.pipeline.scripted import halves, numbered, write_image, write_video


def test_statuses_and_messages_follow_the_worst_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "in" / "good.png", halves(0, 9))
    (tmp_path / "in" / "bad.png").write_text("no image")
    cut = write_video(tmp_path / "in" / "cut.mkv", numbered(40))
    cut.write_bytes(cut.read_bytes()[:-500])
    words = ["batch", "in", "-o", "out", "--jobs", "2"]

    assert main(words) == 1
    errors = capsys.readouterr().err
    assert "Traceback" not in errors
    for expected in ("failed: bad.png: ", "damaged: cut.mkv: ", "3/3", "1 done, 1 damaged, 1 fail"):
        assert expected in errors
    (tmp_path / "in" / "bad.png").unlink()
    assert main(words) == 3
    cut.unlink()
    assert main(words) == 0
    assert capsys.readouterr().err.endswith("0 failed; 1 skipped as finished earlier\n")


@pytest.mark.parametrize(
    ("jobs", "threads", "pending", "expected"),
    [
        (None, None, 99, (8, 1)),
        (3, None, 99, (3, 2)),
        (2, 8, 99, (2, 4)),
        (1, 1, 99, (1, 1)),
        (16, None, 99, (16, 1)),
        (None, None, 2, (2, 4)),
    ],
)
def test_jobs_share_the_cores(jobs, threads, pending, expected, monkeypatch):
    monkeypatch.setattr("kohler_video.pipeline.batch.processes.available_cores", lambda: 8)
    args = argparse.Namespace(jobs=jobs, scheduler=None, verbose=False)
    runner, each = batch._choose_runner(args, Settings(threads=threads), pending)
    assert (runner.keywords["jobs"], each) == expected


def test_a_killed_batch_leaves_no_worker_and_resumes(tmp_path):
    inputs, out = tmp_path / "in", tmp_path / "out"
    for number in range(300):
        write_image(inputs / f"{number}.png", halves(number % 100, 200))
    command = [sys.executable, "-m", "kohler_video", "batch", inputs, "-o", out, "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        # A worker is at most 16 files ahead of the journal.
        while len(list(out.glob("*.png.csv"))) < 40:
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
        process.communicate(timeout=30)  # the workers hold the pipe open until they have ended
    assert 0 < run_batch([inputs], out).skipped < 300
    run_batch([inputs], tmp_path / "clean")
    assert results_in(out) == results_in(tmp_path / "clean")


def test_it_finds_every_format_and_tells_what_it_cannot_read(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kohler_video.pipeline.failures.show_details", lambda: None)
    specked = halves(20, 40)
    specked[5, 5] = 255
    write_image(tmp_path / "in" / "a.png", specked)
    np.save("in/b.npy", specked)
    (tmp_path / "in" / "c.jxl").write_bytes(imagecodecs.jpegxl_encode(specked, lossless=True))
    (tmp_path / "in" / "d.dcm").touch()
    (tmp_path / "in" / "bad.png").write_text("no image")

    assert main(["batch", "in", "-o", "out", "--jobs", "1", "--measure", "--verbose"]) == 1
    errors = capsys.readouterr().err
    assert errors.count("hint: ") == errors.count("hint: in 3 of the files (a.png") == 1
    assert "passed over d.dcm: DICOM cannot be read" in errors
    assert "Traceback" in errors and "in _segment" in errors
    assert "Traceback" not in (tmp_path / "out" / ".kohler-batch.jsonl").read_text()
    suffixes = (".png", ".csv", ".objects.csv")
    expected = {name + suffix for name in ("a.png", "b.npy", "c.jxl") for suffix in suffixes}
    assert set(results_in(tmp_path / "out")) == expected | {"summary.csv", "summary.objects.csv"}
