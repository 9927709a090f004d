"""`--lock-exposure` on the mock webcam, whose automatic exposure settles at 200 of 256."""

import signal

import pytest

from tests.camera.watch import band
from tests.pipeline.scripted import read_video

FIRST = "auto_exposure=3 exposure=60 may_slow_down=1 gain=10 auto_white=1 temperature=4000"
CONTROLS = "--controls --report controls.txt"
RECORD = "segment 0 --size 320x240 --render original -o a.mkv"


def states(folder):
    """The controls after each write."""
    report = folder / "controls.txt"
    return report.read_text().splitlines() if report.exists() else []


def whites(folder):
    return [int(band(grey, 2)[-1]) for grey in read_video(folder / "a.mkv")[1]]


def is_held(state):
    values = {name: int(value) for name, value in (item.split("=") for item in state.split())}
    wanted = {"exposure": 200, "gain": 40, "temperature": 5200, "auto_exposure": 1}
    return values == pytest.approx({**wanted, "auto_white": 0, "may_slow_down": 0}, rel=0.03)


def test_without_the_flag_the_exposure_answers_an_intruder(command, tmp_path):
    command(f"{CONTROLS} --intruder 1", f"{RECORD} --duration 0.6")
    assert (whites(tmp_path)[-1], states(tmp_path)) == (pytest.approx(100, abs=3), [])


def test_it_is_held_through_a_replug_and_an_intruder_and_then_restored(command, tmp_path):
    # Late enough that the recording has begun, also on a busy machine.
    faults = f"{CONTROLS} --unplug 180 --replug 0.2 --intruder 180"
    done = command(faults, f"{RECORD} --lock-exposure --duration 7")
    assert "no frames came from" in done.stderr and "locked" not in done.stderr
    assert set(whites(tmp_path)) <= set(range(193, 203)) and len(set(whites(tmp_path))) == 1
    assert any(map(is_held, states(tmp_path))) and states(tmp_path)[-1] == FIRST


def test_an_exposure_that_the_camera_does_not_report_is_found_by_trying(watch):
    seen = watch("--controls --stale-controls", lock_exposure=True, size=(320, 240))
    assert (seen["intensities"][-1], seen["notes"]) == (pytest.approx(200, rel=0.11), [])
    assert (seen["index"], seen["time"]) == ([0], [0])


@pytest.mark.parametrize(
    ("faults", "loose"),
    [("", "exposure and white balance"), ("--controls --no-white-balance", "white balance")],
)
def test_what_cannot_be_held_is_said_in_one_line(command, faults, loose):
    done = command(faults, "curve 0 --size 320x240 --lock-exposure")
    [line] = [line for line in done.stderr.splitlines() if "hint" not in line]
    assert (done.returncode, f"camera 0: its {loose} cannot be locked" in line) == (0, True)


UNCLOSED = "import kohler_video as kv; source = kv.open_source(0, lock_exposure=True); "


@pytest.mark.parametrize(
    ("arguments", "number", "status"),
    [
        (["-c", UNCLOSED + "next(source)"], None, 0),
        (["-c", UNCLOSED + "[0 for frame in source]"], signal.SIGTERM, -signal.SIGTERM),
    ],
    ids=["exit", "signal"],
)
def test_it_is_restored_however_the_program_ends(
    start, wait_until, tmp_path, arguments, number, status
):
    process = start(CONTROLS, *arguments)
    wait_until(lambda: process.poll() is not None or any(map(is_held, states(tmp_path))))
    assert any(map(is_held, states(tmp_path)))
    if number:
        process.send_signal(number)
    assert (process.wait(120), states(tmp_path)[-1]) == (status, FIRST)


def test_a_paused_viewer_comes_back_with_the_exposure_that_it_held(python):
    program = """
from kohler_video.pipeline.player.options import SourceRequest
from kohler_video.pipeline.player.reader import Reader
import os
reader = Reader(SourceRequest(0, lock_exposure=True).open, False)
before = reader.take().grey.max()
reader.suspend()
os.environ["FAKE_CAMERA_INTRUDER"] = "1"
print(before, reader.take().grey.max())
reader.close()
"""
    before, after = map(int, python("--controls", "-c", program).stdout.split())
    assert before == after > 190
