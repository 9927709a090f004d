import random
import threading

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent

from kohler_video.gui.widgets import theme
from kohler_video.io import cameras
from kohler_video.pipeline.player import race
from kohler_video.pipeline.player.channel import PlayerEvent
from tests.gui.driver import LEFT, colour, number_on, painted, pixels
from tests.io import scene
from tests.io.clips import write_clip
from tests.io.scripted import Camera, serve

Key = Qt.Key


@pytest.fixture
def noise_16_bit(tmp_path):
    """`direct` needs 60,000 passes for the one bright pixel."""
    noise = np.random.default_rng(0).integers(0, 50, (1500, 2000), dtype=np.uint16)
    noise[0, 0] = 60_000
    cv2.imwrite(str(tmp_path / "noise.tif"), noise)
    return tmp_path / "noise.tif"


def pipeline_threads():
    return [t.name for t in threading.enumerate() if t.name in ("player", "capture", "kohler-live")]


def test_steps_and_seeks_show_the_very_frame(viewer, clip):
    viewer.session.adjust(classes=8)
    viewer.open(clip)
    for key, index in ((Key.Key_Right, 1), (Key.Key_Right, 2), (Key.Key_Left, 1)):
        viewer.redrawn(lambda key=key: viewer.press(key))
        assert viewer.index == number_on(viewer.pane) == index
    transport = viewer.window.transport
    viewer.until(lambda: transport.position.text() == "0:00.04   frame 1 / 59")
    viewer.redrawn(lambda: viewer.click(transport.slider))
    assert 28 <= viewer.index == number_on(viewer.pane) <= 31
    viewer.redrawn(lambda: viewer.click(transport.slider, QPoint(transport.slider.width() - 1, 5)))
    assert number_on(viewer.pane) == 59


def test_every_frame_is_painted_once_and_playing_ends_without_loop(viewer, clip):
    viewer.open(clip)
    viewer.choose(viewer.window.transport.pace, "Every frame")
    viewer.choose(viewer.window.transport.speed, "4")
    viewer.press(Key.Key_L)
    viewer.press(Key.Key_Space)
    viewer.until(lambda: viewer.index == 59 and not viewer.session.options.playing)
    assert (viewer.session.statistics.shown, viewer.session.dropped_in_all) == (60, 0)
    assert viewer.commands.play.text() == "&Play"
    trace = viewer.window.side.timeline.trace
    viewer.until(lambda: len(trace.xData) and trace.xData.min() == pytest.approx(-59 / 25))
    assert viewer.window.counters.counters["Dropped"].text() == "Dropped 0"
    assert viewer.window.counters.counters["Kernel"].text()[7].isdigit()


@pytest.mark.posix_names
def test_an_error_is_shown_as_plain_text_and_the_window_goes_on(viewer, bands, tmp_path):
    name = tmp_path / "<b>notes & more.mp4"
    name.write_text("not a video")
    viewer.window.sources.open(str(name))
    viewer.until(lambda: str(name) in viewer.message)
    assert viewer.window.messages.text.textFormat() == Qt.TextFormat.PlainText
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(bands))])
    actions, keys = Qt.DropAction.CopyAction, Qt.KeyboardModifier.NoModifier
    viewer.window.dropEvent(QDropEvent(QPointF(50, 50), actions, data, LEFT, keys))
    viewer.until(lambda: viewer.session.result)
    assert colour(viewer.pane, 0.1) == (40, 40, 40) and not viewer.message
    assert viewer.window.sources.addresses == [str(bands)]


def test_a_password_is_neither_shown_nor_remembered(viewer, qapp):
    with serve(login="me:hunter2") as (_, url):
        viewer.open(url.replace("//", "//me:hunter2@") + "/video", paused=False)
        viewer.commands.copy_command.trigger()
        texts = [viewer.window.windowTitle(), viewer.message, qapp.clipboard().text()]
        assert all("me:***@" in text for text in texts)
        assert "hunter2" not in repr([texts, viewer.window.preferences()])


def test_a_camera_from_the_menu_is_watched_released_and_reconnected(viewer, monkeypatch):
    camera = Camera()
    monkeypatch.setattr(cv2, "VideoCapture", camera)
    monkeypatch.setattr(cameras, "list_cameras", lambda: [cameras.CameraInfo(2, "R&D cam")])
    monkeypatch.setattr(cameras, "camera_modes", lambda index: [(256, 160, 60.0)])
    menu = viewer.window.sources.cameras
    menu.aboutToShow.emit()
    assert menu.actions()[0].text() == "2: R&&D cam"
    menu.actions()[0].menu().actions()[1].trigger()
    viewer.until(lambda: viewer.session.statistics.shown > 5)
    assert viewer.session.update.frame.grey.shape == (160, 256)
    assert not viewer.window.transport.slider.isEnabled()

    viewer.press(Key.Key_Space)
    viewer.until(lambda: camera.released == camera.connections)
    viewer.press(Key.Key_Space)
    shown = viewer.session.statistics.shown
    viewer.until(lambda: viewer.session.statistics.shown > shown + 5)

    camera.accepting = False
    camera.drop()
    viewer.until(lambda: "reconnecting" in viewer.pane.notice)
    assert viewer.window.counters.counters["Source"].text() == "Source \N{EN DASH} fps"
    camera.accepting = True
    viewer.until(lambda: not viewer.pane.notice)


