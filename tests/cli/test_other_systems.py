"""What Windows and macOS do differently, simulated."""

import errno
import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import cv2
import pytest

from kohler_video._errors import OutputError
from kohler_video.cli import segment
from kohler_video.cli.main import main
from kohler_video.io.video import decoder
from kohler_video.io.writers import staging
from kohler_video.pipeline.batch import lock
from kohler_video.pipeline.batch.plan import plan_batch
from kohler_video.pipeline.batch.task import Recipe, Task, run_task
from kohler_video.settings.value import Settings
from tests.pipeline.batch.batches import run_batch
from tests.pipeline.scripted import (
    halves,
    names_in,
    numbered,
    read_table,
    read_video,
    write_image,
    write_video,
)


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_video(tmp_path / "in.mkv", numbered(3))


def redirect_output(monkeypatch, encoding):
    """Standard output as Windows sets it up for a file or a pipe."""
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding, newline="\r\n"))
    return written


def hold_open(monkeypatch, *names):
    """Refuse to replace these files, as Windows does while another program has them open."""

    def replace(path, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, target)

    real = Path.replace
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(staging, "_RETRY_PAUSES_SECONDS", [0])


class ClosedPipe(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("flags", [[], ["--measure", "-"], ["--csv", "-", "-o", "a.mkv"]])
def test_a_closed_pipe_that_raises_einval_ends_quietly(flags, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", ClosedPipe())
    assert main(["segment", "in.mkv", *flags]) == 0
    assert "kohler-video:" not in capsys.readouterr().err
    assert "-o" not in flags or len(read_video(tmp_path / "a.mkv")[1]) == 3


def test_einval_means_a_closed_pipe_only_on_standard_output(monkeypatch):
    monkeypatch.setattr(sys, "stdout", ClosedPipe())
    monkeypatch.setattr(segment, "run", lambda args: print("a report"))
    assert main(["segment", "in.mkv"]) == 0
    monkeypatch.setattr(segment, "run", lambda args: ClosedPipe().write("elsewhere"))
    assert main(["segment", "in.mkv"]) == 1


@pytest.mark.parametrize(("code_page", "name"), [("cp1251", "o"), ("cp932", "o"), ("cp1252", "ö")])
def test_redirected_help_fits_any_code_page(code_page, name, monkeypatch):
    written = redirect_output(monkeypatch, code_page)
    assert main(["--help"]) == 0
    assert f"K{name}hler's" in written.getvalue().decode(code_page)


@pytest.mark.parametrize("words", ["segment --csv", "segment --measure", "curve --csv"])
def test_a_table_on_standard_output_is_the_same_as_in_a_file(words, tmp_path, monkeypatch):
    written = redirect_output(monkeypatch, "cp1252")
    for target in ("-", "a.csv"):
        assert main([*words.split(), target, "in.mkv"]) == 0
    assert written.getvalue() == (tmp_path / "a.csv").read_bytes()


def test_files_are_told_apart_where_each_has_the_number_0(tmp_path, monkeypatch, symbolic_links):
    def status_of(path):
        status = real(path)
        names = ("st_dev", "st_size", "st_mtime_ns", "st_ctime_ns")
        return status and SimpleNamespace(st_ino=0, **{n: getattr(status, n) for n in names})

    real = staging.status_of
    monkeypatch.setattr(staging, "status_of", status_of)
    write_image(tmp_path / "in" / "deep" / "a.png", halves(0, 9))
    (tmp_path / "in" / "deep" / "loop").symlink_to(tmp_path / "in")
    for _ in range(2):
        assert list(run_batch(["in"], tmp_path / "out").outcomes) == ["deep/a.png"]
    (tmp_path / "a.mkv").touch()
    assert main(["segment", "in.mkv", "-o", "a.mkv", "--overwrite"]) == 0
    assert main(["segment", "in.mkv", "-o", "./in.mkv", "--overwrite"]) == 1


@pytest.mark.parametrize(
    ("pattern", "found"),
    [
        ("*.png", ["[a].png", "f2.png", "f10.png"]),
        ("f?.png", ["f2.png"]),
        ("f%d.png", ["f2.png", "f10.png"]),
        ("[a].png", ["[a].png"]),
        ("day*", ["day [1]/a.png", "day2/a.png"]),
        ("day [1]/*.png", ["day [1]/a.png"]),
        ("*.gif", []),
    ],
)
def test_batch_expands_the_patterns_that_the_shell_did_not(pattern, found, tmp_path):
    for name in ("f10.png", "f2.png", "[a].png", "day [1]/a.png", "day2/a.png"):
        write_image(tmp_path / name, halves(0, 9))
    plan = plan_batch([pattern], tmp_path / "out")
    assert sorted(item.path for item in plan.items) == sorted(str(tmp_path / n) for n in found)
    assert list(plan.unreadable) == ([] if found else [pattern])


def test_a_worker_keeps_to_its_cores_where_opencv_reports_all(clip, tmp_path, monkeypatch):
    monkeypatch.setattr(cv2, "setNumThreads", lambda count: None)
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 12)
    [item] = plan_batch([str(clip)], tmp_path / "out").items
    try:
        assert run_task(Task(item, str(tmp_path / "out"), Recipe(Settings(threads=1)))).frames == 3
        assert decoder.decoder_threads(1920 * 1080) == 1
    finally:
        decoder.limit_decoder_threads(None)


def test_an_export_is_kept_when_the_old_file_is_open(tmp_path, monkeypatch, capsys):
    for name in ("a.mp4", "a-new.mp4", "a.csv", "b.csv"):
        (tmp_path / name).write_text("earlier")
    hold_open(monkeypatch, "a.mp4", "b.csv")
    outputs = ["-o", "a.mp4", "--csv", "a.csv", "--measure", "b.csv", "--overwrite"]
    assert main(["segment", "in.mkv", *outputs]) == 1
    errors = capsys.readouterr().err
    assert all(f"kept as {tmp_path / name}" in errors for name in ("a-new-2.mp4", "b-new.csv"))
    assert len(read_video(tmp_path / "a-new-2.mp4")[1]) == 3
    assert len(read_table(tmp_path / "a.csv")) == len(read_table(tmp_path / "b-new.csv")) == 3
    assert {(tmp_path / name).read_text() for name in ("a.mp4", "a-new.mp4", "b.csv")} == {
        "earlier"
    }


def test_an_export_that_cannot_be_renamed_at_all_stays_where_it_is(tmp_path, monkeypatch, capsys):
    hold_open(monkeypatch, "a.csv")
    monkeypatch.setattr(Path, "rename", lambda path, target: os.rename(path, "no/such/folder"))  # noqa: PTH104
    assert main(["segment", "in.mkv", "--csv", "a.csv"]) == 1
    kept = Path(capsys.readouterr().err.partition("kept as ")[2].strip())
    assert len(read_table(kept)) == 3


def test_frames_are_kept_when_an_old_one_is_open(tmp_path, monkeypatch, capsys):
    write_image(tmp_path / "out" / "frames" / "frame_000001.png", halves(0, 0))
    hold_open(monkeypatch, "frame_000001.png")
    assert main(["segment", "in.mkv", "-o", "out/frames", "--overwrite"]) == 1
    kept = Path(capsys.readouterr().err.partition("kept in ")[2].strip())
    assert "frame_000001.png" in names_in(kept)
    assert len({path.name for path in (tmp_path / "out").rglob("*.png")}) == 3


def test_a_summary_that_is_open_in_a_spreadsheet_costs_nothing(tmp_path, monkeypatch):
    hold_open(monkeypatch, "summary.csv")
    with pytest.raises(OutputError, match=r"kept as .*summary-new\.csv"):
        run_batch(["in.mkv"], tmp_path / "out")
    assert read_table(tmp_path / "out" / "summary-new.csv")[0]["status"] == "done"


def test_the_lock_on_windows(tmp_path, monkeypatch):
    def locking(descriptor, mode, size):
        if holders:
            raise PermissionError(errno.EACCES, "Permission denied")
        holders.append(descriptor)

    holders = []
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(LK_NBLCK=2, locking=locking))
    monkeypatch.setattr(lock, "sys", SimpleNamespace(platform="win32"))
    first, second = lock.only_batch_in(tmp_path), lock.only_batch_in(tmp_path)
    with first, pytest.raises(OutputError, match="another batch"), second:
        pass
    assert names_in(tmp_path) == ["in.mkv"]
