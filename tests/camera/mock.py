"""Builds the mock webcam."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

WITH_CAMERA = ["bash", str(Path(__file__).with_name("with-camera"))]


def require_mock():
    """Where the mock cannot be built, skip the test; in CI on Linux, fail it."""
    if sys.platform != "linux":
        pytest.skip("the mock webcam stands in for Linux's V4L2")
    built = subprocess.run([*WITH_CAMERA, "true"], capture_output=True, text=True)
    if built.returncode:
        reason = (
            "the mock webcam cannot be built; it needs a C compiler and libjpeg's headers: "
            + built.stderr.strip()[:300]
        )
        in_ci = os.environ.get("CI", "").lower() not in ("", "0", "false")
        (pytest.fail if in_ci else pytest.skip)(reason)
