"""A fixture that runs a test once for each decoder."""

import pytest


@pytest.fixture(params=["opencv", "pyav"])
def decoder(request, monkeypatch):
    """'opencv' is the product's own choice; 'pyav' keeps OpenCV away from every file."""
    if request.param == "pyav":
        monkeypatch.setattr("kohler_video.io.video.probe._suits_opencv", lambda *_: False)
    return request.param
