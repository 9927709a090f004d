import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.camera.mock import WITH_CAMERA, require_mock

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def mock_camera():
    require_mock()


@pytest.fixture
def start(mock_camera, tmp_path):
    """Starts Python with these arguments in `tmp_path`, beside a camera with these faults."""
    started = []

    def run(faults, *arguments, **options):
        own = {"PYTHONPATH": str(ROOT), "XDG_CONFIG_HOME": str(tmp_path / ".config")}
        words = [*WITH_CAMERA, *faults.split(), sys.executable, *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | own
        started.append(subprocess.Popen(words, cwd=tmp_path, env=environment, **pipes, **options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def python(start):
    """As `start`, but waits for the end."""

    def run(faults, *arguments, **options):
        process = start(faults, *arguments, **options)
        output, messages = process.communicate(timeout=180)
        return subprocess.CompletedProcess(process.args, process.returncode, output, messages)

    return run


@pytest.fixture
def wait_until():
    """Waits for something that a running process brings about."""

    def wait(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    return wait


@pytest.fixture
def command(python):
    return lambda faults, words: python(faults, "-m", "kohler_video", *words.split())


@pytest.fixture
def watch(python):
    """Runs `tests.camera.watch.watch` with these keywords, and gives what it returns."""

    def run(faults, **keywords):
        done = python(faults, "-m", "tests.camera.watch", json.dumps(keywords))
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)

    return run