def test_the_race_shows_the_footage_with_outlines_and_how_far_each_has_got(viewer, clip):
    viewer.open(clip)
    viewer.redrawn(lambda: viewer.session.seek(7))
    viewer.click(viewer.window.tools.widgetForAction(viewer.commands.race))
    view = viewer.window.stage.race
    viewer.until(lambda: "curves are equal" in view.verdict.text())
    viewer.until(lambda: "lap" in view.lanes["linear"].place.text())
    viewer.press(Key.Key_Space)
    for lane in view.lanes.values():
        assert lane.rate.text().endswith(" fps") and lane.rate.text()[0].isdigit()
        assert len(painted(lane.pane, theme.OUTLINE)[0]) and lane.track.laps > 0
        assert len(np.unique(pixels(lane.pane)[..., 0])) > 8  # and not two class means
    assert view.lanes["linear"].gain.text().endswith("direct")
    small = view.lanes["fast"].rate.font().pixelSize()
    viewer.window.resize(1920, 1080)
    viewer.until(lambda: view.lanes["fast"].rate.font().pixelSize() > 1.4 * small > 80)
    viewer.press(Key.Key_Escape)
    viewer.until(lambda: viewer.session.update.analysis.race is None)
    assert viewer.pane.isVisible() and viewer.window.side.isVisible() and viewer.index == 7


def test_the_race_tells_when_curves_differ(viewer, clip, monkeypatch):
    def miscount(job, terms, **options):
        terms[1, 100] += 1
        return real(job, terms, **options)

    real = race.boundaries_of
    monkeypatch.setattr(race, "boundaries_of", miscount)
    viewer.open(clip)
    viewer.press(Key.Key_R)
    viewer.until(lambda: "curves differed" in viewer.window.stage.race.verdict.text())


def test_a_race_on_a_still_estimates_a_slow_direct_pass(viewer, noise_16_bit):
    viewer.open(noise_16_bit)
    viewer.press(Key.Key_R)
    lanes = viewer.window.stage.race.lanes
    viewer.until(lambda: lanes["direct"].rate.text().startswith("\N{ALMOST EQUAL TO}"))
    assert lanes["direct"].pane.result is None and lanes["linear"].pane.result is not None
    assert "compared when" in viewer.window.stage.race.verdict.text()


def test_a_direct_pass_of_many_minutes_is_not_waited_for(viewer, noise_16_bit):
    viewer.open(noise_16_bit)
    with viewer.qtbot.waitSignal(
        viewer.session.player_event,
        check_params_cb=lambda event, _: event is PlayerEvent.READY,
        timeout=120_000,
    ):
        viewer.choose(viewer.panel.choices["method"], "Direct")
    viewer.redrawn(lambda: viewer.choose(viewer.panel.choices["method"], "Linear"))
    assert viewer.session.settings.method == "linear"


def test_quick_changes_show_nothing_stale_and_leave_no_thread(viewer, clip, tmp_path):
    other = write_clip(tmp_path / "other.mp4", range(100, 160))
    viewer.open(clip)
    session, chance = viewer.session, random.Random(6)
    wanted = {"first": 0, "index": 0}
    seen = []

    def check():
        if session.update is not None:
            seen.append(scene.number_of(session.update.frame.grey) - sum(wanted.values()))
            assert not session.result or len(viewer.thresholds) == session.settings.classes - 1

    session.shown.connect(check)
    for _ in range(200):
        change = chance.randrange(4)
        if change == 0:
            wanted.update(first=chance.choice([0, 100]), index=0)
            viewer.window.sources.open(str(other if wanted["first"] else clip))
            session.set_options(playing=False)
        elif change == 1:
            wanted["index"] = chance.randrange(60)
            session.seek(wanted["index"])
        elif change == 2:
            session.adjust(method=chance.choice(["direct", "fast", "linear"]))
        else:
            session.adjust(classes=chance.choice([2, 3]))
        viewer.qtbot.wait(chance.choice([0, 1, 5, 20]))
    viewer.redrawn(lambda: session.seek(wanted["index"]))
    assert set(seen) == {0}
    assert session.close(60) and not pipeline_threads()
