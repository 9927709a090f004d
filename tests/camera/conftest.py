import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.camera.mock import WITH_CAMERA, require_mock

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def mock_camera():
    require_mock()


@pytest.fixture
def python(mock_camera, tmp_path):
    """Runs Python with these arguments in `tmp_path`, beside a camera with these faults."""

    def run(faults, *arguments):
        return subprocess.run(
            [*WITH_CAMERA, *faults.split(), sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            text=True,
            timeout=180,
        )

    return run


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
