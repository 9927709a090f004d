"""A fixture that runs a test once for each decoder."""

import pytest

from kohler_video.io.opening import open_for_playback


@pytest.fixture(params=["opencv", "pyav"])
def decoder(request, monkeypatch):
    """With 'opencv', the test and its helpers open each file as the viewer's playback does."""
    if request.param == "opencv":
        monkeypatch.setattr("tests.io.clips.open_source", open_for_playback)
        monkeypatch.setattr(request.module, "open_source", open_for_playback)
    return request.param
