import csv
import signal
import subprocess
import sys

import numpy as np
import pytest
import tifffile

import kohler_video as kv
from kohler_video.cli import segment
from kohler_video.cli.main import main
from tests.io.scripted import serve
from tests.pipeline.scripted import (
    ScriptedSource,
    halves,
    names_in,
    numbered,
    read_table,
    read_video,
    write_image,
    write_video,
)

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def long_clip(tmp_path_factory):
    """Its rows overfill a pipe, so a process that nobody reads from cannot finish."""
    images = list(np.random.default_rng(0).integers(0, 256, (30, 16, 16), np.uint8))
    return write_video(tmp_path_factory.mktemp("long") / "long.mkv", images * 100)


def thresholds(text):
    return [int(row["threshold_1"]) for row in csv.DictReader(text.splitlines())]


def start(*words):
    command = [sys.executable, "-m", "kohler_video", "segment", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_rows_go_to_standard_output_and_progress_to_standard_error(tmp_path, capsys):
    write_video(tmp_path / "in.mkv", numbered(12))
    assert main(["segment", "in.mkv"]) == 0
    captured = capsys.readouterr()
    assert thresholds(captured.out) == list(range(60, 72))
    assert "12/12" in captured.err
    assert "kohler-video:" not in captured.err


def test_files_are_written_and_standard_output_stays_empty(tmp_path, capsys):
    write_video(tmp_path / "in.mkv", numbered(5))
    assert main(["segment", "in.mkv", "-o", "a.mkv", "--csv", "a.csv", "--render", "labels"]) == 0
    np.testing.assert_array_equal(read_video(tmp_path / "a.mkv")[1], [halves(0, 1)] * 5)
    assert len(read_table(tmp_path / "a.csv")) == 5
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("flags", "frames"), [([], 20), (["--duration", "0.2"], 5)])
def test_whole_clip_thresholds_come_from_the_part_that_is_written(flags, frames, tmp_path, capsys):
    write_video(tmp_path / "in.mkv", numbered(20))
    assert main(["segment", "in.mkv", "--whole-clip", *flags]) == 0
    [expected] = kv.threshold_clip(numbered(frames))
    assert thresholds(capsys.readouterr().out) == [expected] * frames


def test_an_overlay_keeps_the_sources_colour(tmp_path):
    write_image(tmp_path / "in.png", np.dstack([halves(90, 250), halves(0, 250), halves(0, 250)]))
    assert main(["segment", "in.png", "-o", "a.mkv", "--render", "overlay"]) == 0
    assert read_video(tmp_path / "a.mkv", "rgb24")[1][0][0, 0].tolist() == [0, 0, 90]


@pytest.mark.parametrize(("flags", "hints"), [([], 1), (["--thresholds", "200"], 0)])
def test_specks_bring_one_hint(flags, hints, tmp_path, capsys):
    specked = halves(20, 40)
    specked[5, 5] = 255
    write_video(tmp_path / "in.mkv", [specked] * 4)
    assert main(["segment", "in.mkv", *flags]) == 0
    assert capsys.readouterr().err.count("--select robust") == hints


def test_damage_is_named_once_and_the_rest_is_written(tmp_path, capsys):
    for number, image in enumerate(numbered(3)):
        write_image(tmp_path / "stills" / f"{number}.png", image)
    broken = tmp_path / "stills" / "1.png"
    broken.write_bytes(broken.read_bytes()[:20])
    assert main(["segment", "stills", "-o", "a.mp4", "--csv", "a.csv", "--whole-clip"]) == 3
    assert capsys.readouterr().err.count("warning: stills: 1.png") == 1
    assert len(read_video(tmp_path / "a.mp4")[1]) == len(read_table(tmp_path / "a.csv")) == 2


def test_a_refused_input_gives_one_line_and_no_file(tmp_path, capsys):
    (tmp_path / "empty.mp4").touch()
    assert main(["segment", "empty.mp4", "-o", "frames", "--csv", "a.csv"]) == 1
    assert capsys.readouterr().err == "kohler-video: error: empty.mp4: the file is empty\n"
    assert names_in(tmp_path) == ["empty.mp4"]


@posix
@pytest.mark.parametrize(
    "where", ["-o a.mp4", "-o a.mkv", "-o a.png", "-o frames", "--csv a.csv", "--measure a.csv"]
)
def test_a_full_disk_destroys_nothing(where, tmp_path, capsys):
    import resource

    write_image(tmp_path / "in.png", np.random.default_rng(0).integers(0, 256, (64, 64), "u1"))
    words = ["segment", "in.png", *where.split(), "--overwrite"]
    assert main(words) == 0
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (60, limits[1]))
    try:
        status = main(words)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1
    assert f"cannot write {where.split()[1]}: File too large" in capsys.readouterr().err
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


@posix
def test_ctrl_c_leaves_a_playable_file_and_matching_rows(long_clip, tmp_path):
    with start(long_clip, "-o", "a.mp4", "--csv", "-", "--measure", "a.csv") as process:
        rows = process.stdout.readline() + process.stdout.readline()
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGINT)
        rows += process.stdout.read()
        errors = process.stderr.read()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert 0 < len(read_video(tmp_path / "a.mp4")[1]) == len(thresholds(rows)) < 3000
    assert int(read_table(tmp_path / "a.csv")[-1]["frame"]) == len(thresholds(rows)) - 1
    assert names_in(tmp_path) == ["a.csv", "a.mp4"]


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_request_to_terminate_keeps_what_was_made_from_a_pipe(name, tmp_path):
    frames = b"".join(b"FRAME\n" + image.tobytes() for image in numbered(100, (256, 256)))
    words = [sys.executable, "-m", "kohler_video", "segment", "-", "--csv", "-", "-o", "a.mkv"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, cwd=tmp_path, **pipes) as process:
        process.stdin.write(b"YUV4MPEG2 W256 H256 F25:1 Cmono\n" + frames)
        process.stdin.flush()
        rows = process.stdout.readline() + process.stdout.readline()
        process.send_signal(getattr(signal, name))
        rows += process.stdout.read()
        assert process.wait(60) == 130
    assert 0 < len(read_video(tmp_path / "a.mkv")[1]) == len(thresholds(rows.decode()))


