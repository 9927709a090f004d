"""The commands, as a user runs them, on a mock webcam or a loopback server that fails."""

import csv
import re
import time
from socketserver import BaseRequestHandler

import av
import numpy as np
import pytest

from kohler_video.cli.main import main
from tests.io.clips import write_clip
from tests.io.scripted import LoopbackServer
from tests.pipeline.scripted import read_numbers

RECORD = "segment 0 --size 320x240 -o a.mp4 --csv a.csv"


def recorded(folder):
    """The numbers and times in the table, after checking that the video has as many frames."""
    with (folder / "a.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    with av.open(str(folder / "a.mp4")) as video:
        assert sum(1 for _ in video.decode(video=0)) == len(rows)
    return [int(row["frame"]) for row in rows], [float(row["time_s"]) for row in rows]


@pytest.mark.parametrize(
    ("faults", "flags"),
    [
        ("", "--method fast"),
        ("--formats Y16", "--filter flatten --exclude borders --min-area 9 --measure m.csv"),
    ],
)
def test_no_kernel_is_compiled_once_a_recording_has_begun(python, tmp_path, faults, flags):
    words = f"{RECORD} --duration 0.5 {flags}".split()
    done = python(faults, "-m", "tests.camera.late_kernels", *words)
    assert done.stdout == "capturing\n"
    numbers, times = recorded(tmp_path)
    assert (numbers[0], times[0]) == (0, 0)
    # A busy machine may lose frames, but never silently.
    assert done.returncode == (3 if "warning" in done.stderr else 0)
    assert done.returncode or numbers == list(range(len(numbers)))


def test_an_unplugged_camera_leaves_its_recording_and_a_warning(command, tmp_path):
    done = command("--unplug 25", f"{RECORD} --duration 1.2")
    times = recorded(tmp_path)[1]
    assert done.returncode == 3
    assert f"no frames came after {times[-1]:.1f} s" in done.stderr
    assert "of the 1.2 s asked for" in done.stderr


def test_a_stalled_camera_is_back_within_seconds(command, tmp_path):
    done = command("--stall 15 --log", f"{RECORD} --duration 5")
    numbers, times = recorded(tmp_path)
    assert done.returncode == 3
    assert "busy" not in done.stderr
    began, ended = map(float, re.search(r"came from (\S+) s to (\S+) s", done.stderr).groups())
    assert 3 <= ended - began < 7
    assert numbers[-1] == pytest.approx(30 * times[-1], abs=3)


@pytest.mark.parametrize("faults", ["--formats MJPG --corrupt 3", "--torn 3"])
def test_torn_frames_are_counted_in_a_warning(command, tmp_path, faults):
    done = command(faults, f"{RECORD} --duration 0.7")
    assert done.returncode == 3
    assert re.search(r"warning: camera 0: \d+ damaged frames were dropped", done.stderr)
    assert len({number % 3 for number in recorded(tmp_path)[0]}) == 2


@pytest.mark.parametrize("form", ["YUYV --padding 16", "MJPG", "Y16"])
def test_a_lossless_original_gives_the_objects_and_times_of_the_live_run(command, tmp_path, form):
    take, analysis = tmp_path / "take.mkv", "--select robust --min-area 30 --measure"
    if form == "MJPG":
        analysis = f"--filter channel:red {analysis}"
    recording = "segment 0 --size 320x240 --duration 0.4 --render original -o take.mkv"
    command(f"--colour --skip 5 --formats {form}", f"{recording} {analysis} live.csv")
    assert main(["segment", str(take), *analysis.split(), str(tmp_path / "again.csv")]) == 0
    live, again = (read_numbers(tmp_path / name) for name in ("live.csv", "again.csv"))
    assert again.pop("time_s") == pytest.approx(live.pop("time_s"), abs=0.00051)
    del live["frame"], again["frame"]  # a file's frames are numbered without gaps
    np.testing.assert_equal(again, live)
    with av.open(str(take)) as video:
        first = next(video.decode(video=0))
    if form == "Y16":
        assert first.format.name == "gray16le"
    else:
        red, green, blue = first.to_ndarray(format="rgb24")[70, 5].tolist()
        assert red > 100 > green > blue


def test_curve_waits_for_the_exposure(command):
    done = command("--dark 20", "curve 0 --size 320x240")
    rows = list(csv.DictReader(done.stdout.splitlines()))
    # Only a frame at full exposure has a boundary between 254 and 255.
    assert max(int(row["level"]) for row in rows if int(row["count"])) == 254


def test_too_little_bandwidth_is_named_with_a_mode_that_needs_less(command):
    done = command("--no-bandwidth", f"{RECORD} --duration 1")
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert re.search("too little bandwidth.*--size 1280x720 --rate 30 comes as MJPG", line)


def test_a_forbidden_camera_is_listed_once_with_a_hint(command):
    done = command("--forbidden", "cameras")
    assert (done.returncode, done.stdout) == (0, "0  Fake UVC Camera\n")
    assert "permission denied; join the group" in done.stderr


def test_a_stream_that_gains_a_track_and_then_dies_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("kohler_video.io.live.source.GIVE_UP_S", 0.4)
    silent = write_clip(tmp_path / "0.ts", range(30)).read_bytes()
    with_sound = write_clip(tmp_path / "1.ts", range(30, 50), audio_s=1).read_bytes()
    parts = [silent, with_sound]

    class Handler(BaseRequestHandler):
        def handle(self):  # later connections get nothing
            while parts:
                part = parts.pop(0)
                for start in range(0, len(part), 188):
                    self.request.sendall(part[start : start + 188])
                    time.sleep(188 / len(part))

    with LoopbackServer(Handler).running() as server:
        url = f"tcp://127.0.0.1:{server.port}"
        status = main(["segment", url, "--duration", "600", "-o", "a.mp4", "--csv", "a.csv"])
    assert status == 3
    assert re.search("no frames came after .* did not come back", capsys.readouterr().err)
    assert len(recorded(tmp_path)[0]) >= 20


@pytest.mark.parametrize("words", ["segment 7", "curve 7"])
def test_a_missing_camera_is_reported_before_anything_is_compiled(python, words):
    no_compiler = "import numba; numba.core.dispatcher.Dispatcher.compile = None"
    command = f"from kohler_video.cli.main import main; main({words.split()})"
    assert (
        "camera 7: there is no such camera" in python("", "-c", f"{no_compiler}; {command}").stderr
    )
