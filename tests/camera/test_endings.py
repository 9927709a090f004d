"""A recording is kept however its process ends."""

import signal

from tests.camera.test_exposure import CONTROLS, FIRST, states
from tests.pipeline.scripted import read_table, read_video

RECORD = ["-m", "kohler_video", "segment", "0", "--size", "320x240", "-o", "a.mp4"]


def has_grown(path, size):
    return lambda: path.exists() and path.stat().st_size > size


def test_a_killed_recording_can_be_opened(start, wait_until, tmp_path):
    process = start("", *RECORD, "--csv", "a.xlsx")
    wait_until(has_grown(table := tmp_path / "a.xlsx-unfinished.csv", 1000))
    process.kill()
    process.wait()
    assert len(read_video(tmp_path / "a-unfinished.mp4")[1]) >= len(read_table(table)) - 2 > 5


def test_a_full_disk_keeps_the_recording_and_says_why(python, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))"
    # The limit comes once the mock has its memory, which counts as a file.
    program = f"""
import sys
from kohler_video.cli import main, segment
on_frame = segment._Reporter.on_frame
def limited(*arguments):
    {limit}
    on_frame(*arguments)
segment._Reporter.on_frame = limited
sys.exit(main.main())
"""
    done = python("", "-c", program, *RECORD[2:], "--render", "original")
    frames = len(read_video(tmp_path / "a.mp4")[1])
    assert done.returncode == 3 and f"a.mp4 holds the first {frames} of" in done.stderr
    assert "and is kept: cannot write a.mp4: File too large" in done.stderr


def test_a_hang_up_finishes_the_viewers_recording_and_restores_the_camera(
    start, wait_until, tmp_path
):
    words = ["-m", "tests.camera.record_in_viewer", "0", "--size", "320x240", "--lock-exposure"]
    process = start(CONTROLS, *words)
    wait_until(has_grown(tmp_path / "a-unfinished.mp4", 4000))
    for _ in range(2):  # the terminal sends one, and the shell another
        process.send_signal(signal.SIGHUP)
    assert process.wait(120) == 130
    assert read_video(tmp_path / "a.mp4")[1] and not (tmp_path / "a-unfinished.mp4").exists()
    assert len(states(tmp_path)) > 10 and states(tmp_path)[-1] == FIRST