@pytest.mark.parametrize(("flag", "status"), [("--duration", 0), ("--start", 1)])
def test_a_time_beyond_any_clip_gives_no_traceback(flag, status, tmp_path, capsys):
    clip = write_video(tmp_path / "a.mkv", numbered(3))
    assert main(["segment", str(clip), flag, "1e308"]) == status
    assert "unexpected" not in capsys.readouterr().err


def test_a_stream_is_recorded_for_a_set_time(tmp_path, capsys):
    with serve(login="me:hunter2") as (_, url):
        address = url.replace("//", "//me:hunter2@") + "/video"
        assert main(["segment", address, "-o", "a.mkv", "--csv", "a.csv", "--duration", "0.3"]) == 0
    times = [float(row["time_s"]) for row in read_table(tmp_path / "a.csv")]
    assert read_video(tmp_path / "a.mkv")[0] == pytest.approx(times, abs=1e-3)
    assert times[-1] < 0.3
    errors = capsys.readouterr().err
    assert "recording http://me:***@" in errors
    assert "hunter2" not in errors


@posix
def test_a_recording_that_is_told_to_terminate_is_kept(tmp_path):
    with serve() as (_, url), start(f"{url}/video", "-o", "a.mp4", "--csv", "-") as process:
        rows = process.stdout.readline() + process.stdout.readline()
        process.terminate()
        rows += process.stdout.read()
    assert process.returncode == 130
    assert len(read_video(tmp_path / "a.mp4")[1]) == len(thresholds(rows)) > 0


@posix
@pytest.mark.parametrize(("ending", "leftovers"), [("kill", 1), ("terminate", 0)])
def test_a_kill_leaves_the_earlier_file(ending, leftovers, long_clip, tmp_path):
    (tmp_path / "a.mkv").write_text("earlier")
    with start(long_clip, "-o", "a.mkv", "--csv", "-", "--overwrite") as process:
        process.stdout.readline()
        getattr(process, ending)()
        process.communicate()
    assert (tmp_path / "a.mkv").read_text() == "earlier"
    assert len(list(tmp_path.glob(".*.kohler-part"))) == leftovers


def test_the_export_outlives_the_reader_of_its_messages(tmp_path):
    with start(write_video(tmp_path / "in.mkv", numbered(5)), "-o", "a.mkv") as process:
        process.stderr.close()
    assert process.returncode == 0
    assert len(read_video(tmp_path / "a.mkv")[1]) == 5


@pytest.mark.parametrize("flags", [[], ["-o", "a.mkv"]])
def test_a_closed_pipe_ends_quietly_and_costs_no_video(flags, long_clip, tmp_path):
    with start(long_clip, "--csv", "-", "--thresholds", "100", *flags) as process:
        process.stdout.readline()
        process.stdout.close()
        errors = process.stderr.read()
    assert process.returncode == 0
    assert "rror" not in errors
    assert [len(read_video(path)[1]) for path in tmp_path.iterdir()] == ([3000] if flags else [])


@pytest.mark.parametrize("on_terminal", [False, True])
def test_only_a_terminal_gets_a_bar(on_terminal, tmp_path, capsys, monkeypatch):
    write_video(tmp_path / "in.mkv", numbered(12))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    assert main(["segment", "in.mkv", "--whole-clip", "--csv", "a.csv"]) == 0
    errors = capsys.readouterr().err
    assert "100%" in errors if on_terminal else errors == "12/12 frames\n"


def test_measure_alone_writes_no_thresholds(tmp_path, capsys):
    write_video(tmp_path / "in.mkv", numbered(5))
    assert main(["segment", "in.mkv", "--measure", "a.csv", "--start", "0.08"]) == 0
    assert capsys.readouterr().out == ""
    assert [row["frame"] for row in read_table(tmp_path / "a.csv")] == ["2", "3", "4"]
    assert main(["segment", "in.mkv", "--measure", "-", "--start", "0.08"]) == 0
    assert capsys.readouterr().out == (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize("command", ["segment", "curve"])
def test_mixed_channels_and_a_chosen_width_are_noted_once(command, capsys):
    stack = np.array([[halves(0, 100), halves(100, 200)]] * 2)
    tifffile.imwrite("a.tif", stack, imagej=True, metadata={"axes": "TCYX", "finterval": 1})
    assert main([command, "a.tif", "--filter", "flatten"]) == 0
    errors = capsys.readouterr().err
    assert errors.count("note: a.tif: ") == errors.count("note: flatten chose") == 1
    assert main([command, "a.tif", "--channel", "1", "--filter", "flatten:9"]) == 0
    assert "note" not in capsys.readouterr().err


def test_a_recording_that_is_cut_short_does_not_look_whole(tmp_path, capsys, monkeypatch):
    source = ScriptedSource([*numbered(50), IndexError("a new track")], live=True)
    monkeypatch.setattr(segment, "source_from_arguments", lambda args, on_status: source)
    assert main(["segment", "0", "--duration", "8", "--csv", "a.csv"]) == 3
    errors = capsys.readouterr().err
    assert "50/200 frames" in errors
    assert "warning: scripted: the recording ends after 2.0 s of the 8 s" in errors
    assert len(read_table(tmp_path / "a.csv")) == 50
