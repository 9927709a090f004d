import cv2
import numpy as np
import pytest

from kohler_video.gui.controllers import saving
from kohler_video.gui.platform import background_store
from kohler_video.gui.widgets import theme
from tests.gui.driver import Driver
from tests.io.clips import write_clip


@pytest.fixture(autouse=True)
def own_preferences(tmp_path, monkeypatch):
    path = tmp_path / "config" / "viewer.json"
    monkeypatch.setattr("kohler_video.gui.app.preferences_path", lambda: path)
    return path


@pytest.fixture(autouse=True)
def own_backgrounds(tmp_path, monkeypatch):
    path = tmp_path / "data" / "backgrounds"
    monkeypatch.setattr(background_store, "backgrounds_folder", lambda: path)
    return path


@pytest.fixture
def viewer(qtbot):
    driver = Driver(qtbot)
    yield driver
    driver.close()
    theme.apply_theme("system")


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("clips") / "clip.mp4", range(60))


@pytest.fixture
def bands(tmp_path):
    """A still of odd width, in four upright bands of 25 columns or so."""
    intensities = np.repeat(np.uint8([20, 60, 180, 240]), [25, 25, 25, 26])
    cv2.imwrite(str(tmp_path / "bands.png"), np.tile(intensities, (51, 1)))
    return tmp_path / "bands.png"


@pytest.fixture
def save_as(tmp_path, monkeypatch):
    """Answer the next save dialog with this name, and the first kind or the one with this title."""

    def answer(name, title=None):
        def ask(_parent, _title, _proposal, kinds):
            return str(tmp_path / name), next(k for k in kinds if title in (None, k.title))

        monkeypatch.setattr(saving, "ask_destination", ask)
        return tmp_path / name

    return answer
